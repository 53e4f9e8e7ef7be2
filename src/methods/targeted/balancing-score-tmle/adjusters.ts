// Functions of a balancing score, one for each arm, that take up what the outcome's fit misses.

import { InputError } from "../../../base/errors.js";
import {
  combine,
  dot,
  indicesWhere,
  midRanks,
  product,
  range,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import type { Fit } from "../../../estimation/targeting/engine.js";
import { type Fluctuation, sharesOf } from "../../../estimation/targeting/fluctuation.js";
import { type Initial, layersOf } from "../../../estimation/targeting/parameters.js";
import { insideUnit } from "../../../estimation/targeting/scale.js";
import { naturalSpline } from "../../../stats/bases.js";

const CANDIDATES = [3, 5, 7, 10];
const TUNING_FOLDS = 5;
/** Keeps the coefficients finite where an arm's outcomes are all alike, and is too small to matter elsewhere. */
const RIDGE = 1e-10;

export interface Adjusted {
  outcome: Fit;
  /** θ by arm, on the scale of the fluctuation. */
  shifts: Float64Array[];
}

/** Indicators of quantile ranges of the score. One that lacks an arm joins the next, or the last the one before. */
export function strataOf(
  { treated, sampling }: Initial,
  score: Float64Array,
  count: number,
): Float64Array[] {
  const bins = midRanks(score, sampling.weights).map((rank) =>
    Math.min(Math.floor(rank * count), count - 1),
  );
  const present = Array.from({ length: count }, () => [false, false]);
  for (const [i, bin] of bins.entries())
    if (sampling.weights[i] > 0) present[bin][treated[i]] = true;
  const ends: number[] = [];
  let seen = [false, false];
  for (const [bin, flags] of present.entries()) {
    seen = seen.map((was, arm) => was || flags[arm]);
    if (!seen.every(Boolean)) continue;
    ends.push(bin);
    seen = [false, false];
  }
  return ends.map((end, k) =>
    bins.map((bin) => Number(bin > (ends[k - 1] ?? -1) && (bin <= end || k === ends.length - 1))),
  );
}

/** A regression of the outcome on terms of the score, in each arm, with the initial fit as its offset. */
export class BasisAdjuster {
  private readonly offsets: Float64Array[];
  private readonly shares: Float64Array[];
  private readonly ranks: Float64Array;

  constructor(
    private readonly core: Fluctuation,
    private readonly initial: Initial,
    private readonly score: Float64Array,
    private readonly kind: "spline" | "strata",
  ) {
    const { outcome, treated, sampling } = initial;
    this.offsets = outcome.layers.slice(1).map((layer) => core.link(outcome.family, layer));
    this.shares = [0, 1].map((arm) =>
      sharesOf(
        sampling.weights,
        treated.map((value) => Number(value === arm)),
      ),
    );
    this.ranks = midRanks(score, sampling.weights);
  }

  basis(pieces: number): Float64Array[] {
    return this.kind === "spline"
      ? naturalSpline(this.ranks, pieces)
      : strataOf(this.initial, this.score, pieces);
  }

  adjust(pieces: number): Adjusted {
    const { core, initial } = this;
    const { family } = initial.outcome;
    const design = this.basis(pieces);
    if (design.length > this.smallestArm) {
      throw new InputError(
        "too-few-in-arm",
        `The adjustment has ${design.length} terms, and an arm has only ${this.smallestArm} rows. Lower "pieces", or add data.`,
        { option: "pieces" },
      );
    }
    const shifts = this.shares.map((weights, arm) => this.shiftOf(design, arm, weights));
    const fits = shifts.map((shift, arm) =>
      core.means(family, combine([this.offsets[arm], shift], [1, 1])),
    );
    return {
      shifts,
      outcome: {
        ...initial.outcome,
        layers: layersOf(initial, family === "binomial" ? fits.map(insideUnit) : fits),
      },
    };
  }

  /** The number of knots or strata with the least held-out squared error. `cells` keep clusters whole. */
  choose(cells: Int32Array): number {
    const { core, initial } = this;
    const { family, observed } = initial.outcome;
    const candidates = CANDIDATES.filter((pieces, k) => k === 0 || 5 * pieces <= this.smallestArm);
    const errors = candidates.map((pieces) => {
      const design = this.basis(pieces);
      const each = this.shares.flatMap((weights, arm) =>
        Array.from({ length: TUNING_FOLDS }, (_, fold) => {
          const held = weights.map((weight, i) => (cells[i] % TUNING_FOLDS === fold ? weight : 0));
          const shift = this.shiftOf(design, arm, combine([weights, held], [1, -1]));
          const error = combine(
            [observed, core.means(family, combine([this.offsets[arm], shift], [1, 1]))],
            [1, -1],
          );
          return dot(held, product(error, error));
        }),
      );
      return sum(each);
    });
    return candidates[errors.indexOf(Math.min(...errors))];
  }

  /** The chance of treatment as a function of the score alone. */
  recalibrate(pieces: number): Float64Array {
    const { treated, sampling } = this.initial;
    const design = this.basis(pieces);
    const block = {
      family: "binomial" as const,
      design,
      target: treated,
      offset: new Float64Array(treated.length),
      weights: sharesOf(sampling.weights),
    };
    return this.core.means("binomial", combine(design, this.core.fit([block], RIDGE).epsilon));
  }

  describeStrata(pieces: number): { from: number; to: number; rows: number[] }[] {
    return this.basis(pieces).map((members) => {
      const [from, to] = range(this.score.filter((_, i) => members[i]));
      const treated = dot(members, this.initial.treated);
      return { from, to, rows: [sum(members) - treated, treated] };
    });
  }

  private get smallestArm(): number {
    return Math.min(...this.shares.map((share) => share.filter(Boolean).length));
  }

  private shiftOf(design: Float64Array[], arm: number, weights: Float64Array): Float64Array {
    const { family, observed } = this.initial.outcome;
    const block = { family, design, target: observed, offset: this.offsets[arm], weights };
    return combine(design, this.core.fit([block], family === "binomial" ? RIDGE : 0).epsilon);
  }
}

/**
 * Each row takes the residual of the nearest row in each arm, which in its own arm is itself. Ties are
 * averaged. `extra` is each row's (K² + K)σ² of Abadie and Imbens (2006), for K uses as a match.
 */
export function matchResiduals(
  initial: Initial,
  score: Float64Array,
): Adjusted & { extra: Float64Array } {
  const { outcome, treated } = initial;
  const size = treated.length;
  const residual = combine([outcome.observed, outcome.layers[0]], [1, -1]);
  const extra = new Float64Array(size);
  const shifts = [0, 1].map((arm) => {
    const indices = indicesWhere(size, (i) => treated[i] === arm).sort(
      (i, j) => score[i] - score[j] || i - j,
    );
    const runs: { score: number; rows: number[]; total: number; uses: number }[] = [];
    for (const row of indices) {
      if (runs.at(-1)?.score !== score[row])
        runs.push({ score: score[row], rows: [], total: 0, uses: 0 });
      runs[runs.length - 1].rows.push(row);
      runs[runs.length - 1].total += residual[row];
    }
    const nearest = (value: number, candidates: typeof runs) => {
      const least = Math.min(...candidates.map((run) => Math.abs(run.score - value)));
      return candidates.filter((run) => Math.abs(run.score - value) === least);
    };
    const shift = tabulate(size, (i) => {
      if (treated[i] === arm) return residual[i];
      let [low, high] = [0, runs.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (runs[middle].score < score[i]) low = middle + 1;
        else high = middle;
      }
      const matches = nearest(score[i], runs.slice(Math.max(low - 1, 0), low + 1));
      const count = sum(matches.map(({ rows }) => rows.length));
      for (const run of matches) run.uses += 1 / count;
      return sum(matches.map(({ total }) => total)) / count;
    });
    for (const [k, { rows, uses, score: value }] of runs.entries()) {
      const [beside] = nearest(value, [runs[k - 1], runs[k + 1]].filter(Boolean));
      for (const [position, row] of rows.entries()) {
        const other =
          rows.length > 1 ? rows[(position + 1) % rows.length] : (beside?.rows[0] ?? row);
        const gap = residual[row] - residual[other];
        extra[row] = ((uses * uses + uses) * gap * gap) / 2;
      }
    }
    return shift;
  });
  const layers = layersOf(
    initial,
    shifts.map((shift, arm) => combine([outcome.layers[1 + arm], shift], [1, 1])),
  );
  return { shifts, extra, outcome: { ...outcome, family: "gaussian", layers } };
}
