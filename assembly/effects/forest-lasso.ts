// The two hot loops of Chen, Duan, Chernozhukov and Syrgkanis (2024): trees that split on scores
// fitted afresh in every node, and local fits under the weights of those trees.
import { Job } from "../job";
import { dot, rescale, total } from "../linalg/vector";
import { Floats, floats, gather, Ints, Span, sequence } from "../span";
import { Bins } from "../trees/bins";
import { Labeller, Shape } from "../trees/grower";
import { Totals } from "../trees/histogram";
import { KeptForest, Reader, WeightStream } from "../trees/neighbours";
import { BagSampler } from "../trees/sampler";
import { Dictionary, LocalFit } from "./local-lasso";
import { HonestGrowth, Scores } from "./score-forest";

/** Scores that only choose a split need less precision than those that are averaged. */
const SPLIT_PRECISION = 1e-3;
const SCORE_PRECISION = 1e-7;
/** A refit needs this many effective neighbours for each of its terms. */
const ROWS_PER_TERM: f64 = 2;
const CELLS = 7;
const TUNING_FOLDS = 5;
/** Cross-validation tries 4 times the usual penalty, and this many halvings of that. */
const HALVINGS = 5;

class LocalLabeller extends Labeller {
  constructor(
    readonly fit: LocalFit,
    readonly sampler: BagSampler,
    readonly weights: Floats,
  ) {
    super();
  }

  /** Rows that fill the leaves are only counted, so that their outcomes never shape the tree. */
  relabel(rows: Ints, count: i32, statistics: Totals): bool {
    const mark = arenaMark();
    const indices = Span.take<i32>(count);
    let size = 0;
    for (let k = 0; k < count; k++) {
      if (this.sampler.forSplits[rows[k]]) indices[size++] = rows[k];
      else statistics[rows[k]] = f32x4(0, 0, 1, 1);
    }
    const weights = gather(this.weights, indices, size);
    rescale(weights, 0, 1 / total(weights, size), size);
    const splits =
      size > 1 &&
      this.fit.open(indices, weights, size) &&
      this.label(indices, weights, size, statistics);
    arenaRelease(mark);
    return splits;
  }

  private label(rows: Ints, weights: Floats, count: i32, statistics: Totals): bool {
    const scores = Span.take<f64>(count);
    this.fit.fitRegression(1);
    this.fit.fitRepresenter();
    for (let k = 0; k < count; k++) scores[k] = this.fit.score(rows[k]);
    rescale(scores, dot(scores, weights, count), 1, count);
    const spread = sqrt(dot(scores, scores, count) / count);
    if (!(spread > 0)) return false;
    for (let k = 0; k < count; k++) {
      const weight = weights[k] * count;
      statistics[rows[k]] = f32x4(f32((weight * scores[k]) / spread), f32(weight), 1, 0);
    }
    return true;
  }
}

class LocalGrowth extends HonestGrowth {
  protected listRows(): i32 {
    const rows = this.grower.rows;
    let count = 0;
    for (let i = 0; i < this.grower.bins.rows; i++) {
      rows[count] = i;
      count += this.sampler.forSplits[i] | this.sampler.forLeaves[i];
    }
    return count;
  }
}

/** Emits trees whose leaves hold zeros, since their scores come from the forest lasso. */
export function localLassoForest(
  bins: Bins,
  sampler: BagSampler,
  weights: Floats,
  dictionary: Dictionary,
  shape: Shape,
  firstTree: i32,
  trees: i32,
): Job {
  const blank = new Scores(weights, floats(bins.rows), floats(bins.rows));
  const labeller = new LocalLabeller(new LocalFit(dictionary, SPLIT_PRECISION), sampler, weights);
  return new LocalGrowth(bins, sampler, blank, shape, true, labeller, firstTree, trees);
}

class ForestLasso extends Reader {
  /** By listed row: m(g), α, y − g, the neighbours, the support, the status, and α with no penalty. */
  private readonly table: Floats;

