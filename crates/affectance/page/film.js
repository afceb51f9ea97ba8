// The data that the crate embeds, and what it comes to in one slot. Nodes are numbers throughout. The
// crate has decided every reception: nothing here knows an interference model.

/* exported Film, TOKEN */

/**
 * A listener's view of a slot: receiver, sender, 1 if heard, the summed affectance, and the chief interferers
 * with their shares.
 * @typedef {[number, number, number, number, [number, number][]]} Attempt
 */
/** @typedef {{senders: number[], attempts: Attempt[]}} Scene */
/**
 * A busy slot. `cargo` goes with the scene's senders. `news` has the places of the attempts that give their
 * receiver a packet that it lacked.
 * @typedef {{slot: number, scene: number, cargo: number[], news: number[]}} Step
 */
/**
 * @typedef {object} Run
 * @property {string} name
 * @property {string} facts
 * @property {string[]} remarks
 * @property {number} played The last slot that plays.
 * @property {Scene[]} scenes
 * @property {Step[]} steps
 * @property {[number, number, number][]} queues Slot, packets at the sources, and packets under way.
 */
/**
 * @typedef {object} Data
 * @property {string} title
 * @property {string} caption
 * @property {boolean} to_scale
 * @property {string[]} names
 * @property {[number, number][]} points
 * @property {[number, number][]} links
 * @property {number[]} sources
 * @property {Run[]} runs
 */
/**
 * A packet's way: the nodes that have had it, and beside each the slot since which it has.
 * @typedef {{number: number, nodes: number[], slots: number[], lastSent: number}} Packet
 */
/** @typedef {Scene & {slot: number, cargo: Map<number, number>, news: Set<number>}} Moment */

/** The cargo that is no packet. */
const TOKEN = -1;

/**
 * How many entries of a rising list are at most `limit`.
 * @param {number[]} rising
 * @param {number} limit
 */
function countUpTo(rising, limit) {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = rising[middle] <= limit ? [middle + 1, high] : [low, middle];
  }
  return low;
}

/** One run, indexed so that any slot can be shown without playing up to it. */
class Film {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.busy = run.steps.map((step) => step.slot);
    /** @type {Map<number, Packet>} */
    const packets = new Map();
    for (const { slot, scene, cargo, news } of run.steps) {
      const { senders, attempts } = run.scenes[scene];
      /** @type {Map<number, Packet>} */
      const sent = new Map();
      cargo.forEach((number, place) => {
        if (number === TOKEN) return;
        const packet = packets.get(number) ?? { number, nodes: [senders[place]], slots: [slot], lastSent: slot };
        packet.lastSent = slot;
        packets.set(number, packet);
        sent.set(senders[place], packet);
      });
      for (const [receiver, sender] of news.map((place) => attempts[place])) {
        sent.get(sender)?.nodes.push(receiver);
        sent.get(sender)?.slots.push(slot);
      }
    }
    /** In the order of their first transmissions. */
    this.packets = [...packets.values()];
  }

  /**
   * @param {number} slot
   * @returns {Moment}
   */
  at(slot) {
    const step = this.run.steps[countUpTo(this.busy, slot) - 1];
    if (step?.slot !== slot) return { slot, senders: [], attempts: [], cargo: new Map(), news: new Set() };
    const scene = this.run.scenes[step.scene];
    const cargo = new Map(scene.senders.map((sender, place) => [sender, step.cargo[place]]));
    return { ...scene, slot, cargo, news: new Set(step.news) };
  }

  /**
   * The next busy slot before or after `slot`, or else that end of the run.
   * @param {number} slot
   * @param {number} direction 1 or -1
   */
  nextBusy(slot, direction) {
    if (direction > 0) return this.busy[countUpTo(this.busy, slot)] ?? this.run.played;
    return this.busy[countUpTo(this.busy, slot - 1) - 1] ?? 1;
  }

  /**
   * The packets that are on their way in `slot`, oldest first; if there are none, the last that was.
   * @param {number} slot
   */
  underWay(slot) {
    const started = this.packets.filter((packet) => packet.slots[0] <= slot);
    const moving = started.filter((packet) => slot <= packet.lastSent);
    return moving.length > 0 ? moving : started.slice(-1);
  }

  /**
   * The nodes that have had `packet` by the end of `slot`.
   * @param {Packet} packet
   * @param {number} slot
   */
  static reached(packet, slot) {
    return packet.nodes.slice(0, countUpTo(packet.slots, slot));
  }
}
