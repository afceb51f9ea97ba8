// The page, used as a reader uses it.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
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
    "Node x hears nothing. Its best chance is packet 0, sent by a, but the affectance on that link is 1.2, not below 1. node b 0.9, 75% node c 0.3, 25%",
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
    assert.equal(await text(page, "remarks"), "");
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
