// An encouragement experiment: who complies, and the equations that it gives for an effect's bias.

import { InputError, show } from "../../../base/errors.js";
import {
  averaged,
  clip,
  combine,
  filled,
  product,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import type { Arm, Variable } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import type { LearnerSpec } from "../../../learners/types.js";
import type { LinearScore } from "../../../stats/inference.js";

export interface EncouragementSettings {
  trim: number;
  compliance: "arms" | "joint" | "regression";
  complianceLearner?: LearnerSpec;
  negativeCompliance: boolean;
}

/** One split's out-of-fold quantities, by row. */
export interface Encouraged {
  outcome: Float64Array;
  /** γ: how much the instrument raises the chance of treatment. */
  compliance: Float64Array;
  /** π(1 − π), for the instrument's chance π. */
  variance: Float64Array;
  /** The instrument, the treatment and the outcome, each less its mean given the covariates. */
  z: Float64Array;
  d: Float64Array;
  y: Float64Array;
}

/** Equations E[φ(b − aφᵀθ)] = 0. `spread` is never negative, and about the conditional mean of a. */
export type BiasScore = LinearScore<Float64Array> & { spread: Float64Array };

/** The paper's form: least squares of Y(Z − π) − wτᴼ on wφ, for w = γπ(1 − π). */
export function weightedScore(
  { outcome, compliance, variance, z }: Encouraged,
  observational: Float64Array,
): BiasScore {
  const w = product(compliance, variance);
  const a = product(w, w);
  return {
    a,
    b: tabulate(w.length, (i) => w[i] * (outcome[i] * z[i] - w[i] * observational[i])),
    spread: a,
  };
}

/** On residuals, with γ(Z − π) as the instrument. An error in γ then costs only precision. */
export function residualScore(
  { compliance, variance, z, d, y }: Encouraged,
  observational: Float64Array,
): BiasScore {
  const h = product(compliance, z);
  const b = tabulate(h.length, (i) => h[i] * (y[i] - d[i] * observational[i]));
  return { a: product(h, d), b, spread: product(product(compliance, compliance), variance) };
}

/** A column, or each column of a score, averaged over the splits. */
export function overSplits<Key extends string>(
  splits: Encouraged[],
  of: (split: Encouraged) => Record<Key, Float64Array>,
): Record<Key, Float64Array> {
  const each = splits.map(of);
  const keys = Object.keys(each[0]) as Key[];
  return Object.fromEntries(
    keys.map((key) => [key, averaged(each.map((record) => record[key]))]),
  ) as Record<Key, Float64Array>;
}

export async function learnEncouragement(
  study: Study<EncouragementSettings>,
  { outcome, treatment, offers }: { outcome: Variable; treatment: Variable; offers: Arm[] },
  until: number,
): Promise<{ repeats: Repeat[]; splits: Encouraged[] }> {
  const { sample, options, runner } = study;
  const { trim, compliance: route, complianceLearner } = options;
  const chosen = (nuisance: Nuisance) => ({
    ...nuisance,
    learner: complianceLearner ?? nuisance.learner,
  });
  const plain = { ...study.regress("treatment", treatment), bounded: true };
  const offered = (values: Float64Array) =>
    withLeading([{ name: offers[1].name, values }], study.features);
  const uptakes = {
    arms: () => offers.map((arm) => study.regressWithin(arm, "treatment", treatment)),
    joint: () => [
      {
        ...plain,
        features: offered(offers[1].values),
        counterfactuals: [0, 1].map((z) => ({ features: offered(filled(sample.size, z)) })),
      },
    ],
    regression: () => [plain],
  }
    [route]()
    .map(chosen);
  const offer = new PropensityModel(study, "instrument", offers);
  const mean = study.regress("outcome", outcome);
  const repeats = await study.crossFit(
    [mean, ...uptakes, ...offer.nuisances],
    offers,
    runner.partWay(until, 0.9),
  );

  const splits: Encouraged[] = [];
  for (const repeat of repeats) {
    const chance = clip(offer.chances(repeat)[1], trim, 1 - trim);
    const z = combine([offers[1].values, chance], [1, -1]);
    const variance = chance.map((value) => value * (1 - value));
    let [uptake, raw] = [repeat.predictions(uptakes[0]), z];
    if (route === "regression") {
      const values = tabulate(
        sample.size,
        (i) => (treatment.values[i] * z[i]) / (variance[i] || 1),
      );
      const direct = chosen(study.regress("treatment", { name: "compliance", values }));
      await study.extend([repeat], [direct], until);
      raw = repeat.predictions(direct);
    } else {
      const [without, given] =
        route === "arms"
          ? uptakes.map((uptake) => repeat.predictions(uptake))
          : repeat.layers(uptakes[0]).slice(1);
      raw = combine([given, without], [1, -1]);
      uptake = without.map((value, i) => value + chance[i] * raw[i]);
    }
    const compliance = clip(raw, options.negativeCompliance ? -1 : 0, 1);
    if (!options.negativeCompliance && weightedMean(raw, sample.weights) < 0) {
      const message = `On average ${show(offers[1].name)} = ${show(offers[1].level)} makes treatment less likely. Recode the instrument so that its second value encourages, or set negativeCompliance.`;
      throw new InputError("negative-compliance", message, {
        option: ["instrument", "negativeCompliance"],
      });
    }
    if (sum(product(compliance, variance).map(Math.abs)) === 0) {
      const message = `${show(offers[1].name)} is estimated to move nobody's treatment, so it cannot correct anything. Check the instrument.`;
      throw new InputError("no-first-stage", message, { option: "instrument" });
    }
    const [d, y] = [
      combine([treatment.values, uptake], [1, -1]),
      combine([outcome.values, repeat.predictions(mean)], [1, -1]),
    ];
    splits.push({ outcome: outcome.values, compliance, variance, z, d, y });
  }
  return { repeats, splits };
}
