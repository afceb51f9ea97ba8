// The page, used as a reader uses it.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { close, folder, networks, open, run } from "./browser.mjs";

after(close);

const text = (page, id) => page.locator(`#${id}`).innerText();
const bundled = (name) => join(networks, `${name}.json`);

/** Clicks where the page has drawn a node. */
async function click(page, name) {
  const [x, y] = await page.evaluate(`stage.points[data.names.indexOf(${JSON.stringify(name)})]`);
  await page.locator("#air").click({ position: { x, y } });
}

test("buttons, keys and the scrubber move through a broadcast, which ends at every node", async () => {
  const { page, result, faults } = await open("schedule", bundled("sinr-64"));
  const isAt = async (slot) => assert.equal(await text(page, "slot"), `slot ${slot} of ${result.length}`);
  const picture = () => page.evaluate(() => document.getElementById("air").toDataURL());
  await isAt(1);
  assert.match(await text(page, "tally"), /^1 sender, [1-9]\d* hearing, 0 collisions$/);
  const first = await picture();
  for (const [key, slot] of [
    ["ArrowLeft", 1],
    ["ArrowRight", 2],
    ["End", result.length],
    ["ArrowLeft", result.length - 1],
  ]) {
    await page.keyboard.press(key);
    await isAt(slot);
  }
  assert.notEqual(await picture(), first);
  assert.doesNotMatch(await text(page, "packets"), /64\/64/);
  await page.locator("#scrubber").fill("3");
  await page.click("#forward");
  await isAt(4);
  await page.click("#back");
  await isAt(3);
  await page.selectOption("#speed", "60");
  await page.click("#play");
  await page.getByText(`slot ${result.length} of`).waitFor();
  assert.equal(await text(page, "play"), "Play");
  assert.match(await text(page, "packets"), /64\/64/);
  assert.deepEqual(faults, []);
});

test("a click says why a node did not hear, with the interferers and their shares", async () => {
  const links = [
    ["s", "a"],
    ["s", "b"],
    ["s", "c"],
    ["a", "x"],
    ["a", "p"],
    ["b", "q"],
    ["c", "r"],
    ["p", "y"],
  ];
  const entries = [
    ["b", "a", "x", 0.9],
    ["c", "a", "x", 0.3],
  ];
  const nodes = [...new Set(links.flat())];
  const network = {
    format: "affectance-network",
    version: 1,
    nodes,
    links,
    directed: true,
    model: { kind: "matrix", entries },
  };
  writeFileSync(join(folder, "three.json"), JSON.stringify(network));
  const frame = {
    format: "affectance-frame",
    version: 1,
    sources: ["s"],
    phases: [["s"], ["a", "b", "c"], ["a"], ["p"]],
  };
  writeFileSync(join(folder, "frame.json"), JSON.stringify(frame));
  const flags = ["--protocol", "flood", "--frame", "frame.json", "--rate", "0", "--backlog", "1", "--slots", "6"];
  const { page, faults } = await open("simulate", "three.json", ...flags);
  const answerOf = async (name) => {
    await click(page, name);
    return (await text(page, "answer")).replace(/\s+/g, " ");
  };
  await page.keyboard.press("ArrowRight");
  assert.equal(
    await answerOf("x"),
    "Node x is asleep, so it misses packet 0, sent by a. It could not hear that anyway: the affectance on that link is 1.2, not below 1. node b 0.9, 75% node c 0.3, 25%",
  );
  assert.match(await answerOf("a"), /because it is sending packet 0/);
  assert.match(await answerOf("y"), /because no node with a link to it is sending/);
  await page.keyboard.press("ArrowRight");
  assert.match(await answerOf("x"), /^Node x hears packet 0, sent by a: .* below 1\.$/);
  assert.match(await answerOf("p"), /has that packet already/);
  await page.keyboard.press("Escape");
  assert.equal(await text(page, "answer"), "");
  await page.keyboard.press("ArrowDown");
  assert.match(await text(page, "answer"), /^Node s hears nothing/);
  assert.deepEqual(faults, []);
});

test("packets spread on the page as the engine delivers them, under each protocol", async () => {
  const flags = ["--protocol", "mbtf,eager,flood", "--slots", "1500", "--rate", "0.1", "--sources", "0,5,9"];
  const { page, result, faults } = await open("simulate", bundled("sinr-32"), ...flags);
  assert.deepEqual(result, run("simulate", bundled("sinr-32"), ...flags));
  for (const [protocol, { delivered, queued, in_flight }] of Object.entries(result)) {
    await page.selectOption("#run", protocol);
    assert.match(await text(page, "facts"), new RegExp(`Under ${protocol}, ${delivered} of`));
    assert.equal(await page.evaluate("film.packets.filter((packet) => packet.nodes.length === 32).length"), delivered);
    assert.deepEqual(await page.evaluate("film.run.queues.at(-1)"), [1500, queued, in_flight]);
    assert.doesNotMatch(await text(page, "remarks"), /no room/);
  }
  assert.deepEqual(faults, []);
});

