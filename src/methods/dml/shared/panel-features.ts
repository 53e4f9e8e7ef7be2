// What the learners of a panel see, beside the covariates, and the fit that they start from.

import {
  centred,
  combine,
  difference,
  distinct,
  dot,
  kishSize,
  product,
} from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import type { Study } from "../../../engine/study.js";
import { LEAST_WITHIN_SHARE } from "../../../estimation/fixed-effects/factors.js";
import { Basis, type BasisKind, scaleOf } from "../../../stats/bases.js";
import { LeastSquares } from "../../../stats/least-squares.js";

/** The starting fit has at most this many terms, and this many rows for each. */
const MOST_TERMS = 300;
const ROWS_PER_TERM = 10;
const MOST_PRODUCTS = 20;
const MOST_SCREENING = 3e8;
const MARGIN = 2;

export type Absorb = (columns: Float64Array[]) => Float64Array[];

export function varies(values: Float64Array, within: Float64Array): boolean {
  const whole = centred(values);
  return dot(within, within) > LEAST_WITHIN_SHARE * dot(whole, whole);
}

/** Mundlak's (1978) device: beside each covariate, the part of it that the fixed effects fit. */
export function withGroupMeans(features: Features, absorb: Absorb): Features {
  const { columns, names, sources, flags } = features;
  const within = absorb(columns);
  const means = columns.map((values, j) => difference(values, within[j]));
  const kept = [...columns.keys()].filter(
    (j) => varies(columns[j], within[j]) && varies(columns[j], centred(means[j])),
  );
  return {
    ...features,
    columns: [...columns, ...kept.map((j) => means[j])],
    names: [...names, ...kept.map((j) => `mean of ${names[j]}`)],
    sources: [...sources, ...kept.map((j) => sources[j])],
    flags: Int32Array.from([...flags, ...kept.map(() => -1)]),
  };
}

/** Within regressions on a basis of the features, or if that is too large, on the features alone. */
export function additiveFits(
  { sample, runner }: Study,
  features: Features,
  kind: BasisKind,
  within: Float64Array[],
  absorb: Absorb,
): Float64Array[] {
  const scales = features.columns.map((values) => scaleOf(values, sample.weights));
  const most = Math.min(MOST_TERMS, sample.size / ROWS_PER_TERM);
  const basis =
    Basis.upTo(most, kind, features, scales) ?? Basis.upTo(most, "linear", features, scales);
  const all = basis?.at(features.columns, sample.size).slice(1) ?? [];
  const demeaned = absorb(all);
  const kept = [...all.keys()].filter((j) => varies(all[j], demeaned[j]));
  if (kept.length === 0) return within.map(() => new Float64Array(sample.size));
  const fit = new LeastSquares(
    runner.numerics,
    kept.map((j) => demeaned[j]),
    sample.weights,
  );
  return within.map((values) =>
    combine(
      kept.map((j) => all[j]),
      fit.coefficients(values),
    ),
  );
}

/**
 * Adds the squares and products of covariates that explain some variable within groups, as double
 * selection would. Trees alone learn them too slowly from the few units of a panel.
 */
export function withProducts(study: Study, within: Float64Array[], absorb: Absorb): Features {
  const { features, sample, runner } = study;
  const { columns, names, sources, flags } = features;
  const pairs = columns.flatMap((_, j) => Array.from({ length: j + 1 }, (_, k) => [k, j]));
  if (pairs.length === 0 || pairs.length * sample.size > MOST_SCREENING) return features;
  const fits = absorb(additiveFits(study, features, "linear", within, absorb));
  const residuals = within.map((values, v) => product(difference(values, fits[v]), sample.weights));
  const gaps = columns.map((values) => centred(values, sample.weights));
  const isNew = ([k, j]: number[]) =>
    sources[k] !== sources[j] || (k === j && !distinct(columns[j], 2));
  // The largest of that many squared normals is about twice their number's logarithm.
  const least = 2 * runner.numerics.math.log(pairs.length) + MARGIN;
  const kept = pairs
    .filter(isNew)
    .map(([k, j]) => {
      const term = centred(product(gaps[k], gaps[j]));
      const statistics = residuals.map((residual) => {
        const scores = product(term, residual);
        return kishSize(scores);
      });
      return { k, j, statistic: Math.max(...statistics) };
    })
    .filter(({ statistic }) => statistic > least)
    .sort((a, b) => b.statistic - a.statistic)
    .slice(0, MOST_PRODUCTS);
  return {
    ...features,
    columns: [...columns, ...kept.map(({ k, j }) => product(gaps[k], gaps[j]))],
    names: [...names, ...kept.map(({ k, j }) => `${names[k]} × ${names[j]}`)],
    sources: [...sources, ...kept.map(({ j }) => sources[j])],
    flags: Int32Array.from([...flags, ...kept.map(() => -1)]),
  };
}
