// The weighted lasso of treatment on outcomes (Jeong, Fox and Johari), with outcomes ranked by
// their first entry into its path.

import { Job } from "../job";
import { factorize, solveFactored } from "../linalg/cholesky";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, multiply, rescale, total } from "../linalg/vector";
import { GrowingNet } from "../linear/growing";
import { emitNumber, Floats, floats, Ints, ints, Span } from "../span";

const PENALTIES = 200;
/** The last penalty over the first. */
const RANGE = 1e-3;
/** The first penalty over the least that selects nothing. */
const JUST_INSIDE = 1 - 1e-9;
/** Cross-validation ends this many penalties after its best. */
const PATIENCE = 15;
const SELECTION_FOLDS = 5; // shared
/** A column with less than this share of its squares left is rounding error. */
const LEAST_LEFT = 1e-20;

export class SelectionRule {
  constructor(
    /** The path ends when this many have entered. */
    readonly size: i32,
    /** Positive to end at that penalty, negative to cross-validate it, and zero for neither. */
    readonly lambda: f64,
    readonly alpha: f64,
    readonly standardizes: bool,
  ) {}
}

/** One sample's rows: centred, times √(W/n), and with the covariates projected out. */
class Projected {
  readonly outcomes: Matrix;
  readonly response: Floats;
  readonly folds: Ints;
  private readonly rows: Ints;
  private readonly roots: Floats;
  private readonly covariates: Matrix;
  private readonly factor: Matrix;

  constructor(job: OutcomeSelection, cells: Ints, count: i32) {
    const width = job.covariates.columns;
    this.outcomes = Matrix.take(count, job.outcomes.columns);
    this.response = floats(count);
    this.folds = ints(count);
    this.rows = ints(count);
    this.roots = floats(count);
    this.covariates = Matrix.take(count, width);
    this.factor = Matrix.take(width, width);
    for (let i = 0, k = 0; k < count; i++) {
      if (cells[i] < 0) continue;
      this.folds[k] = cells[i];
      this.response[k] = job.treated[i];
      this.rows[k++] = i;
    }
    const share = total(this.response, count) / count;
    for (let k = 0; k < count; k++)
      this.roots[k] = 1 / (sqrt(f64(count)) * (this.response[k] ? share : 1 - share));
    for (let j = 0; j < width; j++) {
      const column = this.load(job.covariates.column(j), this.covariates.column(j));
      this.covariates.dotColumns(0, j + 1, column, count, this.factor.column(j));
    }
    factorize(this.factor);
    const slopes = floats(width);
    multiply(this.response, this.response, this.roots, count);
    this.project(this.response, slopes);
    for (let j = 0; j < job.outcomes.columns; j++) {
      const column = this.load(job.outcomes.column(j), this.outcomes.column(j));
      const before = dot(column, column, count);
      this.project(column, slopes);
      const left = dot(column, column, count);
      if (left <= LEAST_LEFT * before) column.clear(count);
      else if (job.rule.standardizes) rescale(column, 0, 1 / sqrt(left), count);
    }
  }

  /** Centres by the unweighted mean. A constant gives exact zeros. */
  private load(values: Floats, out: Floats): Floats {
    const count = this.outcomes.rows;
    const first = values[this.rows[0]];
    for (let k = 0; k < count; k++) out[k] = values[this.rows[k]] - first;
    rescale(out, total(out, count) / count, 1, count);
    multiply(out, out, this.roots, count);
    return out;
  }

  private project(column: Floats, slopes: Floats): void {
    this.covariates.transposeTimes(column, slopes);
    solveFactored(this.factor, slopes);
    rescale(slopes, 0, -1, this.covariates.columns);
    this.covariates.addTimes(slopes, column);
  }
}

/** The solutions for the rows outside one fold, which may be −1 for none. */
class Path extends GrowingNet {
  private readonly weights: Floats;
  private readonly residuals: Floats;
  private readonly weighted: Floats;

  constructor(
    readonly sample: Projected,
    alpha: f64,
    fold: i32,
  ) {
    super(sample.outcomes.columns, alpha, 0);
    const rows = sample.outcomes.rows;
    this.weights = floats(rows);
    this.residuals = floats(rows);
    this.weighted = floats(rows);
    for (let i = 0; i < rows; i++) this.weights[i] = f64(sample.folds[i] !== fold);
    rescale(this.weights, 0, rows / max(total(this.weights, rows), 1), rows);
    this.rescore();
  }

  protected findOverlaps(place: i32, out: Floats): void {
    const outcomes = this.sample.outcomes;
    multiply(this.weighted, outcomes.column(this.columns[place]), this.weights, outcomes.rows);
    for (let k = 0; k <= place; k++)
      out[k] = dot(outcomes.column(this.columns[k]), this.weighted, outcomes.rows);
  }

  rescore(): void {
    const outcomes = this.sample.outcomes;
    this.residuals.copy(this.sample.response, outcomes.rows);
    for (let k = 0; k < this.count; k++)
      addScaled(this.residuals, -this.beta[k], outcomes.column(this.columns[k]), outcomes.rows);
    multiply(this.weighted, this.residuals, this.weights, outcomes.rows);
    outcomes.transposeTimes(this.weighted, this.score);
  }

  heldOutLoss(): f64 {
    let loss = 0.0;
    for (let i = 0; i < this.sample.outcomes.rows; i++)
      if (this.weights[i] === 0) loss += this.residuals[i] * this.residuals[i];
    return loss;
  }
}

