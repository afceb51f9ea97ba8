// A run's queues against time.

/* global pen, colour */
/* exported drawQueues */

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Run} run
 * @param {number} now The slot that is shown.
 */
function drawQueues(canvas, { queues, first, played }, now) {
  const context = pen(canvas);
  const [left, right, top, bottom] = [44, canvas.clientWidth - 4, 8, canvas.clientHeight - 18];
  const last = queues[queues.length - 1][0];
  const most = Math.max(1, ...queues.map(([, queued, flying]) => Math.max(queued, flying)));
  /** @type {(slot: number) => number} */
  const across = (slot) => left + ((right - left) * slot) / last;
  /** @type {(count: number) => string} */
  const short = (count) => count.toLocaleString("en", { notation: count < 1e5 ? "standard" : "compact" });
  canvas.setAttribute("aria-label", `Queues over ${last} slots, of up to ${most} packets`);

  context.fillStyle = "#eef1f4";
  context.fillRect(across(first - 1), top, across(played) - across(first - 1), bottom - top);
  context.strokeStyle = colour("rule");
  context.strokeRect(left, top, right - left, bottom - top);
  for (const [column, name, dashes] of /** @type {const} */ ([
    [2, "hears", [3, 2]],
    [1, "sends", []],
  ])) {
    context.strokeStyle = colour(name);
    context.setLineDash(dashes);
    context.beginPath();
    queues.forEach((row) => context.lineTo(across(row[0]), bottom - ((bottom - top) * row[column]) / most));
    context.stroke();
  }
  context.fillStyle = "#15191d";
  context.fillRect(across(now), top, 1, bottom - top);
  context.textAlign = "right";
  context.fillText(short(most), left - 4, top + 6);
  context.fillText("0", left - 4, bottom);
  context.fillText(`slot ${short(last)}`, right, bottom + 14);
}
