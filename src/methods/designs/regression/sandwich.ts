// Covariances of coefficients, with the small-sample factors of fixest.

import { InputError, show } from "../../../base/errors.js";
import { product } from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import type { Score } from "../../../estimation/fixed-effects/design.js";
import { countEffects, isInClusters } from "../../../estimation/fixed-effects/factors.js";
import { meat, type SquareMatrix, squareMatrix } from "../../../stats/variance.js";
import type { Context, Fit } from "./fit.js";

export class Sandwich {
  /** How many rows or clusters are independent. */
  readonly units: number;
  /** The parameters that the fixed effects count for. Those that clusters hold cost no degrees of freedom. */
  private readonly effects: number;

  constructor(
    private readonly context: Context,
    private readonly fit: Fit,
  ) {
    const { sample, options } = context;
    this.units = Math.min(sample.size, ...sample.groupings.map(({ count }) => count));
    this.effects = countEffects(fit.design.factors, (factor) => isInClusters(factor, sample));
    if (this.units > 1) return;
    throw new InputError(
      "too-few-clusters",
      `All rows lie in one cluster of ${show(options.cluster)}. Errors need at least two.`,
      { option: "cluster" },
    );
  }

  /** Of Student's t. A likelihood's independent rows take the normal. */
  degreesOfFreedom(terms = this.fit.terms.length): number | undefined {
    const { sample, options } = this.context;
    if (sample.strata) return sample.strata.degreesOfFreedom;
    if (sample.groupings.length > 0) return this.units - 1;
    return options.family === "gaussian" ? sample.size - terms - this.effects : undefined;
  }

  /** HC1's factor, for a regression with this many terms. */
  factor(terms = this.fit.terms.length): number {
    const { size, strata } = this.context.sample;
    if (strata) return 1;
    return (this.units / (this.units - 1)) * ((size - 1) / (size - terms - this.effects));
  }

  /** By the option `variance`, for which HC1 stands in where it needs leverages. */
  covariance(scores: Score[], terms = this.fit.terms.length): SquareMatrix {
    const { variance, family } = this.context.options;
    if (variance !== "classical")
      return scaled(this.plain(scores), variance === "HC0" ? 1 : this.factor(terms));
    const { moments } = this.fit;
    const free = this.context.sample.size - terms - this.effects;
    return squareMatrix(scores.length, (j, k) => {
      const dispersion =
        family === "gaussian" ? moments.product(scores[j].residual, scores[k].residual) / free : 1;
      return dispersion * moments.product(scores[j].representer, scores[k].representer);
    });
  }

  /** With no factor. Two clusterings combine as in Cameron, Gelbach and Miller (2011). */
  plain(scores: Score[]): SquareMatrix {
    const { groupings, strata, warn } = this.context.sample;
    if (strata) {
      const { design } = this.fit;
      const columns = scores.map(({ representer, residual }) =>
        product(design.values(representer), design.values(residual)),
      );
      return meat(
        columns,
        { weights: design.weights(), grouping: groupings[0], strata },
        this.context.numerics,
      );
    }
    const by = (grouping?: Grouping) => this.fit.design.scoreProducts(scores, grouping);
    if (groupings.length < 2) return by(groupings[0]);
    const [first, second, both] = groupings.map(by);
    const isPositive = both.every((row, j) => row[j] === 0 || first[j][j] + second[j][j] > row[j]);
    if (!isPositive)
      warn(
        "negative-variance",
        "The two-way variance came out negative for some term, so errors are from the sum of the two one-way variances, which is conservative.",
      );
    return squareMatrix(
      scores.length,
      (j, k) => first[j][k] + second[j][k] - Number(isPositive) * both[j][k],
    );
  }
}

export function scaled(matrix: SquareMatrix, factor: number): SquareMatrix {
  return matrix.map((row) => row.map((entry) => factor * entry));
}
