// Making pages with the command line, and opening them in headless Chromium.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const binary = process.env.AFFECTANCE ?? resolve(import.meta.dirname, "../../../target/debug/affectance");
const onPath = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
  process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
);

export const networks = resolve(import.meta.dirname, "../../affectance-testkit/fixtures/networks");
export const folder = mkdtempSync(join(tmpdir(), "affectance-page-"));
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath.find(existsSync) });

/** Runs a command in the scratch folder, and gives its result. */
export function run(...words) {
  const options = { cwd: folder, encoding: "utf8", stdio: "pipe", maxBuffer: 1 << 28 };
  const { status, stdout, stderr } = spawnSync(binary, [...words, "--json"], options);
  // The exit code of `verify` is 1 for an invalid plan.
  if (status !== 0 && status !== 1) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** The page of a command, offline, with the command's result and whatever goes wrong on the page. */
export async function open(...words) {
  const result = run(...words, "--html", "page.html");
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, offline: true });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || faults.push(request.url()));
  await page.goto(pathToFileURL(join(folder, "page.html")).href);
  return { page, result, faults };
}

export async function close() {
  await browser.close();
  rmSync(folder, { recursive: true });
}
