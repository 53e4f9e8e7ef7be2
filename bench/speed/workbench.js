// The 401(k) run in the workbench and in Node, each from cold; then the page's stalls and memory, with a million rows and with 100 runs.

import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  field,
  fillIn,
  follow,
  launchChromium,
  openFile,
  press,
  pressRun,
  startWorkbench,
} from "../../scripts/chromium.js";
import { rng } from "../random.js";

const file = join(process.env.ORTHOGON_DATA, "sipp1991.csv");
const covariates = "age inc fsize educ db marr twoearn pira hown".split(" ");
const roles = { outcome: "net_tfa", treatment: "e401", covariates };
const [browser, workbench] = await Promise.all([launchChromium(), startWorkbench()]);
const folder = mkdtempSync(join(tmpdir(), "orthogon-bench-"));

/** Of all the browser's processes, with shared pages counted once. Linux only. */
async function megabytes(protocol) {
  const { processInfo } = await protocol.send("SystemInfo.getProcessInfo");
  const sizeOf = ({ id }) => {
    try {
      return Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, "utf8"))[1]);
    } catch {
      return 0;
    }
  };
  return processInfo.reduce((total, each) => total + sizeOf(each), 0) / 1024;
}

/** `milliseconds` runs from the last press of Run to its first figure. */
async function inPage(steps) {
  const tab = await browser.newPage();
  tab.setDefaultTimeout(200_000);
  const figures = { stall: 0 };
  await tab.exposeFunction("record", ({ stall = 0, ...others }) => {
    Object.assign(figures, others, { stall: Math.max(stall, figures.stall) });
  });
  await tab.addInitScript(() => {
    let start;
    addEventListener(
      "submit",
      () => {
        start = performance.now();
      },
      true,
    );
    new MutationObserver(() => {
      if (!start || !document.querySelector("article svg")) return;
      globalThis.record({
        milliseconds: performance.now() - start,
        estimate: document.querySelector("article tbody td").textContent,
      });
      start = undefined;
    }).observe(document, { childList: true, subtree: true });
    new PerformanceObserver((tasks) => {
      for (const { duration } of tasks.getEntries()) globalThis.record({ stall: duration });
    }).observe({ type: "longtask" });
  });
  await tab.goto(workbench.url);
  await tab.evaluate("navigator.serviceWorker.ready");
  const more = await steps(tab);
  await tab.close();
  return { ...figures, ...more };
}

async function run(tab) {
  await pressRun(tab);
  await tab.locator("article svg").first().waitFor();
}

async function pension(tab) {
  await openFile(tab, file);
  await fillIn(tab, roles);
  await tab.locator(".checked svg").first().waitFor();
  await run(tab);
}

const script = `import { ate } from "orthogon"; import { readTable } from "orthogon/io";
  const data = await readTable(${JSON.stringify(file)});
  const start = performance.now();
  const [{ estimate }] = (await ate(data, ${JSON.stringify(roles)})).estimates;
  console.log(JSON.stringify({ milliseconds: performance.now() - start, estimate: Math.round(estimate).toLocaleString("en-US") }));`;

const names = Array.from({ length: 18 }, (_, j) => `x${j}`);

function writeMillion(path) {
  const { uniform, normal } = rng(1);
  const line = () => {
    const x = names.map(() => normal());
    const d = Number(uniform() < 1 / (1 + Math.exp(-x[0] / 2)));
    return `${(d + x[0] + x[1] + normal()).toFixed(5)},${d},${x.map((value) => value.toFixed(5))}\n`;
  };
  appendFileSync(path, `y,d,${names}\n`);
  for (let k = 0; k < 100; k++) appendFileSync(path, Array.from({ length: 10_000 }, line).join(""));
}

async function million(tab) {
  const path = join(folder, "million.csv");
  writeMillion(path);
  const protocol = await browser.newBrowserCDPSession();
  const idle = await megabytes(protocol);
  let peak = 0;
  const watching = setInterval(async () => {
    const now = await megabytes(protocol);
    peak = Math.max(peak, now);
  }, 200);
  const settled = () => tab.locator(".grid[aria-busy=false] td").first().waitFor();
  await openFile(tab, path);
  await press(tab, "Do not keep it");
  await settled();
  await press(tab, "x0");
  await settled();
  await tab.locator(".grid").evaluate((grid) => grid.scrollTo(0, 1e9));
  await settled();
  await follow(tab, "Columns");
  await tab.locator(".bars").first().waitFor();
  await follow(tab, "Filter and derive");
  await press(tab, "Add a condition");
  await field(tab, "Column of condition 1").selectOption("d");
  await field(tab, "Value of condition 1").fill("1");
  await tab.getByText(/of 1,000,000 rows are kept/).waitFor();
  await press(tab, "Remove condition 1");
  await fillIn(tab, { outcome: "y", treatment: "d", covariates: names, learner: "glm" });
  await run(tab);
  await sleep(5000);
  clearInterval(watching);
  return { peak: peak - idle, after: (await megabytes(protocol)) - idle };
}

async function hundred(tab) {
  await openFile(tab, "examples/lalonde.csv");
  await press(tab, "Keep it");
  await fillIn(tab, {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "educ", "race"],
    learner: "glm",
  });
  for (let seed = 1; seed <= 100; seed++) {
    await fillIn(tab, { seed });
    await run(tab);
  }
  await follow(tab, "Compare them");
  await tab.locator(".compare svg").waitFor();
  await tab.reload();
  await tab.locator(".compare svg").waitFor();
  await follow(tab, "Report");
  for (const format of ["HTML", "Word"])
    await Promise.all([tab.waitForEvent("download"), press(tab, `Report as ${format}`)]);
  return { milliseconds: undefined, estimate: "" };
}

try {
  const runs = [];
  for (let k = 0; k < 5; k++)
    runs.push([
      await inPage(pension),
      JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", script])),
    ]);
  const [page, node] = [0, 1].map(
    (side) => runs.map((pair) => pair[side]).sort((a, b) => a.milliseconds - b.milliseconds)[2],
  );
  console.log(
    JSON.stringify({ page, node, million: await inPage(million), hundred: await inPage(hundred) }),
  );
} finally {
  rmSync(folder, { recursive: true });
  await browser.close();
  workbench.stop();
}
