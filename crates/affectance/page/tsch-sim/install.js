// A plan for TSCH-Sim, from `affectance export`. Name this file in SIMULATION_SCRIPT_FILE.
//
// It takes the place of the configured scheduler, routing and hopping sequence. Packets start after
// APP_WARMUP_PERIOD_SEC, in which nodes join. At the end it logs the share of them that reached every node.

/* exported installPlan */

/**
 * @typedef {{offset: number, action: "send" | "listen" | "shared", age: number | null}} PlanCell
 * @typedef {{name: string, id: number, timeSource: number, relays: boolean, cells: PlanCell[]}} PlanMote
 * @typedef {{isPipeline: boolean, slotframe: number, hopping: number[], depth: number, sources: number[],
 *   motes: PlanMote[]}} Plan
 */

/**
 * @param {any} state TSCH-Sim's own.
 * @param {Plan} plan
 * @returns {Record<number, () => void>} What TSCH-Sim is to call, by slot.
 */
function installPlan(state, plan) {
  // TSCH-Sim's constants, which a script cannot import.
  const OPTIONS = { send: 1, listen: 2, shared: 7 };
  const [NORMAL, ADVERTISING, BROADCAST, DATA_FRAME, PROTOCOL_TSCH] = [0, 1, -1, 1, 257];
  // The plan's figures count slots from 1, and TSCH from 0. This gives each cell the channels of those figures.
  const CHANNEL_OFFSET = 1;
  const MESSAGE_BYTES = 86;
  // A pipeline runs at its full rate. A frame gets a light load, at which its figures hold.
  const slotframesAPacket = plan.isPipeline ? 1 : plan.depth + 1;

  const slotsIn = (/** @type {number} */ seconds) => Math.floor((seconds * 1e6) / state.config.MAC_SLOT_DURATION_US);
  const lastSlot = slotsIn(state.config.SIMULATION_DURATION_SEC) - 1;
  const firstStart = Math.ceil(slotsIn(state.config.APP_WARMUP_PERIOD_SEC) / plan.slotframe);
  const lastStart = Math.floor(lastSlot / plan.slotframe) - 2 * (plan.depth + 1);
  /** @type {Map<number, Set<number>>} Who has each packet, by the slotframe in which it started. */
  const holders = new Map();

  /**
   * The id of the source at which a packet starts in this slotframe, if one does.
   * @param {number} slotframe
   */
  function sourceIn(slotframe) {
    const number = (slotframe - firstStart) / slotframesAPacket;
    const starts = Number.isInteger(number) && number >= 0 && slotframe <= lastStart;
    return starts ? plan.sources[number % plan.sources.length] : undefined;
  }

  /**
   * @param {any} node
   * @param {PlanMote} mote
   */
  function installMote(node, mote) {
    /** @type {Map<PlanCell, number[]>} Under a frame, the packets that each cell has yet to carry. */
    const waiting = new Map(mote.cells.filter((cell) => cell.action === "send").map((cell) => [cell, []]));

    /** @param {number} start */
    function take(start) {
      const have = holders.get(start) ?? new Set();
      if (have.has(mote.id)) return;
      holders.set(start, have.add(mote.id));
      if (plan.isPipeline || !(mote.relays || sourceIn(start) === mote.id)) return;
      for (const queue of waiting.values()) {
        queue.push(start);
        queue.sort((one, other) => one - other);
      }
    }

    let latestSlotframe = Infinity;
    /** @param {PlanCell} cell */
    function send(cell) {
      const now = Math.floor(state.timeline.asn / plan.slotframe);
      for (let start = Math.min(latestSlotframe + 1, now); start <= now; start++) {
        if (sourceIn(start) === mote.id) take(start);
      }
      latestSlotframe = now;
      const start = cell.age === null ? waiting.get(cell)?.shift() : now - cell.age;
      if (start === undefined || !holders.get(start)?.has(mote.id)) return;
      node.neighbors.get(BROADCAST).push_packet({
        affectanceStart: start,
        source: node,
        lasthop_id: node.id,
        destination_id: BROADCAST,
        nexthop_id: BROADCAST,
        length: MESSAGE_BYTES,
        link_layer_seqnum: node.get_link_layer_seqnum(),
        packet_protocol: PROTOCOL_TSCH,
        packetbuf: { PACKETBUF_ATTR_FRAME_TYPE: DATA_FRAME, PACKETBUF_ATTR_TSCH_TIMESLOT: cell.offset },
        is_ack_required: false,
        num_transmissions: 0,
        subslot: 0,
        rx_info: {},
      });
    }

    Object.assign(node.scheduler, {
      on_rx(/** @type {any} */ _node, /** @type {{affectanceStart?: number}} */ packet) {
        if (packet.affectanceStart !== undefined) take(packet.affectanceStart);
      },
      on_new_time_source(/** @type {any} */ _node, /** @type {any} */ _old, /** @type {any} */ chosen) {
        if (chosen && chosen.id !== mote.timeSource) node.update_time_source(node.ensure_neighbor(mote.timeSource));
      },
    });
    const slotframe = node.add_slotframe(0, "affectance", plan.slotframe);
    for (const cell of mote.cells) {
      const type = cell.action === "shared" ? ADVERTISING : NORMAL;
      const added = node.add_cell(slotframe, OPTIONS[cell.action], type, BROADCAST, cell.offset, CHANNEL_OFFSET);
      if (cell.action === "send") added.action = () => send(cell);
    }
  }

  /**
   * Gives `node` a scheduler and a routing that do nothing, apart from keeping other packets in the shared cell.
   * @param {any} node
   * @param {boolean} isCoordinator
   */
  function clear(node, isCoordinator) {
    const idle = (/** @type {object} */ own) =>
      new Proxy(own, { get: (own, key) => Reflect.get(own, key) ?? (() => {}) });
    node.scheduler = idle({
      on_packet_ready(/** @type {any} */ _node, /** @type {any} */ packet) {
        packet.packetbuf.PACKETBUF_ATTR_TSCH_TIMESLOT = plan.slotframe - 1;
        // The former routing's timers still run, and its broadcasts would block the head of the one queue.
        return packet.nexthop_id !== BROADCAST;
      },
    });
    const figures = { routing_tx: 0, routing_rx: 0, routing_join_time_sec: 0, routing_num_parent_changes: 0 };
    node.routing = idle({ is_joined: () => node.has_joined, on_forward: () => true, stats_get: () => figures });
    node.hopseq = node.join_hopseq = plan.hopping;
    node.initialize = () => {
      node.set_coordinator(isCoordinator);
      node.reset_node(true);
    };
  }

  const missing = plan.motes.find((mote) => !state.network.nodes.has(mote.id));
  if (missing) throw new Error(`the configuration has no node ${missing.id}, which is ${JSON.stringify(missing.name)}`);
  const coordinator = plan.motes.find((mote) => mote.timeSource === mote.id);
  for (const node of state.network.nodes.values()) clear(node, node.id === coordinator?.id);
  for (const mote of plan.motes) installMote(state.network.nodes.get(mote.id), mote);

  function report() {
    const joined = plan.motes.filter((mote) => state.network.nodes.get(mote.id).has_joined).length;
    const started = Math.max(0, Math.floor((lastStart - firstStart) / slotframesAPacket) + 1);
    const complete = [...holders.values()].filter((have) => have.size === plan.motes.length).length;
    const figures = `${joined} of ${plan.motes.length} nodes have joined; ${complete} of ${started} packets are complete`;
    state.log.log(state.log.WARNING, null, "User", `affectance: ${figures}`);
  }
  return { [lastSlot]: report };
}
