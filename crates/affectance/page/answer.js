// Why a node heard in a slot, or did not.

/* global element, bar, packetsIn, COLLIDED, HEARD, LOST */
/* exported answer */

/** A list of the packets that a node lacks has the newest this many. */
const MOST_LACKED = 12;

/** @param {Cargo | undefined} cargo */
function cargoName(cargo) {
  if (cargo === "token") return "the token";
  if (cargo === "summary") return "a summary";
  if (!Array.isArray(cargo)) return "a transmission without the packet";
  return cargo.length === 1 ? `packet ${cargo[0]}` : `the XOR of packets ${cargo.join(" and ")}`;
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
 * What the node does, after its name.
 * @param {Attempt} attempt
 * @param {string} sent What was sent, and by whom.
 * @param {boolean} isLossy
 */
function verdict([, , fate, load, interferers, ratio], sent, isLossy) {
  const link = ratio === null ? "" : ` That link delivers ${digits(100 * ratio)}% of a lone sender's packets.`;
  const others = interferers.length > 0 ? " These are the other senders, with their mean affectance on it:" : "";
  const affectance = `the affectance on that link is ${digits(load)}`;
  switch (fate) {
    case HEARD:
      return isLossy ? `hears ${sent}.${link}${others}` : `hears ${sent}: ${affectance}, below 1.`;
    case COLLIDED:
      return isLossy
        ? `hears nothing, because of a collision. It would have heard ${sent}, if nobody else had sent.${link}${others}`
        : `hears nothing. Its best chance is ${sent}, but ${affectance}, not below 1.`;
    case LOST:
      return `hears nothing, because of a loss. Even with no other sender, it would have missed ${sent}.${link}`;
    default:
      return `is asleep, so it misses ${sent}.${load >= 1 ? ` It could not hear that anyway: ${affectance}, not below 1.` : link}`;
  }
}

/**
 * What follows from one attempt for the packets of its receiver.
 * @param {Attempt} attempt
 * @param {Moment} moment
 * @param {number[]} lacked
 */
function consequence([node, sender, fate], moment, lacked) {
  const [packets, got] = [packetsIn(moment.cargo.get(sender)), moment.news.get(node)];
  if (got !== undefined && packets.includes(got)) return packets.length > 1 ? `That gives it packet ${got}.` : "";
  const wanted = packets.filter((packet) => lacked.includes(packet));
  if (packets.length === 0) return "";
  if (wanted.length === 0) return packets.length > 1 ? "It has those already." : "It has that packet already.";
  if (fate !== HEARD) return "";
  return wanted.length > 1 ? "It lacks more than one of them, so it cannot decode them." : "It does not take it.";
}

/** @param {number[]} lacked */
function lacks(lacked) {
  if (lacked.length === 0) return "It has every packet that has been sent so far.";
  const older = lacked.length > MOST_LACKED ? `, and ${lacked.length - MOST_LACKED} older ones` : "";
  return `It lacks packet${lacked.length > 1 ? "s" : ""} ${lacked.slice(-MOST_LACKED).join(", ")}${older}.`;
}

/**
 * @param {string[]} names
 * @param {Film} film
 * @param {Moment} moment
 * @param {number} node
 */
function answer(names, film, moment, node) {
  const [said, lacked] = [`Node ${names[node]}`, film.lackedBy(node, moment.slot)];
  const failure = film.run.failures.find(([failed, slot]) => failed === node && slot <= moment.slot);
  /** @type {(attempt: Attempt) => (string | HTMLElement)[]} */
  const told = (attempt) => {
    const sent = `${cargoName(moment.cargo.get(attempt[1]))}, sent by ${names[attempt[1]]}`;
    const first = `${said} ${verdict(attempt, sent, film.run.is_lossy)}`;
    return [first, ...shares(names, attempt), consequence(attempt, moment, lacked)];
  };
  let lines = moment.attempts.filter(([receiver]) => receiver === node).flatMap(told);
  if (failure) {
    lines = [`${said} hears nothing, because it failed in slot ${failure[1]}.`];
  } else if (moment.cargo.has(node)) {
    lines = [`${said} hears nothing, because it is sending ${cargoName(moment.cargo.get(node))}.`];
  } else if (lines.length === 0) {
    lines = [`${said} hears nothing, because no node with a link to it is sending.`];
  }
  if (film.run.repairs) lines.push(lacks(lacked));
  return lines.filter(Boolean).map((line) => (typeof line === "string" ? element("p", line) : line));
}
