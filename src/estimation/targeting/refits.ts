// Whole analyses again under other weights, for the bootstrap and the jackknife.

import { InputError } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import { product } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Arm } from "../../data/variables.js";
import type { Nuisance } from "../../engine/crossfit/nuisance.js";
import { Repeat } from "../../engine/repeat.js";
import { derivedTargets, type Study } from "../../engine/study.js";
import { resampleCounts } from "../../stats/bootstrap.js";
import type { StreamPath } from "../../wasm/numerics.js";

/** Refits are made this many at a time, which keeps the threads busy and their predictions small. */
const BATCH = 25;
const MOST_REDRAWS = 20;

export interface Refits {
  count: number;
  /** How often each row counts in refit k. */
  countsOf(k: number): Float64Array;
  stream: StreamPath;
  until: number;
}

export function reweighted({ weights, groupings }: Sampling, times: Float64Array): Sampling {
  return { weights: product(weights, times), groupings };
}

/** Rows keep their folds, so that no copy of a row trains its own model. */
export async function refitEach<Answer>(
  study: Study,
  { folds, stacks }: Repeat,
  { count, countsOf, stream, until }: Refits,
  solve: (repeat: Repeat, sampling: Sampling) => Promise<Answer>,
): Promise<Answer[]> {
  const nuisances = [...stacks.keys()];
  const isDerived = (nuisance: Nuisance) => nuisance.derivedFrom !== undefined;
  const waves = [nuisances.filter((nuisance) => !isDerived(nuisance)), nuisances.filter(isDerived)];
  const answers: Answer[] = [];
  while (answers.length < count) {
    const left = count - answers.length;
    const batch = Array.from({ length: Math.min(BATCH, left) }, (_, k) => ({
      position: answers.length + k,
      times: countsOf(answers.length + k),
      repeat: new Repeat(folds),
    }));
    const reached = study.runner.partWay(until, batch.length / left);
    for (const wave of waves.filter((wave) => wave.length > 0)) {
      const requests = batch.flatMap(({ position, times, repeat }) =>
        wave.map((nuisance) => {
          const { nuisance: current = nuisance, targets } = derivedTargets(repeat, nuisance);
          return {
            nuisance: { ...current, weights: product(current.weights, times) },
            folds,
            targets,
            inSample: nuisances.some(({ derivedFrom }) => derivedFrom === nuisance),
            stream: [...stream, position, nuisances.indexOf(nuisance)],
          };
        }),
      );
      const fitted = await study.fitRequests(requests, reached);
      for (const [k, stack] of fitted.entries())
        batch[Math.floor(k / wave.length)].repeat.stacks.set(wave[k % wave.length], stack);
    }
    for (const { repeat, times } of batch)
      answers.push(await solve(repeat, reweighted(study.sample, times)));
  }
  return answers;
}

/** Resamples rows or clusters. A draw is made again if some fold could not learn an arm from it. */
export function bootstrapCounts(
  { sample, options, runner }: Study,
  arms: Arm[],
  position: number,
  folds?: Repeat["folds"],
): Refits["countsOf"] {
  if (sample.strata)
    throw new InputError(
      "bad-option",
      'This bootstrap does not draw within strata. Remove "draws" or "strata".',
      { option: ["draws", "strata"] },
    );
  if (sample.groupings.length > 1) {
    const message =
      "The bootstrap resamples one kind of cluster. Name one cluster column, or do without it.";
    throw new InputError("bad-option", message, { option: ["cluster", "draws"] });
  }
  const ofRow = folds?.ofRow ?? new Int32Array(sample.size);
  const canTrain = (times: Float64Array) =>
    arms.every(
      ({ values }) =>
        new Set(ofRow.filter((_, i) => values[i] * times[i] > 0)).size >=
        Math.min(folds?.count ?? 1, 2),
    );
  return (draw) => {
    for (let attempt = 0; attempt < MOST_REDRAWS; attempt++) {
      const stream = [options.seed, STREAMS.bootstrap, position, draw, -1 - attempt];
      const times = resampleCounts(runner.numerics, stream, sample.size, sample.groupings[0]);
      if (canTrain(times)) return times;
    }
    throw new InputError(
      "too-few-in-arm",
      "An arm is too small to resample. Add data, or do without the bootstrap.",
      { option: ["draws", "treatment"] },
    );
  };
}