test("a long run says that only its start plays, and plots all of it", async () => {
  const { page, faults } = await open("simulate", bundled("gnp-radio-32"), "--slots", "1e5", "--protocol", "flood");
  assert.match(await text(page, "remarks"), /^Only the first \d+ of 100000 slots play/);
  assert.match(await page.locator("#plot").getAttribute("aria-label"), /^Queues over 100000 slots/);
  assert.deepEqual(faults, []);
});

test("a frame plays until each of its packets is everywhere", async () => {
  const { page, faults } = await open("frame", bundled("disk-hop3-32"), "--headroom", "0.2");
  assert.deepEqual(await page.evaluate("film.packets.map((packet) => packet.nodes.length)"), Array(16).fill(32));
  assert.equal(await page.locator("#queues").isVisible(), false);
  assert.deepEqual(faults, []);
});

for (const protocol of ["mbtf", "eager", "flood"]) {
  test(`under TSCH, with its shared slot, the packets of ${protocol} still play until they are everywhere`, async () => {
    const flags = ["--tsch", "--protocol", protocol, "--rate", "0", "--backlog", "20", "--slots", "2000"];
    const { page, faults } = await open("simulate", bundled("disk-radio-32"), ...flags);
    const reached = await page.evaluate("film.packets.map((packet) => packet.nodes.length)");
    assert.deepEqual([...new Set(reached)], [32]);
    assert.deepEqual(faults, []);
  });
}

test("names stay text", async () => {
  const names = ["</script><b id=made>", "<!--<script>", "&amp; \"'\u2028", '<script src="player.js">'];
  const links = names.slice(1).map((name) => [names[0], name]);
  const network = { format: "affectance-network", version: 1, nodes: names, links, model: { kind: "radio" } };
  writeFileSync(join(folder, "names.json"), JSON.stringify(network));
  const { page, faults } = await open("schedule", "names.json");
  assert.equal(await text(page, "title"), `Broadcast from node ${names[0]}`);
  assert.deepEqual((await page.locator("#node option").allTextContents()).slice(1), names);
  await click(page, names[1]);
  assert.ok((await text(page, "answer")).startsWith(`Node ${names[1]} hears packet 0, sent by ${names[0]}`));
  assert.equal(await page.locator("#made").count(), 0);
  assert.deepEqual(faults, []);
});

/** Writes a table of delivery ratios, in which each of `links` goes both ways. */
function lossy(name, links) {
  const rows = links.flatMap(([from, to, ratio]) => [`${from},${to},${ratio}`, `${to},${from},${ratio}`]);
  writeFileSync(join(folder, name), ["from,to,pdr", ...rows].join("\n"));
  return name;
}
const ring = () =>
  lossy(
    "ring.csv",
    [..."abcdef"].map((name, place) => [name, "bcdefa"[place], 0.6]),
  );

/** Goes to the first slot in which a transmission has `fate` at some node, clicks that node, and gives the answer. */
async function firstWith(page, fate) {
  const [slot, name] = await page.evaluate(`(() => {
    const attempt = (step) => film.run.scenes[step.scene].attempts.find(([, , fate]) => fate === ${fate});
    const step = film.run.steps.find(attempt);
    return [step.slot, data.names[attempt(step)[0]]];
  })()`);
  await page.locator("#scrubber").fill(String(slot));
  await click(page, name);
  return text(page, "answer");
}

test("under losses a click tells a loss from a collision from sleep, and what a node lacks", async () => {
  const flags = [
    "--protocol",
    "mpl,eager,repair",
    "--slots",
    "600",
    "--drain",
    "900",
    "--rate",
    "0.05",
    "--effort",
    "0",
  ];
  const { page, result, faults } = await open("simulate", ring(), "--sources", "a,d", ...flags, "--fail", "f@1400");
  assert.match(await firstWith(page, "COLLIDED"), /because of a collision\. It would have heard .* delivers 60%/);
  await page.selectOption("#run", "repair");
  assert.match(await firstWith(page, "LOST"), /because of a loss\. .* delivers 60%/);
  await page.selectOption("#run", "eager");
  assert.match(await firstWith(page, "MISSED"), /is asleep/);
  // In the slot of the first packet, a node two hops from both sources cannot have it.
  await page.selectOption("#run", "repair");
  const far = await page.evaluate("data.names[(film.packets[0].nodes[0] + 3) % 6]");
  await click(page, far);
  assert.match(await text(page, "answer"), /It lacks packets? \d/);
  await page.keyboard.press("End");
  assert.match(await text(page, "answer"), /It has every packet/);
  await click(page, "f");
  assert.match(await text(page, "answer"), /failed in slot 1400/);
  assert.equal(
    await page.evaluate("film.packets.filter(({ nodes }) => nodes.length === 6).length"),
    result.repair.delivered,
  );
  assert.deepEqual(faults, []);
});

