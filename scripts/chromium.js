// The browser behind the integration tests and the benchmarks.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { basename } from "node:path";
import { chromium } from "playwright-core";

export const CHROMIUM_FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
];

export function chromiumPath() {
  return process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
}

export function launchChromium() {
  return chromium.launch({ executablePath: chromiumPath(), args: CHROMIUM_FLAGS });
}

/** Runs `orthogon workbench` from the command line at `cli`. */
export async function startWorkbench(cli = "build/node/cli.js") {
  const child = spawn(process.execPath, [cli, "workbench", "--port", "0"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [line] = await once(child.stdout, "data");
  return { url: /http\S+/.exec(line)[0], stop: () => child.kill() };
}

export const press = (tab, name) =>
  tab.getByRole("button", { name, exact: typeof name === "string" }).click();
export const follow = (tab, name) =>
  tab.getByRole("link", { name, exact: typeof name === "string" }).click();
export const field = (tab, name) => tab.getByLabel(name, { exact: true });

/** Waits until the page shows it. `file` is a path, or has a name and a buffer. */
export async function openFile(tab, file) {
  await tab.locator("input[type=file]").first().setInputFiles(file);
  await tab
    .getByRole("heading", { name: basename(file.name ?? file) })
    .waitFor({ timeout: 120_000 });
}

/** Goes to the form, and gives it a method, columns and settings. */
export async function fillIn(tab, { method, ...options }) {
  await tab.evaluate('location.hash = location.hash.replace(/^(#\\/\\w+).*/, "$1/analyses/new")');
  if (method) await field(tab, "Method").selectOption(method);
  for (const [name, value] of Object.entries(options)) {
    const place = tab.locator(`.draft [data-option=${name}]`);
    await place.evaluate((node) => {
      for (const folded of [node.closest("details"), node.querySelector("details")])
        folded?.setAttribute("open", "");
    });
    const control = place.locator("select, input[type=text]").first();
    if (Array.isArray(value)) for (const column of value) await field(place, column).check();
    else if (await control.evaluate(({ localName }) => localName === "select"))
      await control.selectOption(String(value));
    else await control.fill(String(value));
  }
}

/** Presses Run, and fails with the page's own words if no result comes. */
export async function pressRun(tab) {
  await press(tab, "Run");
  const shown = tab.locator("article, .draft .error").first();
  await shown.waitFor({ timeout: 280_000 });
  if (!(await tab.locator("article").isVisible())) throw new Error(await shown.textContent());
}
