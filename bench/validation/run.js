// Runs the simulation studies on every core, and rewrites their tables in docs/validation.md.

import { once } from "node:events";
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { findMethods } from "../../scripts/catalog.js";
import { chosen, markdownTable, publish } from "../document.js";
import * as conditional from "./conditional.js";
import * as dependence from "./dependence.js";
import { HEADER, judge, judgeMeasures, MEASURES_HEADER } from "./judge.js";
import { ihdp, pensionTails } from "./public-effects.js";
import { gammopathy } from "./public-survival.js";
import { cars, minimumWage, pensionCurves } from "./public-weighting.js";
import { published } from "./published.js";
import * as scarce from "./scarce.js";
import * as screened from "./screened.js";

const ofMethods = await Promise.all(
  findMethods().map(({ folder }) => import(`../../src/${folder}/validation.js`)),
);

const STUDIES = {
  ...Object.assign({}, ...ofMethods),
  ...dependence,
  ...scarce,
  ...conditional,
  ...screened,
};
for (const [name, scenarios] of Object.entries(STUDIES)) {
  if (!Array.isArray(scenarios))
    throw new Error(`${name} is no list of scenarios. Export it from a file of designs.`);
}

/** Replicate k uses seed k, for its data and its estimate. */
async function replicate(name, position, threads) {
  const shares = Array.from({ length: threads }, async (_, first) => {
    const worker = new Worker(new URL(import.meta.url), {
      workerData: { name, position, first, threads },
    });
    return (await once(worker, "message"))[0];
  });
  return (await Promise.all(shares)).flat();
}

if (isMainThread) {
  for (const [name, scenarios] of chosen({
    ...STUDIES,
    published,
    ihdp,
    pensionTails,
    minimumWage,
    pensionCurves,
    cars,
    gammopathy,
  })) {
    if (typeof scenarios === "function") {
      if (process.env.ORTHOGON_DATA) await scenarios();
      else console.log(`Skipping ${name}: ORTHOGON_DATA is not set.`);
      continue;
    }
    const rows = [];
    for (const [position, scenario] of scenarios.entries()) {
      const outcomes = await replicate(name, position, availableParallelism());
      const verdicts = (scenario.measures ? judgeMeasures : judge)(scenario, outcomes);
      if (verdicts.some(({ passed }) => !passed)) process.exitCode = 1;
      rows.push(...verdicts.map(({ cells }) => cells));
    }
    const header = scenarios[0].measures ? MEASURES_HEADER : HEADER;
    publish("docs/validation.md", name, markdownTable(header, rows));
  }
} else {
  const { name, position, first, threads } = workerData;
  const { replicates, run } = STUDIES[name][position];
  const outcomes = [];
  for (let seed = first; seed < replicates; seed += threads) outcomes.push(await run(seed));
  parentPort.postMessage(outcomes);
}
