// Least squares and two-stage least squares on residuals, with sandwich errors.

import { InputError } from "../base/errors.js";
import { combine, product, sum, tabulate, weightedMean } from "../base/vectors.js";
import type { Sampling } from "../data/clusters.js";
import type { Numerics } from "../wasm/numerics.js";
import type { Solution } from "./inference.js";
import { LEAST_EXPLAINED, waldStatistic } from "./instruments.js";
import { LeastSquares } from "./least-squares.js";
import { covarianceOf, standardError } from "./variance.js";

export const VARIANCES = ["HC0", "HC1", "HC2", "HC3", "classical"] as const;

export interface Equations {
  outcome: Float64Array;
  treatments: Float64Array[];
  /** The treatments themselves, if absent. */
  instruments?: Float64Array[];
}

export interface Conventions {
  /** If set, the equations have been centred, and the constant counts among the coefficients. */
  intercept: boolean;
  variance: (typeof VARIANCES)[number];
}

export class LinearStage {
  constructor(
    private readonly numerics: Numerics,
    private readonly sampling: Sampling,
  ) {}

  /** Undefined if the instruments do not identify every coefficient. */
  solve(equations: Equations, conventions: Conventions): Solution[] | undefined {
    const fit = this.fit(equations);
    if (!fit) return undefined;
    const { fitted, representers, estimates, residual } = fit;
    const errors = this.adjust(residual, fitted, representers, conventions);
    const { weights } = this.sampling;
    return representers.map((riesz, j) => {
      const stdError = standardError(this.sampling, product(riesz, errors));
      const solution = { estimate: estimates[j], stdError, influence: product(riesz, residual) };
      const { treatments, instruments } = equations;
      if (instruments && instruments.length > 1) return solution;
      const square = weightedMean(product(riesz, riesz), weights);
      const rieszScore = tabulate(riesz.length, (i) => 2 * square - riesz[i] * riesz[i]);
      const moving = instruments && { residualSlope: combine([fitted[0], treatments[0]], [1, -1]) };
      return { ...solution, representation: { residual, riesz, rieszScore, ...moving } };
    });
  }

  /**
   * Each treatment's robust first-stage F. With several, the others are first partialled out by
   * two-stage least squares (Sanderson and Windmeijer 2016).
   */
  strengths({ treatments, instruments = treatments }: Equations): number[] {
    const firstStage = this.regressionOn(instruments);
    const representers = firstStage.representers();
    return treatments.map((outcome, j) => {
      const others = treatments.toSpliced(j, 1);
      const values =
        others.length > 0
          ? this.fit({ outcome, treatments: others, instruments })?.residual
          : outcome;
      const slopes = firstStage.coefficients(values ?? outcome);
      const residual = firstStage.less(values ?? outcome, slopes);
      const covariance = covarianceOf(
        this.sampling,
        representers.map((riesz) => product(riesz, residual)),
      );
      return (
        waldStatistic(this.numerics, [...slopes], covariance) / (instruments.length - others.length)
      );
    });
  }

  private fit({ outcome, treatments, instruments }: Equations) {
    const firstStage = instruments && this.regressionOn(instruments);
    const fitted = treatments.map((treatment) =>
      firstStage ? combine(instruments, firstStage.coefficients(treatment)) : treatment,
    );
    const secondStage = this.regressionOn(fitted);
    const isIdentified = fitted.every((values, j) => {
      const explained =
        this.meanProduct(values, values) / this.meanProduct(treatments[j], treatments[j]);
      return explained > LEAST_EXPLAINED && secondStage.isKept[j];
    });
    if (!isIdentified) return undefined;
    const estimates = secondStage.coefficients(outcome);
    const residual = combine(
      [outcome, ...treatments],
      [1, ...estimates.map((estimate) => -estimate)],
    );
    return { fitted, representers: secondStage.representers(), estimates, residual };
  }

  private regressionOn(columns: Float64Array[]): LeastSquares {
    return new LeastSquares(this.numerics, columns, this.sampling.weights);
  }

  private meanProduct(left: Float64Array, right: Float64Array): number {
    return weightedMean(product(left, right), this.sampling.weights);
  }

  /** The residuals as each kind of variance weighs them (MacKinnon and White 1985). */
  private adjust(
    residual: Float64Array,
    fitted: Float64Array[],
    representers: Float64Array[],
    { intercept, variance }: Conventions,
  ): Float64Array {
    if (variance === "HC0" || this.sampling.strata) return residual;
    const { weights, groupings } = this.sampling;
    const rows = weights.length;
    const free = rows - fitted.length - Number(intercept);
    const leverage = (i: number) =>
      (weights[i] *
        (Number(intercept) + sum(fitted.map((values, j) => values[i] * representers[j][i])))) /
      rows;
    const clusters = Math.min(...groupings.map(({ count }) => count));
    // Leverages, where they apply, take the place of the clusters' own factor.
    const forClusters = groupings.some(({ correction }) => correction?.leverages)
      ? 1
      : clusters / (clusters - 1);
    const inflation = groupings.length > 0 ? forClusters * ((rows - 1) / free) : rows / free;
    const spread = Math.sqrt(inflation * this.meanProduct(residual, residual));
    const adjusted = tabulate(
      rows,
      {
        classical: () => spread,
        HC1: (i: number) => residual[i] * Math.sqrt(inflation),
        HC2: (i: number) => residual[i] / Math.sqrt(1 - leverage(i)),
        HC3: (i: number) => residual[i] / (1 - leverage(i)),
      }[variance],
    );
    if (Number.isFinite(sum(adjusted))) return adjusted;
    const message = `There are too few informative rows for ${variance} errors. Use variance: "HC0", or add data.`;
    throw new InputError("too-few-rows", message, { option: "variance" });
  }
}
