// The network on two canvases: its links, which change only with the view, and above them one slot.

/* global pen, colour, packetColour, COLLIDED, HEARD, LOST, MISSED */
/* exported Stage */

const MARGIN = 30;
/** Names are drawn while at most this many nodes are in view. */
const MOST_NAMES = 100;
/** A packet's square has its number from this half-width on, in pixels. */
const SMALLEST_NUMBERED = 8;
/** The corners of the senders that have no packet, in half-widths. */
// prettier-ignore
const SHAPES = {
  token: [[0, -1.4], [1.4, 0], [0, 1.4], [-1.4, 0]],
  summary: [[0, -1.5], [1.4, 1], [-1.4, 1]],
  nothing: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
};

class Stage {
  /**
   * @param {Data} data
   * @param {HTMLCanvasElement} links
   * @param {HTMLCanvasElement} air
   */
  constructor(data, links, air) {
    this.data = data;
    this.links = links;
    this.air = air;
    this.zoom = 1;
    this.shift = [0, 0];
    /** Where each node is on the screen. */
    this.points = data.points;
    this.radius = 1;
  }

  /** Places the nodes for the present size and view, and draws the links. */
  layOut() {
    const { points, links, to_scale } = this.data;
    const screen = [this.air.clientWidth, this.air.clientHeight];
    const extent = [0, 1].map((axis) => Math.max(1e-9, ...points.map((point) => point[axis])));
    const fit = [0, 1].map((axis) => Math.min(Math.max(screen[axis] - 2 * MARGIN, 1) / extent[axis], 1e6));
    const scale = to_scale ? fit.map(() => Math.min(...fit)) : fit;
    /** @type {(point: number[], axis: number) => number} */
    const placed = (point, axis) =>
      screen[axis] / 2 + this.shift[axis] + this.zoom * scale[axis] * (point[axis] - extent[axis] / 2);
    this.points = points.map((point) => /** @type {[number, number]} */ ([placed(point, 0), placed(point, 1)]));
    const spacing = (this.zoom * Math.min(...screen)) / Math.sqrt(points.length);
    this.radius = Math.min(Math.max(spacing / 9, 2.5), 10);

    const context = pen(this.links);
    context.strokeStyle = colour("rule");
    context.lineWidth = links.length > 2000 ? 0.5 : 1;
    links.forEach(([from, to]) => this.line(context, from, to));
  }

  /**
   * Zooms by `factor` about a point of the canvas.
   * @param {number} factor
   * @param {number[]} about
   */
  zoomBy(factor, about) {
    const change = Math.min(Math.max(this.zoom * factor, 1), 200) / this.zoom;
    const offset = [about[0] - this.air.clientWidth / 2, about[1] - this.air.clientHeight / 2];
    this.shift = this.shift.map((shift, axis) => offset[axis] + change * (shift - offset[axis]));
    this.zoom *= change;
  }

  /**
   * The node under a point of the canvas, if one is near enough.
   * @param {number} x
   * @param {number} y
   */
  nodeAt(x, y) {
    const distances = this.points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const least = Math.min(...distances);
    return least <= this.radius + 8 ? distances.indexOf(least) : undefined;
  }

  /**
   * One short path for each line: a single path of thousands that cross is far slower to draw.
   * @param {CanvasRenderingContext2D} context
   * @param {number} from
   * @param {number} to
   */
  line(context, from, to) {
    context.beginPath();
    context.moveTo(...this.points[from]);
    context.lineTo(...this.points[to]);
    context.stroke();
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} node
   * @param {number} radius
   */
  circle(context, node, radius) {
    context.beginPath();
    context.arc(...this.points[node], radius, 0, 2 * Math.PI);
  }

  /**
   * @param {Moment} moment
   * @param {Set<number>} holders The nodes that have the packet that is followed.
   * @param {number | undefined} chosen
   */
  draw(moment, holders, chosen) {
    const [context, radius] = [pen(this.air), this.radius];
    const [hears, has, quiet] = ["hears", "has", "quiet"].map(colour);
    /** @type {(wanted: number) => Attempt[]} */
    const withFate = (wanted) => moment.attempts.filter(([, , fate]) => fate === wanted);
    const heard = withFate(HEARD);

    // A reception that brings something new is drawn strong, and one that does not faint.
    context.strokeStyle = hears;
    for (const [receiver, sender] of heard) {
      context.lineWidth = moment.news.has(receiver) ? Math.max(radius / 4, 1) : 1;
      context.globalAlpha = moment.news.has(receiver) ? 1 : 0.3;
      this.line(context, sender, receiver);
    }
    context.globalAlpha = 1;
    if (chosen !== undefined) this.drawInterference(context, moment, chosen);

    [context.strokeStyle, context.lineWidth] = [quiet, 1];
    this.points.forEach((_, node) => {
      context.fillStyle = holders.has(node) ? has : "#fff";
      this.circle(context, node, radius);
      context.fill();
      context.stroke();
    });
    [context.strokeStyle, context.lineWidth] = [hears, Math.max(radius / 3, 1.5)];
    for (const [receiver] of heard) {
      this.circle(context, receiver, radius);
      context.stroke();
    }
    [context.strokeStyle, context.lineWidth] = [colour("collision"), Math.max(radius / 4, 1)];
    withFate(COLLIDED).forEach(([receiver]) => this.strokes(context, receiver, [-1, 1]));
    withFate(LOST).forEach(([receiver]) => this.strokes(context, receiver, [-1]));
    context.strokeStyle = quiet;
    withFate(MISSED).forEach(([receiver]) => this.strokes(context, receiver, [0]));
    moment.cargo.forEach((cargo, sender) => this.drawSender(context, sender, cargo));
    this.drawNames(context, chosen);
  }

