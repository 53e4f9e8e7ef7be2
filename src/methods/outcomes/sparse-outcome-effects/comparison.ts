// Differences between the arms in one sample, and the test that they are all zero.

import { counted, InputError, list, show } from "../../../base/errors.js";
import {
  centred,
  combine,
  dot,
  filled,
  pick,
  product,
  sum,
  sumAndSquares,
  tabulate,
} from "../../../base/vectors.js";
import { groupBy, type Sampling } from "../../../data/clusters.js";
import { correctIfNeeded, degreesOfFreedomOf } from "../../../data/leverage.js";
import type { Variable } from "../../../data/variables.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import { fisherTail } from "../../../stats/pivots.js";
import { crossProducts, type SquareMatrix, squareMatrix } from "../../../stats/variance.js";
import type { SparseStudy } from "./options.js";
import type { JointTest } from "./result.js";

/** An error this small beside the outcome's own spread is rounding. */
const LEAST_VARIANCE = 1e-20;

export interface Difference {
  name: string;
  estimate: number;
  stdError: number;
  /** By independent group of units. Their cross-products add up to the covariance. */
  parts: Float64Array[];
}

/** Some rows of the study, ready to compare the arms on any outcome. */
export class Comparison {
  readonly armRows: number[];
  private readonly arms: Float64Array[];
  private readonly covariates: Float64Array[];
  private readonly fits: { share: number; regression: LeastSquares }[];
  /** Units form a group for each arm, or one group if a cluster holds both arms. */
  private readonly groups: { count: number; unitOfRow: Int32Array }[];
  /** These rows' clusters, with their correction if they are few or uneven. */
  readonly sampling: Pick<Sampling, "groupings">;
  private readonly leverages?: Float64Array;

  constructor(
    private readonly study: SparseStudy,
    private readonly rows: Int32Array,
    treated: Float64Array,
    covariates: Float64Array[],
  ) {
    const { adjustment } = study.options;
    const values = pick(treated, rows);
    const ones = filled(rows.length, 1);
    this.arms = [values.map((arm) => 1 - arm), values];
    this.armRows = this.arms.map(sum);
    this.covariates =
      adjustment === "none" ? [] : covariates.map((each) => centred(pick(each, rows)));
    const fitOn = (weights: Float64Array, share: number) => ({
      share,
      regression: new LeastSquares(study.runner.numerics, [ones, ...this.covariates], weights),
    });
    // Under Lin's adjustment, each arm's slopes carry the other arm's share.
    const fitsOf = () =>
      adjustment === "lin"
        ? this.arms.map((arm, a) => fitOn(arm, this.armRows[1 - a] / rows.length))
        : [fitOn(ones, 1)];
    this.fits = this.covariates.length > 0 ? fitsOf() : [];
    const groupings = study.sample.groupings.map(({ ofRow }) =>
      groupBy(rows.map((row) => ofRow[row])),
    );
    for (const grouping of groupings) correctIfNeeded(grouping, this.arms);
    this.sampling = { groupings };
    const [clusters] = groupings;
    this.leverages =
      clusters?.correction?.leverages && pick(clusters.correction.leverages, clusters.ofRow);
    const byArm = this.arms.map((arm) => this.unitsAmong(arm));
    const together = this.unitsAmong(ones);
    this.groups = byArm[0].count + byArm[1].count === together.count ? byArm : [together];
  }

  /** Rows or clusters, in the smallest group. */
  get fewestUnits(): number {
    return Math.min(...this.groups.map(({ count }) => count), ...this.armRows);
  }

  private unitsAmong(members: Float64Array): Comparison["groups"][number] {
    const [clusters] = this.study.sample.groupings;
    const units = new Map<number, number>();
    const unitOfRow = this.rows.map((row, i) => {
      if (!members[i]) return -1;
      const key = clusters?.ofRow[row] ?? row;
      if (!units.has(key)) units.set(key, units.size);
      return units.get(key) as number;
    });
    return { count: units.size, unitOfRow };
  }

