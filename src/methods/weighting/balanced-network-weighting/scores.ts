// What calibration balances: the loss's expected score given treatment and covariates, and its derivative.

import { STREAMS } from "../../../base/streams.js";
import {
  combine,
  filled,
  indicesWhere,
  pick,
  product,
  scatter,
  standardDeviation,
  tabulate,
} from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import type { Variable } from "../../../data/variables.js";
import { type Folds, randomHalves, StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { LearnerReport } from "../../../engine/result.js";
import { scaled } from "../../../stats/bases.js";
import type { Start } from "./initial.js";
import type { NetworkStudy } from "./options.js";
import { noCurve, type Response } from "./response.js";

const USUAL_PAIRS = 20;
/** In standard deviations of the residual. */
const LEAST_DENSITY = 0.01;
/** A pilot curve is kept this far from 0 and 1, where the log loss has no derivative. */
const LEAST_CHANCE = 1e-9;

/** For one fold's rows, a column for each treatment that they are paired with. Both are with respect to the curve's index. */
export interface Tables {
  scores: Float64Array[];
  slopes: Float64Array[];
}

/** With `targets`, each fold learns its own from the second half of its training rows. */
interface TrainingTarget extends Variable {
  targets?: Float64Array[];
  isBinary?: boolean;
}

export class Scores {
  readonly reports: LearnerReport[] = [];
  /** Each fold's rows in random order, so that neighbours make random pairs. */
  readonly rows: Int32Array[];
  /** For the mean, the outcome's regression under each pairing. */
  means?: Float64Array[];
  private readonly halves: Int32Array;
  private readonly pairings: number;

  constructor(
    private readonly study: NetworkStudy,
    private readonly response: Response,
    private readonly start: Start,
  ) {
    const { sample, options, runner } = study;
    const { ofRow, labels } = start.folds;
    const order = runner.numerics.permutation([options.seed, STREAMS.weighting, 1], sample.size);
    this.rows = labels.map((_, fold) => order.filter((row) => ofRow[row] === fold));
    this.halves = randomHalves(runner.numerics, new StratifiedSplitter(sample, response.arms), [
      options.seed,
      STREAMS.halves,
    ]);
    const others = Math.max(...this.rows.map(({ length }) => length)) - 1;
    this.pairings = response.arms.length || 1 + Math.min(options.pairs ?? USUAL_PAIRS, others);
  }

  async tablesAt(level: number, until: number): Promise<Tables[]> {
    const { response, rows, pairings } = this;
    const { loss, link, shape } = response;
    // The squared loss of a linear curve has the same balance functions wherever β̃ is.
    const pilots = rows.map((_, fold) =>
      loss === "mean" && link === "identity"
        ? filled(response.terms.length, 0)
        : this.pilot(fold, level),
    );
    const derivativesOf = await this.derivatives(pilots, level, until);
    return rows.map((row, fold) => {
      const tables: Tables = { scores: [], slopes: [] };
      for (const [k, indexes] of response.pairedIndexes(pilots[fold], row, pairings).entries()) {
        const [scores, slopes] = [filled(row.length, 0), filled(row.length, 0)];
        for (let i = 0; i < row.length; i++) {
          const [value, slope, bend] = shape(indexes[i]);
          const [a, b] = derivativesOf(value, k, row[i]);
          scores[i] = a * slope;
          slopes[i] = b * slope * slope + a * bend;
        }
        tables.scores.push(scores);
        tables.slopes.push(slopes);
      }
      return tables;
    });
  }

  /** β̃, from the first half of a fold's training rows. */
  private pilot(fold: number, level: number): Float64Array {
    const { folds, weights } = this.start;
    const rows = indicesWhere(
      weights.length,
      (i) => folds.ofRow[i] !== fold && this.halves[i] === 0,
    );
    const beta = this.response.fit(rows, product(weights, this.study.sample.weights), level);
    if (beta) return beta;
    throw noCurve("on half of a fold's training rows");
  }

  /** The paper's a and b: the first two derivatives of the expected loss, at a value z of the curve. */
  private async derivatives(
    pilots: Float64Array[],
    level: number,
    until: number,
  ): Promise<(z: number, pairing: number, row: number) => [number, number]> {
    const { loss, outcome, y, terms, scale } = this.response;
    if (loss === "mean" || loss === "probability") {
      [this.means] = await this.learn([outcome], 0, until);
      const means = this.means.map((mean) => scaled(mean, scale));
      return (value, k, i) => {
        if (loss === "mean") return [value - means[k][i], 1];
        const [z, m] = [Math.min(Math.max(value, LEAST_CHANCE), 1 - LEAST_CHANCE), means[k][i]];
        return [(z - m) / (z * (1 - z)), m / (z * z) + (1 - m) / ((1 - z) * (1 - z))];
      };
    }

    const residuals = pilots.map((beta) =>
      combine([y, ...terms], [1, ...beta.map((value) => -value)]),
    );
    const trainingTarget = (
      name: string,
      targets: Float64Array[],
      isBinary = false,
    ): TrainingTarget => {
      const values = tabulate(y.length, (i) => targets[this.start.folds.ofRow[i]][i]);
      return { name: `${name} ${loss} ${level}`, values, targets, isBinary };
    };
    // A quantile curve passes through some rows, whose residuals are zero but for rounding.
    const below = trainingTarget(
      `${outcome.name} ≤ its`,
      residuals.map((residual) => residual.map((gap) => Number(gap <= 1e-8))),
      true,
    );
    if (loss === "expectile") {
      const pulls = residuals.map((residual) =>
        residual.map((gap) => -2 * gap * (gap > 0 ? level : 1 - level)),
      );
      const [shares, scores] = await this.learn(
        [below, trainingTarget("the score of the", pulls)],
        level,
        until,
      );
      return (_, k, i) => [scores[k][i], 2 * level + 2 * (1 - 2 * level) * shares[k][i]];
    }
    const { exp, log } = this.study.runner.numerics.math;
    const heights = residuals.map((residual) => {
      // Silverman's rule, for the half that learns. The height is per standard deviation, which no balance depends on.
      const width = 1.06 * exp(-0.2 * log((y.length * (1 - 1 / pilots.length)) / 2));
      const spread = width * (standardDeviation(residual) || 1);
      return residual.map(
        (gap) => exp((-0.5 * gap * gap) / (spread * spread)) / (width * Math.sqrt(2 * Math.PI)),
      );
    });
    const [shares, densities] = await this.learn(
      [below, trainingTarget("the density at the", heights)],
      level,
      until,
    );
    return (_, k, i) => [shares[k][i] - level, Math.max(densities[k][i], LEAST_DENSITY)];
  }

  /** For each training target, its regression under each pairing. Arms are learned apart, and a dose is a feature. */
  private async learn(
    trainingTargets: TrainingTarget[],
    level: number,
    until: number,
  ): Promise<Float64Array[][]> {
    const { study, response, halves } = this;
    const { arms } = response;
    const { folds } = this.start;
    const second: Folds = {
      ...folds,
      eligible: (fold) =>
        Float64Array.from(halves, (half, i) => half * Number(folds.ofRow[i] !== fold)),
    };
    const paired = arms.length > 0 ? undefined : this.pairedFeatures();
    const requests = trainingTargets.flatMap((trainingTarget, position) => {
      const nuisances: Nuisance[] = paired
        ? [{ ...study.regress("outcome", trainingTarget), ...paired, bounded: true }]
        : arms.map((arm) => study.regressWithin(arm, "outcome", trainingTarget));
      const { targets, values, isBinary } = trainingTarget;
      return nuisances.map((nuisance, k) => ({
        nuisance: targets
          ? { ...nuisance, target: values, levels: isBinary ? ([0, 1] as const) : undefined }
          : nuisance,
        folds: targets ? second : folds,
        targets,
        stream: [study.options.seed, STREAMS.learners, Math.round(1e6 * level), position, k],
      }));
    });
    const stacks = await study.fitRequests(requests, until);
    this.reports.push(...stacks.map(({ report }) => report));
    return trainingTargets.map(() =>
      stacks.splice(0, arms.length || 1).flatMap(({ layers }) => layers),
    );
  }

  private pairedFeatures(): Pick<Nuisance, "features" | "counterfactuals"> {
    const { name, values } = this.response.treatment;
    const [features, ...others] = Array.from({ length: this.pairings }, (_, k) => {
      const doses = filled(values.length, 0);
      for (const rows of this.rows)
        scatter(
          pick(
            values,
            rows.map((_, i) => rows[(i + k) % rows.length]),
          ),
          rows,
          doses,
        );
      return withLeading([{ name, values: doses }], this.study.features);
    });
    return { features, counterfactuals: others.map((other) => ({ features: other })) };
  }
}