test("a schedule plays under its losses, and nodes hear only over the links of its table", async () => {
  const { page, faults } = await open("schedule", ring(), "--pipeline", "--table", "table.csv");
  assert.match(await text(page, "facts"), /Losses: delivery ratios\. .* Here \d of 20 packets reach every node/);
  const rows = readFileSync(join(folder, "table.csv"), "utf8")
    .split("\n")
    .map((row) => row.split(","));
  const listened = rows.filter((row) => row[3] === "listen").map((row) => `${row[4]}>${row[0]}`);
  const used = await page.evaluate(`film.run.steps.flatMap(({ scene, news }) => film.run.scenes[scene].attempts
    .filter(([to, , fate]) => fate === HEARD && news.some(([node]) => node === to))
    .map(([to, from]) => data.names[from] + ">" + data.names[to]))`);
  assert.ok(used.length > 20 && used.every((link) => listened.includes(link)), used.join(" "));
  assert.deepEqual(faults, []);
});

test("a simulation opens on a packet, and tokens, summaries and packets look different", async () => {
  const flags = ["--protocol", "mbtf,repair", "--slots", "1e5", "--rate", "0.005", "--effort", "0"];
  const { page, faults } = await open("simulate", bundled("sinr-32"), ...flags);
  assert.match(await text(page, "remarks"), /^Slots \d+ to \d+ of 100000 play here\. No packet is sent before/);
  assert.match(await text(page, "packets"), /^packet 0/);
  const looks = await page.evaluate(`[[0], [1], [0, 1], "token", "summary"].map((cargo) => {
    stage.draw({ slot: 1, senders: [0], attempts: [], cargo: new Map([[0, cargo]]), news: new Map() }, new Set());
    return air.toDataURL();
  })`);
  assert.equal(new Set(looks).size, 5);
  assert.deepEqual(faults, []);
});

test("an invalid plan of any kind opens at its failure", async () => {
  writeFileSync(join(folder, "square.txt"), "s a\ns b\na x\nb x\n");
  const phases = [["s"], ["a", "b"], ["x"]];
  const partners = [
    ["s", "a"],
    ["s", "b"],
    ["a", "x"],
  ];
  const chances = [
    [0, "s", "a", 1],
    [0, "s", "b", 1],
    [1, "a", "s", 1],
    [1, "a", "x", 1],
    [2, "x", "a", 1],
  ];
  for (const plan of [
    { format: "affectance-schedule", source: "s", period: null, slots: phases.slice(0, 2) },
    { format: "affectance-schedule", source: "s", period: 3, slots: phases },
    { format: "affectance-frame", sources: ["s"], phases },
    {
      format: "affectance-repair",
      sources: ["s"],
      window: 4,
      payload_bytes: 8,
      rate: null,
      phases,
      partners,
      neighbors: [],
      chances,
    },
  ]) {
    writeFileSync(join(folder, "plan.json"), JSON.stringify({ version: 1, ...plan }));
    const { page, result, faults } = await open("verify", "square.txt", "plan.json");
    assert.ok((await text(page, "remarks")).startsWith(`Invalid: ${result.reason}`));
    const [from, to] = result.violation.link;
    assert.match(
      await text(page, "answer"),
      new RegExp(`^Node ${to} hears nothing. .* sent by ${from}, .* not below 1`),
    );
    assert.deepEqual(faults, []);
  }
});

test("without positions, no node is drawn on a link that is not its own", async () => {
  const clique = [..."abcde"].flatMap((from, place) => [..."abcde".slice(place + 1)].map((to) => `${from} ${to}`));
  writeFileSync(join(folder, "layer.txt"), [...[..."abcde"].map((node) => `s ${node}`), ...clique].join("\n"));
  const { page } = await open("schedule", "layer.txt");
  const [points, links] = await page.evaluate("[stage.points, data.links]");
  for (const [from, to] of links) {
    const [[x, y], [toX, toY]] = [points[from], points[to]];
    const apart = ([otherX, otherY]) =>
      Math.abs((toX - x) * (otherY - y) - (toY - y) * (otherX - x)) / Math.hypot(toX - x, toY - y);
    assert.ok(points.every((point, node) => node === from || node === to || apart(point) > 10));
  }
});

test("on a phone the answer to a tap is on the screen, below the node", async () => {
  const { page } = await open("schedule", bundled("sinr-32"));
  await page.setViewportSize({ width: 375, height: 667 });
  await page.waitForFunction("stage.points.every(([x]) => x < 375)");
  await click(page, "7");
  const [answer, network] = await Promise.all(["#answer", "#air"].map((id) => page.locator(id).boundingBox()));
  assert.ok(network.y >= -1 && network.y + network.height <= answer.y && answer.y + answer.height <= 667);
  await page.click("#close");
  assert.equal(await text(page, "answer"), "");
});