/** One sample's walk down the penalties: first the folds', if it is tuned, and then its own. */
class Walk {
  private readonly whole: Path;
  private readonly folds: Span<Path>;
  private readonly hasEntered: Ints;
  private first: f64 = 0;
  private last: f64;
  private isTuning: bool;
  private leastLoss: f64 = Infinity;
  private best: i32 = 0;
  private step: i32 = 0;
  private entered: i32 = 0;

  constructor(
    sample: Projected,
    readonly rule: SelectionRule,
    /** Only one split's coefficients are plotted. */
    readonly emitsPath: bool,
  ) {
    this.whole = new Path(sample, rule.alpha, -1);
    this.folds = Span.take<Path>(SELECTION_FOLDS);
    this.hasEntered = ints(sample.outcomes.columns);
    this.last = rule.lambda;
    this.isTuning = rule.lambda < 0;
    for (let k = 0; k < SELECTION_FOLDS && this.isTuning; k++)
      this.folds[k] = new Path(sample, rule.alpha, k);
    for (let j = 0; j < this.whole.size; j++)
      this.first = max(this.first, abs(this.whole.score[j]) / rule.alpha);
  }

  /** Does one penalty; true after the last. */
  advance(): bool {
    if (this.isTuning) {
      this.tune();
      return false;
    }
    const isLowest = this.step === PENALTIES - 1;
    const lambda = isLowest && this.last > 0 ? this.last : max(this.penalty(this.step), this.last);
    this.step++;
    this.whole.solve(lambda);
    this.rank(lambda);
    if (this.entered < this.rule.size && lambda > this.last && !isLowest && this.whole.isSound)
      return false;
    emitNumber("counts", this.entered);
    emitNumber("lambdas", lambda);
    if (!this.whole.isSound) emitNumber("unconverged", 1);
    for (let k = 0; k < this.whole.count; k++)
      if (this.whole.beta[k] !== 0) emitNumber("support", this.whole.columns[k]);
    emitNumber("support", -1);
    return true;
  }

  private penalty(step: i32): f64 {
    return JUST_INSIDE * this.first * RANGE ** (f64(step) / (PENALTIES - 1));
  }

  private tune(): void {
    let loss = 0.0;
    let isSound = true;
    for (let k = 0; k < SELECTION_FOLDS; k++) {
      this.folds[k].solve(this.penalty(this.step));
      loss += this.folds[k].heldOutLoss();
      isSound = isSound && this.folds[k].isSound;
    }
    if (isSound && loss < this.leastLoss) {
      this.leastLoss = loss;
      this.best = this.step;
    }
    if (isSound && ++this.step < min(this.best + PATIENCE, PENALTIES)) return;
    this.last = this.best === 0 ? this.first / JUST_INSIDE : this.penalty(this.best);
    this.isTuning = false;
    this.step = 0;
  }

  /** Those that enter together go by the size of their coefficients. */
  private rank(lambda: f64): void {
    const path = this.whole;
    for (; this.entered < this.rule.size; this.entered++) {
      let next = -1;
      for (let k = 0; k < path.count; k++) {
        if (this.hasEntered[k] || path.beta[k] === 0) continue;
        if (next < 0 || abs(path.beta[k]) > abs(path.beta[next])) next = k;
      }
      if (next < 0) break;
      this.hasEntered[next] = 1;
      emitNumber("entries", path.columns[next]);
      emitNumber("entryLambdas", lambda);
    }
    for (let k = 0; k < path.count && this.emitsPath; k++) {
      if (!this.hasEntered[k]) continue;
      emitNumber("path", path.columns[k]);
      emitNumber("path", lambda);
      emitNumber("path", path.beta[k]);
    }
  }
}

class OutcomeSelection extends Job {
  private walk: Walk | null = null;
  private mark: usize = 0;
  private split: i32 = 0;

  constructor(
    readonly outcomes: Matrix,
    readonly covariates: Matrix,
    readonly treated: Floats,
    /** For each split, each row's fold, or −1 if it is kept for testing. */
    readonly cells: Ints,
    readonly splits: i32,
    readonly rule: SelectionRule,
  ) {
    super();
  }

  advance(): f64 {
    const walk = this.walk;
    if (walk === null) this.begin();
    else if (walk.advance()) {
      this.walk = null;
      arenaRelease(this.mark);
      this.split++;
    }
    return f64(this.split) / this.splits;
  }

  private begin(): void {
    const cells = this.cells.from(this.split * this.outcomes.rows);
    let count = 0;
    for (let i = 0; i < this.outcomes.rows; i++) count += i32(cells[i] >= 0);
    this.mark = arenaMark();
    this.walk = new Walk(new Projected(this, cells, count), this.rule, this.splits === 1);
  }
}

export function selectionRule(
  size: i32,
  lambda: f64,
  alpha: f64,
  standardizes: bool,
): SelectionRule {
  return new SelectionRule(size, lambda, alpha, standardizes);
}

/** Emits each split's entries in turn, with their count; and its last support, which ends in −1. */
export function outcomeSelection(
  outcomes: Matrix,
  covariates: Matrix,
  treated: Floats,
  cells: Ints,
  splits: i32,
  rule: SelectionRule,
): Job {
  return new OutcomeSelection(outcomes, covariates, treated, cells, splits, rule);
}
