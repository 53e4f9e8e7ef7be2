// The distribution of treatment, as observed and under each policy, in successive conditionals.

import { InputError, list, show } from "../../../base/errors.js";
import { combine, dot, filled, product, range, sum } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { withLeading } from "../../../data/selection.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import { BinnedLaw } from "../shared/binned-law.js";
import { binsOf, cutsBetween, cutsOf, usualBinCount } from "../shared/bins.js";
import type { CommunityStudy } from "./options.js";
import { type Policy, type Treatment, variablesOf } from "./policies.js";
import type { CommunityTmleDiagnostics } from "./result.js";

const FEW_IN_BIN = 5;
const MOST_OUTSIDE = 0.02;

/** The rows that a regression has: communities, or individuals. */
export interface Tier {
  study: CommunityStudy;
  features: Features;
  weights: Float64Array;
  outcome: Float64Array;
  /** From a value for each community. */
  spread(values: Float64Array): Float64Array;
}

type Setting = Float64Array[];

/** The features with the first treatments before them, one for each entry of `at`. */
export function featuresAt(
  { features, spread }: Tier,
  treatments: Treatment[],
  at: Setting,
): Features {
  return at.length === 0
    ? features
    : withLeading(
        at.flatMap((values, k) => variablesOf(treatments[k], spread(values))),
        features,
      );
}

export class ExposureLaw {
  readonly nuisances: Nuisance[];
  private readonly laws: BinnedLaw[];

  /** Learns from `draws`, and can be read at the settings in `wanted`. Later treatments learn from the first draw alone. */
  constructor(
    private readonly tier: Tier,
    treatments: Treatment[],
    private readonly cuts: number[][],
    draws: Setting[],
    private readonly wanted: Setting[],
    policy?: string,
  ) {
    const { study, weights, spread } = tier;
    this.laws = treatments.map(({ name }, k) => {
      const nuisance = study.regress("treatment", {
        name: policy ? `${name} under ${policy}` : name,
        values: weights,
      });
      const learner =
        policy && nuisance.learner.type === "precomputed"
          ? study.options.learner
          : nuisance.learner;
      return new BinnedLaw(study.sample, {
        like: {
          ...nuisance,
          learner,
          weights,
          features: featuresAt(tier, treatments, draws[0].slice(0, k)),
        },
        draws: draws.slice(0, k === 0 ? undefined : 1).map((at) => spread(binsOf(at[k], cuts[k]))),
        count: cuts[k].length + 1,
        elsewhere: k === 0 ? [] : wanted.map((at) => featuresAt(tier, treatments, at.slice(0, k))),
        pooled: study.options.pooledBins,
      });
    });
    this.nuisances = this.laws.flatMap(({ nuisances }) => nuisances);
  }

  /** The chance of a setting's bins. */
  chance(repeat: Repeat, at: Setting): Float64Array {
    const each = this.laws.map((law, k): Float64Array => {
      const masses = law.masses(repeat, k === 0 ? 0 : 1 + this.wanted.indexOf(at));
      return this.tier.spread(binsOf(at[k], this.cuts[k])).map((bin, i) => masses[bin][i]);
    });
    return each.reduce(product);
  }
}

/** For a policy that is known, the chance that it gives a setting's bins. */
export function knownChance({ points }: Policy, cuts: number[][], at: Setting): Float64Array {
  const bins = at.map((values, k) => binsOf(values, cuts[k]));
  const each = points.map((point) =>
    point.at.reduce(
      (mass, values, k) =>
        product(
          mass,
          binsOf(values, cuts[k]).map((bin, j) => Number(bin === bins[k][j])),
        ),
      point.mass,
    ),
  );
  return combine(each, filled(each.length, 1));
}

