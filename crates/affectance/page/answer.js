// Why a node heard in a slot, or did not.

/* global element, bar, TOKEN */
/* exported answer */

/** @param {number | undefined} cargo */
function cargoName(cargo) {
  return cargo === TOKEN ? "the token" : `packet ${cargo}`;
}

/**
 * Three digits, cut and not rounded, so that a sum below 1 never shows as 1.
 * @param {number} value
 */
function digits(value) {
  if (value >= 0.9995 && value < 1) return "0.999";
  return String(Number(value.toPrecision(3)));
}

/**
 * The interferers of one attempt, each with its affectance and its share of the sum.
 * @param {string[]} names
 * @param {Attempt} attempt
 */
function shares(names, [, , , load, interferers]) {
  /** @type {(label: string, part: number) => HTMLElement} */
  const row = (label, part) => bar("div", label, part / load, `${digits(part)}, ${Math.round((100 * part) / load)}%`);
  const rest = interferers.reduce((left, [, part]) => left - part, load);
  const rows = interferers.map(([interferer, part]) => row(`node ${names[interferer]}`, part));
  return rest > 0.005 * load ? [...rows, row("all others", rest)] : rows;
}

/**
 * @param {string[]} names
 * @param {Moment} moment
 * @param {number} node
 * @param {(packet: number) => boolean} has Whether the node has had a packet by the end of this slot.
 */
function answer(names, moment, node, has) {
  if (moment.cargo.has(node)) {
    const cargo = cargoName(moment.cargo.get(node));
    return [element("p", `Node ${names[node]} hears nothing, because it is sending ${cargo}.`)];
  }
  const lines = moment.attempts.flatMap((attempt, place) => {
    const [receiver, sender, isHeard, load] = attempt;
    if (receiver !== node) return [];
    const cargo = moment.cargo.get(sender) ?? TOKEN;
    const link = `${cargoName(cargo)}, sent by ${names[sender]}`;
    const verdict = isHeard
      ? `hears ${link}: the affectance on that link is ${digits(load)}, below 1.`
      : `hears nothing. Its best chance is ${link}, but the affectance on that link is ${digits(load)}, not below 1.`;
    const said = [element("p", `Node ${names[node]} ${verdict}`), ...shares(names, attempt)];
    if (cargo === TOKEN || moment.news.has(place)) return said;
    if (has(cargo)) return [...said, element("p", "It has that packet already.")];
    return isHeard ? [...said, element("p", "It ignores it: its programme listens elsewhere.")] : said;
  });
  if (lines.length > 0) return lines;
  return [element("p", `Node ${names[node]} hears nothing, because no node with a link to it is sending.`)];
}
