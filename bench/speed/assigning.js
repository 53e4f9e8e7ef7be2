// The median time of one live assign, at the thousandth unit and at the millionth.

import { adaptiveExperiment } from "orthogon";
import { rngFor } from "../validation/common.js";
import { encouragement, runExperiment } from "../validation/sequential-designs.js";

const experiment = await adaptiveExperiment({
  covariates: encouragement.covariates,
  oneSided: true,
  autoRefit: false,
});
const rng = rngFor(99);

async function timeAfter(seed, units) {
  await runExperiment(experiment, encouragement, seed, units);
  await experiment.refit();
  const times = [];
  for (let k = 0; k < 1000; k++) {
    const { unit, respond } = encouragement.draw(rng);
    const start = performance.now();
    const { id, instrument } = await experiment.assign(unit);
    times.push(performance.now() - start);
    await experiment.observe(id, ...respond(instrument));
  }
  return times.sort((a, b) => a - b)[500];
}

console.log(JSON.stringify([await timeAfter(0, 1000), await timeAfter(1, 998_000)]));
