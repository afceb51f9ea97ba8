// Small helpers for the document. Text only ever goes in as text, so a node's name cannot become markup.

/* exported byId, element, bar, pen, colour, packetColour, counted */

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * @param {string} tag
 * @param {string} text
 */
function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

/**
 * A row of a label, a bar filled to `share`, and a figure.
 * @param {string} tag
 * @param {string} label
 * @param {number} share
 * @param {string} figure
 */
function bar(tag, label, share, figure) {
  const [row, fill] = [element(tag), element("i")];
  row.className = "bar";
  fill.style.setProperty("--share", `${100 * Math.min(share, 1)}%`);
  row.append(element("span", label), fill, element("span", figure));
  return row;
}

/**
 * Clears `canvas`, and gives a context that draws in CSS pixels at the screen's resolution.
 * @param {HTMLCanvasElement} canvas
 */
function pen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  return context;
}

/** @param {string} name A colour of the style sheet. */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Consecutive packets differ in colour. These are from Okabe and Ito's palette. */
const PACKET_COLOURS = ["#d55e00", "#009e73", "#cc79a7", "#e69f00", "#0072b2"];

/** @param {number} packet */
function packetColour(packet) {
  return PACKET_COLOURS[packet % PACKET_COLOURS.length];
}

/**
 * Such as "1 node" or "1,200 nodes".
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