  difference({ name, values }: Variable): Difference {
    const { rows, arms, armRows } = this;
    const outcome = tabulate(rows.length, (i) => values[rows[i]] - values[rows[0]]);
    const adjusted = this.fits.reduce((rest, { share, regression }) => {
      const slopes = regression.coefficients(outcome).subarray(1);
      return combine([rest, ...this.covariates], [1, ...slopes.map((slope) => -share * slope)]);
    }, outcome);
    const means = arms.map((arm, a) => dot(arm, adjusted) / armRows[a]);
    const parts = this.groups.map(({ count, unitOfRow }) => {
      const totals = new Float64Array(count);
      const factorOf = (row: number) =>
        Math.sqrt(1 / (1 - Math.max(1 / count, this.leverages?.[row] ?? 0)));
      for (let i = 0; i < rows.length; i++) {
        const a = arms[1][i];
        if (unitOfRow[i] >= 0)
          totals[unitOfRow[i]] +=
            (factorOf(i) * (2 * a - 1) * (adjusted[i] - means[a])) / armRows[a];
      }
      return totals;
    });
    const variance = sum(parts.map((part) => dot(part, part)));
    const varies =
      variance * rows.length * rows.length > LEAST_VARIANCE * sumAndSquares(outcome).squares;
    return {
      name,
      estimate: means[1] - means[0],
      stdError: varies ? Math.sqrt(variance) : 0,
      parts,
    };
  }

  /** Hotelling's test with unequal covariances, on the degrees of freedom of Krishnamoorthy and Yu. */
  testJointly(differences: Difference[]): { test: JointTest; covariance: SquareMatrix } {
    const { numerics } = this.study.runner;
    const size = differences.length;
    const byGroup = this.groups.map((_, g) =>
      crossProducts(differences.map(({ parts }) => parts[g])),
    );
    const covariance = squareMatrix(size, (j, k) => sum(byGroup.map((part) => part[j][k])));
    const inverse = numerics.inverse(covariance);
    const idle = differences.filter(({ stdError }, j) => stdError === 0 || inverse[j][j] === 0);
    if (idle.length > 0) {
      throw new InputError(
        "no-variation",
        `In the ${counted(this.rows.length, "row")} kept for testing, the arm, the covariates and the other selected outcomes determine ` +
          `${list(idle.map(({ name }) => show(name)))}. Remove outcomes that repeat others or hardly vary.`,
        { option: "outcomes" },
      );
    }
    const effects = Float64Array.from(differences, ({ estimate }) => estimate);
    const statistic = Math.max(dot(effects, combine(inverse, effects)), 0);
    const test = { statistic, degreesOfFreedom: size };
    if (this.study.options.test === "chiSquare")
      return {
        covariance,
        test: { ...test, pValue: numerics.math.upperGamma(size / 2, statistic / 2) },
      };
    const spread = byGroup.map((squareMatrix, g) => {
      const share = squareMatrix.map((row) => combine(inverse, row));
      const trace = sum(share.map((row, j) => row[j]));
      const squareTrace = sum(
        share.map((row, j) =>
          sum(
            product(
              row,
              tabulate(size, (k) => share[k][j]),
            ),
          ),
        ),
      );
      return (squareTrace + trace * trace) / (this.groups[g].count - 1);
    });
    const effective = Math.max(degreesOfFreedomOf(this.sampling) ?? Infinity, size);
    const degrees = Math.min((size + size * size) / sum(spread), effective);
    const denominatorDegrees = degrees - size + 1;
    const ratio = (statistic * denominatorDegrees) / (degrees * size);
    return {
      covariance,
      test: {
        ...test,
        denominatorDegrees,
        pValue: fisherTail(numerics, ratio, size, denominatorDegrees),
      },
    };
  }
}

/** The size of the z statistic, which is 0 for an outcome that does not vary. */
export function strengthOf({ estimate, stdError }: Difference): number {
  return stdError > 0 ? Math.abs(estimate) / stdError : 0;
}
