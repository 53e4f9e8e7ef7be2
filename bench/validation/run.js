// Runs the simulation studies on every core, and rewrites their tables in docs/validation.md.

import { once } from "node:events";
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { chosen, markdownTable, publish } from "../document.js";
import * as arms from "./arms.js";
import * as balancing from "./balancing.js";
import * as conditional from "./conditional.js";
import * as debiasing from "./debiasing.js";
import * as dependence from "./dependence.js";
import * as drForest from "./dr-forest.js";
import * as hal from "./hal.js";
import * as histories from "./histories.js";
import { HEADER, judge, judgeMeasures, MEASURES_HEADER } from "./judge.js";
import * as linear from "./linear.js";
import * as manyOutcomes from "./outcomes.js";
import { ihdp, pensionTails } from "./public-effects.js";
import { gammopathy } from "./public-survival.js";
import { cars, minimumWage, pensionCurves } from "./public-weighting.js";
import { published } from "./published.js";
import * as scarce from "./scarce.js";
import * as screened from "./screened.js";
import * as sequential from "./sequential.js";
import * as spatial from "./spatial.js";
import * as survival from "./survival.js";
import * as tails from "./tails.js";
import * as targeted from "./targeted.js";
import * as designs from "./targeted-designs.js";
import * as weakIv from "./weak-iv.js";

const STUDIES = {
  ...arms,
  ...linear,
  ...dependence,
  ...scarce,
  ...conditional,
  ...drForest,
  ...tails,
  ...weakIv,
  ...targeted,
  ...designs,
  ...hal,
  ...screened,
  ...balancing,
  ...debiasing,
  ...survival,
  ...histories,
  ...manyOutcomes,
  ...spatial,
  ...sequential,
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
