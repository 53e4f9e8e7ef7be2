// A dose, or any treatment with an instrument. A dose is its own instrument.

import { InputError, show } from "../../../base/errors.js";
import {
  averaged,
  combine,
  dot,
  filled,
  product,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import {
  type Arm,
  determined,
  readVariable,
  requireResidual,
  type Variable,
} from "../../../data/variables.js";
import { findingsOf } from "../../../engine/findings.js";
import type { Repeat } from "../../../engine/repeat.js";
import { LEAST_VARIATION, localShare } from "../../../estimation/conditional/modifiers.js";
import { Surfaces } from "../../../estimation/conditional/surfaces.js";
import { assessInstruments } from "../../../estimation/instruments.js";
import { solveScore } from "../../../stats/inference.js";
import { noFirstStage } from "../../../stats/instruments.js";
import type { Centred } from "./centred.js";
import { type ForestStudy, forestOptions } from "./options.js";

export async function bySlope(
  study: ForestStudy,
  outcome: Variable,
  { treatment, arms }: { treatment: Variable; arms: Arm[] },
): Promise<Centred> {
  const { sample, options } = study;
  if (options.trim !== forestOptions.trim.fallback) {
    const cause = options.instrument
      ? "A forest with an instrument"
      : `${show(treatment.name)} is a dose, which`;
    throw new InputError(
      "unused-option",
      `${cause} has no propensity score to trim. Remove "trim".`,
      {
        option: "trim",
      },
    );
  }
  const instrument = options.instrument && readVariable(sample, options.instrument, "Instrument");
  const variables = instrument ? [outcome, treatment, instrument] : [outcome, treatment];
  const means = variables.map((variable, k) =>
    study.regress((["outcome", "treatment", "instrument"] as const)[k], variable),
  );
  const repeats = await study.crossFit(means, arms, 0.45);
  const raw = (repeat: Repeat) =>
    variables.map(({ values }, k) => combine([values, repeat.predictions(means[k])], [1, -1]));
  // The instrument is turned so that it raises the treatment.
  const [, first, pushed = first] = raw(repeats[0]);
  const sign = Math.sign(dot(product(first, pushed), sample.weights));
  const residualsOf = (repeat: Repeat) => {
    const [y, w, z = w] = raw(repeat);
    return [y, w, z.map((value) => sign * value)];
  };
  const [y, w, z] = [0, 1, 2].map((k) => averaged(repeats.map((repeat) => residualsOf(repeat)[k])));
  requireResidual(sample, treatment, w);
  const a = product(z, w);
  const usual = weightedMean(a, sample.weights);
  if (instrument) {
    requireResidual(sample, instrument, z);
    if (!(usual > 0)) throw noFirstStage([instrument.name], [treatment.name]);
  }
  const strength = solveScore(sample, { a: filled(sample.size, 1), b: a });
  const F = Math.min(
    (strength.estimate / strength.stdError) * (strength.estimate / strength.stdError),
    Number.MAX_VALUE,
  );
  const firstStage = instrument && assessInstruments(study, [treatment.name], [[F]]);

  /** A residual is weighed by the inverse of a's local mean, so the rows where that is near zero are left out. */
  async function average([effect]: Float64Array[]) {
    const { estimate: share } = await localShare(
      new Surfaces(study, study.features),
      a,
      [],
      "spread",
      0.93,
    );
    const covered = share.map((value) => Number(value >= LEAST_VARIATION));
    if (!covered.includes(1)) throw determined(treatment.name);
    const scoreOf = (repeat: Repeat) => {
      const [y, w, z] = residualsOf(repeat);
      return tabulate(
        sample.size,
        (i) =>
          effect[i] +
          (z[i] * (y[i] - effect[i] * w[i])) / (usual * Math.max(share[i], LEAST_VARIATION)),
      );
    };
    const solve = (repeat: Repeat) => [
      solveScore(sample, { a: covered, b: product(covered, scoreOf(repeat)) }),
    ];
    const findings = findingsOf(study, {
      terms: [{ term: instrument ? "average conditional LATE" : "average derivative" }],
      repeats,
      solutions: repeats.map(solve),
      solve,
      columns: (r) =>
        Object.fromEntries(
          means.map((mean) => [`${mean.role}:${mean.name}`, repeats[r].predictions(mean)]),
        ),
    });
    const diagnostics = { ...findings.diagnostics, ...firstStage };
    return {
      findings: { ...findings, diagnostics, scores: [averaged(repeats.map(scoreOf))] },
      covered,
    };
  }

  const kinds = z.map((value) => Number(value > 0));
  return {
    trainingTargets: [
      { a, b: product(z, y), kinds, ...(instrument && { splitting: product(z, z) }) },
    ],
    arms,
    information: a,
    average,
  };
}
