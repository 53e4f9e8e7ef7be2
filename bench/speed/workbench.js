// The 401(k) run in the workbench and in Node, each from cold; then the page's longest stall over a run on 100,000 rows.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fillIn, launchChromium, pressRun, startWorkbench } from "../../scripts/chromium.js";

const file = join(process.env.ORTHOGON_DATA, "sipp1991.csv");
const covariates = "age inc fsize educ db marr twoearn pira hown".split(" ");
const roles = { outcome: "net_tfa", treatment: "e401", covariates };
const node = (...words) => execFileSync(process.execPath, words, { maxBuffer: 2 ** 28 });
const [browser, workbench] = await Promise.all([launchChromium(), startWorkbench()]);

/** From the click to the result's being in the page. */
async function inPage(source, item) {
  const tab = await browser.newPage();
  await tab.goto(workbench.url);
  await tab.evaluate(() => {
    const figures = { stall: 0 };
    globalThis.figures = figures;
    addEventListener("submit", () => Object.assign(figures, { start: performance.now() }), true);
    new MutationObserver(() => {
      if (document.querySelector("article"))
        figures.milliseconds ??= performance.now() - figures.start;
    }).observe(document.body, { childList: true, subtree: true });
    new PerformanceObserver((tasks) => {
      figures.stall = Math.max(
        figures.stall,
        ...tasks.getEntries().map(({ duration }) => duration),
      );
    }).observe({ type: "longtask" });
  });
  await fillIn(tab, source, item);
  await pressRun(tab);
  const figures = await tab.evaluate("figures");
  const estimate = await tab.locator("article tbody td").first().textContent();
  await tab.close();
  return { ...figures, estimate };
}

const script = `import { ate } from "orthogon"; import { readTable } from "orthogon/io";
  const data = await readTable(${JSON.stringify(file)});
  const start = performance.now();
  const [{ estimate }] = (await ate(data, ${JSON.stringify(roles)})).estimates;
  console.log(JSON.stringify({ milliseconds: performance.now() - start, estimate: Math.round(estimate).toLocaleString("en-US") }));`;

const runs = [];
for (let k = 0; k < 5; k++)
  runs.push([await inPage(file, roles), JSON.parse(node("--input-type=module", "--eval", script))]);
const median = (side) =>
  runs.map((run) => run[side]).sort((a, b) => a.milliseconds - b.milliseconds)[2];

const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));
writeFileSync(
  join(folder, "large.csv"),
  node("build/node/cli.js", "simulate", "ate", "--n", "100000"),
);
const large = await inPage(join(folder, "large.csv"), {
  outcome: "y",
  treatment: "a",
  covariates: ["w1", "w2"],
});
rmSync(folder, { recursive: true });
await browser.close();
workbench.stop();
console.log(JSON.stringify([median(0), median(1), large]));
