// The controls, and what is shown for the slot that they choose. This file runs last.

/* global Film, Stage, answer, bar, byId, counted, drawQueues, element, packetColour, COLLIDED, HEARD, LOST */

const MOST_PACKET_ROWS = 8;
/** A pointer that moves further than this, in pixels, drags and does not click. */
const DRAG = 4;

/** @type {Data} */
const data = JSON.parse(byId("data", HTMLScriptElement).text);
const air = byId("air", HTMLCanvasElement);
const stage = new Stage(data, byId("links", HTMLCanvasElement), air);
const scrubber = byId("scrubber", HTMLInputElement);
const [runs, nodes, speed] = ["run", "node", "speed"].map((id) => byId(id, HTMLSelectElement));

let film = new Film(data.runs[0]);
let slot = 1;
/** @type {Packet | undefined} The packet that the reader chose. Without one, the oldest under way is followed. */
let pinned;
/** @type {number | undefined} The request for the next frame, while playing. */
let playing;

/** @type {(id: string, text: string) => void} */
const say = (id, text) => void (byId(id, HTMLElement).textContent = text);
const chosenNode = () => (nodes.value === "" ? undefined : Number(nodes.value));

/** @returns {Packet | undefined} The packet that is followed. */
function showPackets() {
  const underWay = film.underWay(slot);
  const listed = [...new Set([...(pinned ? [pinned] : []), ...underWay])];
  const rows = listed.slice(0, MOST_PACKET_ROWS).map((packet, place) => {
    const [reached, all] = [Film.reached(packet, slot).length, data.names.length];
    const source = data.sources.length > 1 ? `, source ${data.names[packet.nodes[0]]}` : "";
    const row = bar("button", `packet ${packet.number}${source}`, reached / all, `${reached}/${all}`);
    row.style.setProperty("--fill", packetColour(packet.number));
    row.setAttribute("aria-pressed", String(place === 0));
    // While it plays, a row is replaced before a click can end on it.
    row.onpointerdown = (event) => {
      event.preventDefault();
      pin(packet);
    };
    row.onclick = (event) => event.detail === 0 && pin(packet);
    return row;
  });
  if (listed.length > rows.length) rows.push(element("p", `and ${listed.length - rows.length} more`));
  byId("packets", HTMLElement).replaceChildren(...(rows.length > 0 ? rows : ["None has been sent yet."]));
  return listed[0];
}

/** @param {Packet} packet */
function pin(packet) {
  pinned = pinned === packet ? undefined : packet;
  show();
}

function show() {
  const [moment, followed, node] = [film.at(slot), showPackets(), chosenNode()];
  scrubber.value = String(slot);
  say("slot", `slot ${slot.toLocaleString("en")} of ${film.run.played.toLocaleString("en")}`);
  say("followed", followed ? `packet ${followed.number}` : "the packet");
  /** @type {(wanted: number) => number} */
  const nodesWith = (wanted) => new Set(moment.attempts.filter(([, , fate]) => fate === wanted).map(([to]) => to)).size;
  const tally = [counted(moment.senders.length, "sender"), `${nodesWith(HEARD)} hearing`];
  tally.push(counted(nodesWith(COLLIDED), "collision"), ...(film.run.is_lossy ? [`${nodesWith(LOST)} lost`] : []));
  say("tally", tally.join(", "));

  byId("answer", HTMLElement).replaceChildren(...(node === undefined ? [] : answer(data.names, film, moment, node)));
  stage.draw(moment, new Set(followed ? Film.reached(followed, slot) : []), node);
  if (film.run.queues.length > 0) drawQueues(byId("plot", HTMLCanvasElement), film.run, slot);
}

function showAnew() {
  stage.layOut();
  show();
}

/** @param {number} wanted */
function goTo(wanted) {
  slot = Math.min(Math.max(wanted, film.run.first), film.run.played);
  show();
}

function pause() {
  if (playing !== undefined) cancelAnimationFrame(playing);
  playing = undefined;
  say("play", "Play");
  byId("answer", HTMLElement).ariaLive = "polite";
}

/** @param {number} wanted */
function stepTo(wanted) {
  pause();
  goTo(wanted);
}