/** Each treatment's cuts. Of several counts of bins, a dose takes the one with the best held-out log density. */
export async function chooseCuts(tier: Tier, treatments: Treatment[]): Promise<number[][]> {
  const { options, runner } = tier.study;
  const counts = [options.bins ?? usualBinCount(treatments[0].values.length)].flat();
  if (options.bins !== undefined && treatments.every(({ isDiscrete }) => isDiscrete))
    throw new InputError(
      "unused-option",
      'Each value of this treatment has a bin of its own. Remove "bins".',
      { option: "bins" },
    );
  if (counts.length > 1 && options.folds === 1)
    throw new InputError(
      "bad-folds",
      "Choosing among counts of bins needs held-out rows. Give one count, or more folds.",
      { option: ["bins", "folds"] },
    );
  const cutsAt = (count: number) =>
    treatments.map(({ values, isDiscrete }) =>
      isDiscrete ? cutsBetween(values) : cutsOf(values, options.binning, count),
    );
  if (counts.length === 1) return cutsAt(counts[0]);

  const observed = treatments.map(({ values }) => values);
  const candidates = counts.map(cutsAt).map((cuts) => ({
    cuts,
    law: new ExposureLaw(tier, treatments, cuts, [observed], [observed]),
  }));
  const [repeat] = await tier.study.crossFit(
    candidates.flatMap(({ law }) => law.nuisances),
    [],
    0.3,
    ["outcome"],
  );
  const scores = candidates.map(({ cuts, law }) => {
    const widths = treatments.map(({ values, isDiscrete }, k) => {
      const [least, most] = range(values);
      const edges = [least, ...cuts[k], most];
      return tier.spread(
        binsOf(values, cuts[k]).map((bin) => (isDiscrete ? 1 : edges[bin + 1] - edges[bin])),
      );
    });
    const volume = widths.reduce(product);
    // The floor keeps one impossible row from deciding.
    return dot(
      tier.weights,
      law
        .chance(repeat, observed)
        .map((value, i) => runner.numerics.math.log(Math.max(value, 1e-4) / volume[i])),
    );
  });
  return candidates[scores.indexOf(Math.max(...scores))].cuts;
}

/** The bins' counts, with warnings of thin bins and of policies that leave the data. */
export function describeExposures(
  { sample }: CommunityStudy,
  treatments: Treatment[],
  cuts: number[][],
  policies: Policy[],
): CommunityTmleDiagnostics["exposures"] {
  return treatments.map(({ name, values, isDiscrete }, k) => {
    const countsOf = (at: Float64Array, mass: Float64Array) => {
      const counts = filled(cuts[k].length + 1, 0);
      for (const [j, bin] of binsOf(at, cuts[k]).entries()) counts[bin] += mass[j];
      return counts;
    };
    const [least, most] = range(values);
    const observed = [...countsOf(values, filled(values.length, 1))];
    const sharesOutside = policies.map(
      ({ points }) =>
        sum(
          points.map(({ at, mass }) =>
            dot(
              mass,
              at[k].map((value) => Number(value < least || value > most)),
            ),
          ),
        ) / values.length,
    );
    if (Math.min(...observed) < FEW_IN_BIN)
      sample.warn(
        "thin-bin",
        `The bins of ${show(name)} hold ${list(observed.map(String), 20)} communities, and the weights need about ${FEW_IN_BIN} in each. Use fewer bins, or merge arms.`,
      );
    for (const [p, policy] of policies.entries()) {
      if (sharesOutside[p] > MOST_OUTSIDE)
        sample.warn(
          "outside-support",
          `Policy ${show(policy.name)} takes ${Math.round(100 * sharesOutside[p])}% of communities outside the observed range of ${show(name)}, where the outcome is extrapolated. Ask about a smaller change.`,
        );
      if (policy.isKnown && !isDiscrete)
        sample.warn(
          "coarse-policy",
          `Policy ${show(policy.name)} sets the dose ${show(name)} exactly, and the weights see only its bin, so the estimate needs a right model of the outcome. A shift does not.`,
        );
    }
    const underPolicies = policies.map(({ points }) => [
      ...combine(
        points.map(({ at, mass }) => countsOf(at[k], mass)),
        filled(points.length, 1),
      ),
    ]);
    return { treatment: name, cuts: cuts[k], observed, underPolicies, sharesOutside };
  });
}
