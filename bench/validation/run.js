// Runs the studies whose records are missing or out of date, and rewrites their tables in the docs.

import { createHash } from "node:crypto";
import { findMethods } from "../../scripts/catalog.js";
import { chosen, publishStudy } from "../../scripts/docs/pages.js";
import { writeStatuses } from "../../scripts/status.js";
import { headlineOf, judge } from "./judge.js";
import { ihdp, pensionTails } from "./public-effects.js";
import { gammopathy } from "./public-survival.js";
import { cars, minimumWage, pensionCurves } from "./public-weighting.js";
import { published } from "./published.js";
import { replicate } from "./replicate.js";
import { describes, isSame, probe, recordsOf, STUDIES, writeRecords } from "./studies.js";
import { summarize } from "./summarize.js";
import { overview, tableOf } from "./tables.js";

/** Those are all that a status needs. */
const ONLY_DEFAULTS = process.argv.includes("--defaults");
const ON_PUBLIC_DATA = {
  published,
  ihdp,
  pensionTails,
  minimumWage,
  pensionCurves,
  cars,
  gammopathy,
};
/** CI repeats the probes, so a slow scenario has fewer. */
const MOST_PROBES = 3;
const PROBING_MILLISECONDS = 300;

async function digestsOf(scenario, count) {
  const [digests, start] = [[], performance.now()];
  const goesOn = () => count || performance.now() - start < PROBING_MILLISECONDS;
  do digests.push((await probe(scenario, digests.length)).digest);
  while (digests.length < (count ?? MOST_PROBES) && goesOn());
  return digests;
}

async function recordOf({ name, scenarios }, position, old) {
  const scenario = scenarios[position];
  const digests = await digestsOf(scenario, old?.digests.length);
  if (describes(old, scenario) && digests.every((digest, k) => isSame(digest, old.digests[k])))
    return old;
  console.log(`${name}: ${scenario.name}`);
  const key = createHash("sha256").update(digests[0].toPrecision(8)).digest("hex").slice(0, 12);
  const figures = summarize(scenario, await replicate(name, position, key));
  return { name: scenario.name, runs: scenario.replicates, digests, figures };
}

async function simulate(study) {
  const { name, scenarios } = study;
  const records = recordsOf(study).slice(0, scenarios.length);
  for (const [k, scenario] of scenarios.entries()) {
    if (ONLY_DEFAULTS && !scenario.isDefault) continue;
    const record = await recordOf(study, k, records[k]);
    records[k] = { ...record, headlineCovers: headlineOf(scenario, record) };
    writeRecords(study, records);
    if (judge(scenario, record).some(({ passed, misses }) => !passed && !misses))
      process.exitCode = 1;
  }
  publishStudy(name, tableOf(study));
}

for (const [name, study] of chosen({ ...STUDIES, ...ON_PUBLIC_DATA })) {
  if (study.scenarios) await simulate(study);
  else if (ONLY_DEFAULTS) continue;
  else if (process.env.ORTHOGON_DATA) await study();
  else console.log(`Skipping ${name}: ORTHOGON_DATA is not set.`);
}
writeStatuses(findMethods());
publishStudy("overview", overview(), { quiet: true });
