// Times the page's frames, and saves screenshots in the folder that the first argument names.

import { statSync } from "node:fs";
import { join } from "node:path";
import { close, folder, open, run } from "./browser.mjs";

const FRAMES = 120;
const commands = {
  schedule: ["--pipeline"],
  simulate: ["--protocol", "flood,eager", "--slots", "2e4", "--rate", "0.05", "--effort", "0.1"],
};

for (const nodes of [16, 64, 400, 1000, 5000]) {
  run("generate", "disk", "--nodes", String(nodes), "--model", "sinr", "-o", "network.json");
  for (const [command, flags] of Object.entries(commands)) {
    const sources = command === "simulate" ? ["--sources", "0,3,6,9,12"] : [];
    const { page } = await open(command, "network.json", ...flags, ...sources);
    const milliseconds = await page.evaluate(`(async () => {
      const start = performance.now();
      for (let frame = 0; frame < ${FRAMES}; frame++) {
        goTo(1 + Math.floor(film.run.played / 3) + (frame % Math.ceil(film.run.played / 3)));
        await new Promise(requestAnimationFrame);
      }
      return (performance.now() - start) / ${FRAMES};
    })()`);
    const megabytes = statSync(join(folder, "page.html")).size / 1e6;
    console.log(`${command}, ${nodes} nodes: ${milliseconds.toFixed(1)} ms a frame, ${megabytes.toFixed(1)} MB`);

    // A busy slot with packets under way, and a node that fails to hear in it.
    await page.evaluate(`{
      const failures = (step) => film.run.scenes[step.scene].attempts.filter((attempt) => !attempt[2]);
      const worth = (step) => failures(step).length * step.news.length;
      const step = film.run.steps.reduce((best, next) => (worth(next) > worth(best) ? next : best));
      nodes.value = String(failures(step).sort((one, other) => one[3] - other[3])[0]?.[0] ?? "");
      goTo(step.slot);
    }`);
    await page.screenshot({ path: join(process.argv[2], `${command}-${nodes}.png`) });
    await page.close();
  }
}
await close();