  /**
   * A stroke across a node for each of `slopes`.
   * @param {CanvasRenderingContext2D} context
   * @param {number} node
   * @param {number[]} slopes
   */
  strokes(context, node, slopes) {
    const [[x, y], arm] = [this.points[node], 0.7 * this.radius];
    context.beginPath();
    for (const slope of slopes) {
      context.moveTo(x - arm, y - slope * arm);
      context.lineTo(x + arm, y + slope * arm);
    }
    context.stroke();
  }

  /**
   * A square in the colours of its packets, a diamond for the token, a triangle for a summary, and else an outline.
   * @param {CanvasRenderingContext2D} context
   * @param {number} node
   * @param {Cargo} cargo
   */
  drawSender(context, node, cargo) {
    const [[x, y], half] = [this.points[node], this.radius + 1];
    if (Array.isArray(cargo)) {
      const stripe = (2 * half) / cargo.length;
      cargo.forEach((packet, place) => {
        context.fillStyle = packetColour(packet);
        context.fillRect(x - half + place * stripe, y - half, stripe, 2 * half);
      });
      if (cargo.length > 1 || half < SMALLEST_NUMBERED) return;
      Object.assign(context, { fillStyle: "#fff", textAlign: "center", font: "bold 11px system-ui, sans-serif" });
      return context.fillText(String(cargo[0]), x, y + 4, 2 * half - 2);
    }
    const corners = SHAPES[cargo];
    context.beginPath();
    corners.forEach(([right, down]) => context.lineTo(x + right * half, y + down * half));
    context.closePath();
    const fill = { token: colour("collision"), summary: colour("quiet"), nothing: "#fff" }[cargo];
    Object.assign(context, {
      fillStyle: fill,
      strokeStyle: colour(cargo === "nothing" ? "sends" : "quiet"),
      lineWidth: 2,
    });
    context.fill();
    context.stroke();
  }

  /**
   * Dashes from each chief interferer to `chosen`, as wide as its share.
   * @param {CanvasRenderingContext2D} context
   * @param {Moment} moment
   * @param {number} chosen
   */
  drawInterference(context, moment, chosen) {
    for (const [, sender, , , interferers] of moment.attempts.filter(([receiver]) => receiver === chosen)) {
      [context.strokeStyle, context.lineWidth] = [colour("collision"), 2];
      this.line(context, sender, chosen);
      context.strokeStyle = colour("sends");
      context.setLineDash([6, 4]);
      for (const [interferer, share] of interferers) {
        context.lineWidth = 1 + 3 * Math.min(share, 1);
        this.line(context, interferer, chosen);
      }
      context.setLineDash([]);
    }
    [context.strokeStyle, context.lineWidth] = [colour("collision"), 2];
    this.circle(context, chosen, this.radius + 6);
    context.stroke();
  }

  /**
   * Sources' names are bold.
   * @param {CanvasRenderingContext2D} context
   * @param {number | undefined} chosen
   */
  drawNames(context, chosen) {
    const { names, sources } = this.data;
    const { clientWidth, clientHeight } = this.air;
    const inView = [...this.points.keys()].filter((node) => {
      const [x, y] = this.points[node];
      return x >= 0 && x <= clientWidth && y >= 0 && y <= clientHeight;
    });
    const few = [...(sources.length === 1 ? sources : []), ...(chosen === undefined ? [] : [chosen])];
    Object.assign(context, { fillStyle: "#15191d", strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    for (const node of inView.length <= MOST_NAMES ? inView : few) {
      const [[x, y], letters] = [this.points[node], [...names[node]]];
      const name = letters.length > 16 ? `${letters.slice(0, 15).join("")}…` : names[node];
      context.font = `${sources.includes(node) ? "bold " : ""}11px system-ui, sans-serif`;
      // A name goes on the side where there is room.
      const side = x > clientWidth - 120 ? -1 : 1;
      context.textAlign = side > 0 ? "left" : "right";
      context.strokeText(name, x + side * (this.radius + 2), y - this.radius);
      context.fillText(name, x + side * (this.radius + 2), y - this.radius);
    }
  }
}
