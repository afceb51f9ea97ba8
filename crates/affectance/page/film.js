// The data that the crate embeds, and what it comes to in one slot. Nodes are numbers throughout. The
// crate has decided every reception: nothing here knows an interference model.

/* exported Film, COLLIDED, HEARD, LOST, MISSED, packetsIn */

/**
 * What became of a transmission at a node: receiver, sender, its fate, the summed affectance, the chief interferers
 * with their shares, and under losses the link's delivery ratio.
 * @typedef {[number, number, number, number, [number, number][], number | null]} Attempt
 */
/** @typedef {{senders: number[], attempts: Attempt[]}} Scene */
/**
 * What a sender has on the air. Several packets are their XOR. Only an invalid plan sends "nothing".
 * @typedef {number[] | "token" | "summary" | "nothing"} Cargo
 */
/**
 * A busy slot. `cargo` goes with the scene's senders. `news` has each node that gets a packet that it lacked, with
 * that packet.
 * @typedef {{slot: number, scene: number, cargo: Cargo[], news: [number, number][]}} Step
 */
/**
 * @typedef {object} Run
 * @property {string} name
 * @property {string} facts
 * @property {string[]} remarks
 * @property {number} first The first slot that plays.
 * @property {number} played The last one.
 * @property {{slot: number | null, node: number | null, packet: number | null}} opening What to show first.
 * @property {boolean} is_lossy
 * @property {boolean} repairs Whether nodes make up for what they miss.
 * @property {[number, number][]} failures Each node that fails, and the first slot in which it is off.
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
/** @typedef {Scene & {slot: number, cargo: Map<number, Cargo>, news: Map<number, number>}} Moment */

/** The fates of a transmission. One that collided would have arrived alone, and one that is lost would not. */
const [COLLIDED, HEARD, LOST, MISSED] = [0, 1, 2, 3];

/** @param {Cargo | undefined} cargo */
function packetsIn(cargo) {
  return Array.isArray(cargo) ? cargo : [];
}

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
      const { senders } = run.scenes[scene];
      cargo.forEach((load, place) => {
        for (const number of packetsIn(load)) {
          const packet = packets.get(number) ?? { number, nodes: [senders[place]], slots: [slot], lastSent: slot };
          packet.lastSent = slot;
          packets.set(number, packet);
        }
      });
      for (const [receiver, number] of news) {
        packets.get(number)?.nodes.push(receiver);
        packets.get(number)?.slots.push(slot);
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
    if (step?.slot !== slot) return { slot, senders: [], attempts: [], cargo: new Map(), news: new Map() };
    const scene = this.run.scenes[step.scene];
    const cargo = new Map(scene.senders.map((sender, place) => [sender, step.cargo[place]]));
    return { ...scene, slot, cargo, news: new Map(step.news) };
  }

  /**
   * The next busy slot before or after `slot`, or else that end of the run.
   * @param {number} slot
   * @param {number} direction 1 or -1
   */
  nextBusy(slot, direction) {
    if (direction > 0) return this.busy[countUpTo(this.busy, slot)] ?? this.run.played;
    return this.busy[countUpTo(this.busy, slot - 1) - 1] ?? this.run.first;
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
   * The numbers of the packets that have been sent by the end of `slot`, and have not reached `node`.
   * @param {number} node
   * @param {number} slot
   */
  lackedBy(node, slot) {
    const started = this.packets.filter((packet) => packet.slots[0] <= slot);
    return started.filter((packet) => !Film.reached(packet, slot).includes(node)).map((packet) => packet.number);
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