  constructor(
    readonly fit: LocalFit,
    readonly groups: Ints,
    readonly rows: Ints,
    readonly ends: Ints,
    readonly rowCount: i32,
    readonly tunes: bool,
    readonly refits: bool,
  ) {
    super();
    this.table = floats(rowCount, CELLS);
  }

  read(query: i32, neighbours: Ints, weights: Floats, count: i32): void {
    const mark = arenaMark();
    const fit = this.fit;
    const stretch = this.tunes ? this.tune(neighbours, weights, count) : 1;
    const varies = fit.open(neighbours, weights, count);
    fit.fitRegression(stretch);
    fit.fitRepresenter();
    const effective = 1 / dot(weights, weights, count);
    const terms = fit.regression.supportSize() + fit.riesz.supportSize();
    const refits = this.refits && ROWS_PER_TERM * terms < effective;
    if (refits) fit.regression.refitWith(fit.riesz);
    const first = query > 0 ? this.ends[query - 1] : 0;
    for (let k = first; k < this.ends[query]; k++) {
      const row = this.rows[k];
      const cells = this.table.from(CELLS * k);
      cells[0] = fit.plugIn(row);
      cells[1] = fit.representer(row);
      cells[2] = fit.residual(row);
      cells[3] = effective;
      cells[4] = fit.regression.supportSize();
      cells[5] = !varies ? 2 : f64(!fit.regression.converged || !fit.riesz.converged);
    }
    if (refits) fit.riesz.refitWith(fit.regression);
    // The inverse of a sample's cross-products is too large by n / (n − k) on average.
    if (refits) rescale(fit.riesz.beta, 0, 1 - fit.riesz.supportSize() / effective, fit.gram.size);
    for (let k = first; k < this.ends[query]; k++)
      this.table[CELLS * k + 6] = fit.representer(this.rows[k]);
    arenaRelease(mark);
  }

  finish(): void {
    this.table.emit("table", CELLS * this.rowCount);
  }

  /** The multiple of the usual penalty that best predicts held-out neighbours. */
  private tune(neighbours: Ints, weights: Floats, count: i32): f64 {
    const errors = floats(HALVINGS + 1);
    for (let fold = 0; fold < TUNING_FOLDS; fold++) {
      const mark = arenaMark();
      const rows = Span.take<i32>(count);
      const shares = Span.take<f64>(count);
      let size = 0;
      for (let k = 0, back = count; k < count; k++) {
        const slot = this.groups[neighbours[k]] % TUNING_FOLDS === fold ? --back : size++;
        rows[slot] = neighbours[k];
        shares[slot] = weights[k];
      }
      rescale(shares, 0, 1 / total(shares, size), size);
      for (let step = 0; step <= HALVINGS && size > 0; step++) {
        if (step === 0) this.fit.open(rows, shares, size);
        this.fit.fitRegression(4.0 / f64(1 << step));
        for (let k = size; k < count; k++) {
          const residual = this.fit.residual(rows[k]);
          errors[step] += shares[k] * residual * residual;
        }
      }
      arenaRelease(mark);
    }
    let best = 0;
    for (let step = 1; step <= HALVINGS; step++) if (errors[step] < errors[best]) best = step;
    return 4.0 / f64(1 << best);
  }
}

/**
 * The forest's rows come first in the dictionary. Rows with the same bins share one fit: query k
 * stands for `rows` from `ends[k − 1]` up to `ends[k]`.
 */
export function forestLasso(
  forest: KeptForest,
  dictionary: Dictionary,
  queries: Bins,
  rows: Ints,
  ends: Ints,
  tunes: bool,
  refits: bool,
): Job {
  const groups = forest.sampler.groups.ofRow;
  const reader = new ForestLasso(
    new LocalFit(dictionary, SCORE_PRECISION),
    groups,
    rows,
    ends,
    ends[queries.rows - 1],
    tunes,
    refits,
  );
  return new WeightStream(forest, queries, sequence(forest.bins.rows), reader, 4);
}