function playOrPause() {
  if (playing !== undefined) return pause();
  if (slot === film.run.played) goTo(film.run.first);
  say("play", "Pause");
  // A screen reader could not keep up.
  byId("answer", HTMLElement).ariaLive = "off";
  let due = performance.now();
  /** @param {number} now */
  const frame = (now) => {
    const gap = 1000 / Number(speed.value);
    if (now >= due) {
      due = Math.max(due + gap, now - gap);
      goTo(film.nextBusy(slot, 1));
    }
    playing = requestAnimationFrame(frame);
    if (slot === film.run.played) pause();
  };
  playing = requestAnimationFrame(frame);
}

/** @param {number} place */
function chooseRun(place) {
  film = new Film(data.runs[place]);
  const { first, played, opening, is_lossy, steps } = film.run;
  pinned = film.packets.find((packet) => packet.number === opening.packet);
  nodes.value = String(opening.node ?? nodes.value);
  Object.assign(scrubber, { min: first, max: played });
  // The legend has only what this run can show.
  /** @type {(cargo: Cargo) => string} */
  const kind = (cargo) => (Array.isArray(cargo) ? (cargo.length > 1 ? "xor" : "packet") : cargo);
  const shown = new Set([...steps.flatMap((step) => step.cargo.map(kind)), is_lossy ? "lost" : ""]);
  for (const entry of document.querySelectorAll("li"))
    entry.hidden = !!entry.dataset.for && !shown.has(entry.dataset.for);
  say("facts", film.run.facts);
  say("remarks", film.run.remarks.join(" "));
  byId("queues", HTMLElement).hidden = film.run.queues.length === 0;
  stage.layOut();
  stepTo(opening.slot ?? first);
}

/** @param {number} change */
function chooseNextNode(change) {
  nodes.selectedIndex = (nodes.selectedIndex + change + nodes.length) % nodes.length;
  show();
}

function reset() {
  [nodes.value, pinned, stage.zoom, stage.shift] = ["", undefined, 1, [0, 0]];
  showAnew();
}

document.onkeydown = (event) => {
  /** @type {(direction: number) => void} */
  const step = (direction) => stepTo(event.shiftKey ? film.nextBusy(slot, direction) : slot + direction);
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    " ": playOrPause,
    ArrowLeft: () => step(-1),
    ArrowRight: () => step(1),
    ArrowUp: () => chooseNextNode(-1),
    ArrowDown: () => chooseNextNode(1),
    Home: () => stepTo(film.run.first),
    End: () => stepTo(film.run.played),
    Escape: reset,
  };
  // A control that has the focus keeps the keys that work it.
  const isTaken =
    (event.target instanceof HTMLButtonElement && event.key === " ") ||
    (event.target instanceof HTMLSelectElement && [" ", "ArrowUp", "ArrowDown"].includes(event.key));
  const action = actions[event.key];
  if (!action || isTaken || event.ctrlKey || event.altKey || event.metaKey) return;
  event.preventDefault();
  action();
};

air.onpointerdown = (down) => {
  const start = stage.shift;
  let isDrag = false;
  air.setPointerCapture(down.pointerId);
  air.onpointermove = ({ clientX, clientY }) => {
    const moved = [clientX - down.clientX, clientY - down.clientY];
    isDrag ||= Math.hypot(...moved) > DRAG;
    if (!isDrag) return;
    stage.shift = start.map((shift, axis) => shift + moved[axis]);
    showAnew();
  };
  air.onlostpointercapture = () => (air.onpointermove = null);
  air.onpointerup = () => {
    if (!isDrag) nodes.value = String(stage.nodeAt(down.offsetX, down.offsetY) ?? "");
    show();
    // On a small screen the answer covers the lower part, so the network moves up.
    if (!isDrag && nodes.value !== "") air.scrollIntoView();
  };
};
air.onwheel = (event) => {
  event.preventDefault();
  stage.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, [event.offsetX, event.offsetY]);
  showAnew();
};
byId("play", HTMLElement).onclick = playOrPause;
byId("back", HTMLElement).onclick = () => stepTo(slot - 1);
byId("forward", HTMLElement).onclick = () => stepTo(slot + 1);
scrubber.oninput = () => stepTo(Number(scrubber.value));
nodes.onchange = show;
byId("close", HTMLElement).onclick = () => {
  nodes.value = "";
  show();
};
runs.onchange = () => chooseRun(runs.selectedIndex);

document.title = data.title;
say("title", data.title);
say("caption", data.caption);
nodes.append(...data.names.map((name, node) => new Option(name, String(node))));
runs.append(...data.runs.map((run) => new Option(run.name)));
runs.hidden = data.runs.length === 1;
chooseRun(0);
new ResizeObserver(showAnew).observe(air);
