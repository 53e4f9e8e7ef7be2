// A quantile, or the gap between two. ℓ is a step function, so its steps are walked.

import { filled, indicesWhere, sum } from "../../../base/vectors.js";
import { covarianceOf } from "../../../stats/variance.js";
import type { LikelihoodStudy } from "./options.js";
import { type Equation, type Inversion, influenceOf, type Ratio, type Side } from "./ratio.js";

/** ℓ is worked out for this many of the cells that its quadratic approximation likes best. */
const CANDIDATES = 8;
/** Negative weights can bring ℓ back down, so a walk goes on this far past the threshold: for one quantile, and for two. */
const MARGINS = [6, 0.25];
/** The density is read over this many standard errors to either side (Woodruff 1952). */
const DENSITY_REACH = 2;

/** The number of entries, of those that ascend, for which `isBefore` holds. */
function countBefore(values: Float64Array, isBefore: (value: number) => boolean): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isBefore(values[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A side's outcomes in order. Cut k has k of them below it, and stands for θ from `edges[k]` to
 * `edges[k + 1]`. Tied rows go below it together, by fractions, so that an atom can be the quantile.
 */
class Ranking {
  readonly edges: Float64Array;
  /** The weighted distribution function at each cut, less the level. */
  readonly gaps: Float64Array;
  readonly best: number;
  private readonly rows: Int32Array;
  /** For each ordered row, how many lie below its ties, and how many ties there are. */
  private readonly below: Float64Array;
  private readonly ties: Float64Array;

  constructor(
    private readonly side: Side,
    outcome: Float64Array,
    private readonly level: number,
    sampling: Float64Array,
  ) {
    const rows = indicesWhere(outcome.length, (i) => side.group.values[i] === 1).sort(
      (i, j) => outcome[i] - outcome[j] || i - j,
    );
    const values = Float64Array.from(rows, (i) => outcome[i]);
    const masses = Float64Array.from(rows, (i) => (side.weights[i] * sampling[i]) / outcome.length);
    this.rows = rows;
    this.edges = filled(rows.length + 2, Number.POSITIVE_INFINITY).fill(
      Number.NEGATIVE_INFINITY,
      0,
      1,
    );
    this.edges.set(values, 1);
    [this.below, this.ties, this.gaps] = [
      filled(rows.length, 0),
      filled(rows.length, 0),
      filled(rows.length + 1, -level),
    ];
    for (let start = 0, end = 0; start < rows.length; start = end) {
      while (values[end] === values[start]) end++;
      const share = sum(masses.subarray(start, end)) / (end - start);
      this.below.fill(start, start, end);
      this.ties.fill(end - start, start, end);
      for (let k = start; k < end; k++) this.gaps[k + 1] = this.gaps[k] + share;
    }
    this.best = this.gaps.reduce(
      (best, gap, k) => (Math.abs(gap) < Math.abs(this.gaps[best]) ? k : best),
      0,
    );
  }

  equationAt(cut: number): Equation {
    const { rows, below, ties } = this;
    const psi = filled(this.side.weights.length, 0);
    for (let k = 0; k < rows.length; k++)
      psi[rows[k]] = Math.min(Math.max((cut - below[k]) / ties[k], 0), 1) - this.level;
    return { sides: [this.side], psi };
  }

  /** The highest outcome below a cut, or failing that the lowest of all. */
  valueAt(cut: number): number {
    return this.edges[Math.max(cut, 1)];
  }

  cutNear(gap: number): number {
    const above = Math.min(
      countBefore(this.gaps, (value) => value < gap),
      this.rows.length,
    );
    return above > 0 && gap - this.gaps[above - 1] < this.gaps[above] - gap ? above - 1 : above;
  }

  /** One over the density. */
  sparsity(stdError: number): number {
    const reach = DENSITY_REACH * stdError;
    return (
      Math.abs(this.valueAt(this.cutNear(reach)) - this.valueAt(this.cutNear(-reach))) /
      (2 * reach || 1)
    );
  }
}

/** A cut of the target side, and one of the control side if there is one. */
type Cell = readonly [cut: number, controlCut: number];

/** θ is the first side's quantile, less the second's if there is one, whose own is profiled out. */
export function invertQuantiles(
  { sample, runner }: LikelihoodStudy,
  ratio: Ratio,
  {
    term,
    sides,
    outcome,
    level,
  }: { term: string; sides: Side[]; outcome: Float64Array; level: number },
): Inversion {
  const rankings = sides.map((side) => new Ranking(side, outcome, level, sample.weights));
  const [ranking, control] = rankings as [Ranking, Ranking?];
  const equationsAt = (cell: readonly number[]) =>
    rankings.map((each, k) => each.equationAt(cell[k]));
  const known = new Map<string, number>();
  const exact = (cell: Cell) => {
    const value = known.get(cell.join()) ?? ratio.of(equationsAt(cell));
    known.set(cell.join(), value);
    return value;
  };

  const covariance = covarianceOf(
    sample,
    equationsAt(rankings.map(({ best }) => best)).map(influenceOf),
  );
  const [first, second = [0, 0]] = runner.numerics.inverse(covariance);
  const controlGaps = control?.gaps ?? filled(1, 0);
  const controlEdges = control?.edges ?? filled(2, 0);
  const controlCuts = [...controlGaps.keys()];
  // The control side enters its equation with a minus sign.
  const rough = ([j, k]: Cell) => {
    const [a, b] = [ranking.gaps[j], -controlGaps[k]];
    return first[0] * a * a + 2 * second[0] * a * b + second[1] * b * b;
  };
  const centres = controlCuts.map((k) =>
    control ? ranking.cutNear((second[0] * controlGaps[k]) / (first[0] || 1)) : ranking.best,
  );
  const leastOf = (cells: Cell[]) =>
    cells
      .map((cell) => ({ cell, size: rough(cell) }))
      .sort((a, b) => a.size - b.size)
      .slice(0, CANDIDATES)
      .map(({ cell }) => cell)
      .reduce((best, cell) => (exact(cell) < exact(best) ? cell : best));
  const around = (cut: number, { length }: Float64Array) =>
    [cut, cut - 1, cut + 1].filter((k) => k >= 0 && k < length);
  const best = leastOf(
    around(ranking.best, ranking.gaps).flatMap((j) =>
      around(control?.best ?? 0, controlGaps).map((k): Cell => [j, k]),
    ),
  );
  const estimate = ranking.valueAt(best[0]) - (control?.valueAt(best[1]) ?? 0);

  /** The end of a cell's stretch of θ, on one side. */
  const endOf = ([j, k]: Cell, side: number) =>
    ranking.edges[j + Number(side > 0)] - controlEdges[k + Number(side < 0)];
  const statistic = (theta: number) => {
    const cells = controlCuts.map((k): Cell => {
      const from = countBefore(ranking.edges, (edge) => edge < controlEdges[k] + theta) - 1;
      const to = countBefore(ranking.edges, (edge) => edge <= controlEdges[k + 1] + theta) - 1;
      return [Math.min(Math.max(centres[k], from), to, ranking.gaps.length - 1), k];
    });
    return exact(leastOf(cells));
  };
  const furthest = (threshold: number, side: number) => {
    let end = endOf(best, side);
    // Only a cell that would widen the interval is worth a look.
    for (const k of controlCuts.filter(
      (k) => rough([centres[k], k]) <= 3 * threshold + 6 || !control,
    )) {
      for (let j = centres[k], hasLeft = false; j >= 0 && j < ranking.gaps.length; j += side) {
        if (!(side * endOf([j, k], side) > side * end)) continue;
        const value = exact([j, k]);
        if (value > threshold + MARGINS[sides.length - 1]) break;
        if (value <= threshold && hasLeft && !control) {
          sample.warn(
            "interval-has-gaps",
            "Some values inside the interval are rejected, because of negative weights. The interval is the hull of those that are not.",
          );
        }
        if (value <= threshold) end = endOf([j, k], side);
        hasLeft = value > threshold;
      }
    }
    return Number.isFinite(end) ? end : undefined;
  };
  const interval = (threshold: number) => ({
    confLow: furthest(threshold, -1),
    confHigh: furthest(threshold, 1),
  });
  const loadings = rankings.map((each, k) => -each.sparsity(Math.sqrt(covariance[k][k])));
  return {
    equations: equationsAt(best),
    parameters: [{ term, estimate, loadings, statistic, interval }],
  };
}
