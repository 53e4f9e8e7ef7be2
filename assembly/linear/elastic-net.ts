import { Learner } from "../crossfit/loop";
import { Problem, Split } from "../crossfit/problem";
import { Job, unfinished } from "../job";
import { Matrix } from "../linalg/matrix";
import { addScaled, total } from "../linalg/vector";
import { Family } from "../math/family";
import { emitNumber, Floats, floats, Span } from "../span";
import { Basis, Expansion } from "./basis";
import { Penalty } from "./descent";
import { Design, Iterate } from "./design";
import { deliver } from "./model";
import { CellMoments, NormalEquations } from "./moments";
import { GramPath, NewtonPath, Path } from "./path";

const GRID_SIZE = 100;
/** The grid's last penalty over its first, with more rows than terms and with fewer. */
const TALL_RANGE = 1e-4;
const WIDE_RANGE = 1e-2;
/** No finite penalty zeroes a ridge fit, so its grid starts where this mix would. */
const LEAST_ALPHA = 1e-3;
/** Larger than any score, and small enough to multiply. */
const ENDLESS_PENALTY = 1e100;
/** The search ends this many penalties after its best, if the loss is worse by this share. */
const PATIENCE = 10;
const CLEARLY_WORSE = 0.005;
/** Past this many terms, or as many as rows, residual updates beat a Gram matrix. */
const MOST_GRAM_TERMS = 1000;

/** Walks a grid of penalties with every inner fold in step, and then fits the best. */
class ElasticNetFit extends Job {
  private readonly folds: Span<Path>;
  private foldCount: i32 = 0;
  private readonly grid: Floats = floats(GRID_SIZE);
  private readonly losses: Floats = floats(GRID_SIZE);
  private searched: i32 = 0;
  private searching: bool = true;
  private best: i32 = 0;
  private followed: i32 = 0;

  constructor(
    readonly learner: ElasticNet,
    readonly split: Split,
    readonly whole: Path,
  ) {
    super();
    this.folds = Span.take<Path>(split.innerFolds);
    this.layGrid();
  }

  addFold(path: Path): void {
    this.learner.penalty.lambda = ENDLESS_PENALTY;
    if (this.learner.hasFreeTerms) path.converge(this.learner.penalty);
    this.folds[this.foldCount++] = path;
  }

  /** Penalties from the least that zeroes every penalised term, evenly spaced in the logarithm. */
  private layGrid(): void {
    const penalty = this.learner.penalty;
    penalty.lambda = ENDLESS_PENALTY;
    if (this.learner.hasFreeTerms) this.whole.converge(penalty);
    const score = this.whole.score();
    let steepest = f64.EPSILON;
    for (let j = 1; j < penalty.size; j++) {
      if (penalty.factors[j] > 0) steepest = max(steepest, abs(score[j]) / penalty.factors[j]);
    }
    const first = steepest / max(penalty.alpha, LEAST_ALPHA);
    let last = steepest * (this.split.trainCount > penalty.size ? TALL_RANGE : WIDE_RANGE);
    const fixed = this.learner.fixedLambda / this.whole.scaling.targetSpread;
    if (fixed > 0) last = max(last, fixed);
    const ratio = Math.log(last / first) / (GRID_SIZE - 1);
    for (let k = 0; k < GRID_SIZE; k++) this.grid[k] = first * Math.exp(k * ratio);
    if (fixed > 0) {
      this.best = GRID_SIZE - 1;
      this.grid[this.best] = fixed;
    }
  }

  advance(): f64 {
    const penalty = this.learner.penalty;
    if (this.searching && this.foldCount > 0) {
      this.searchNext();
      return (0.8 * this.searched) / GRID_SIZE;
    }
    // The kept model needs the path only as a warm start, so it takes long strides.
    this.followed += 5;
    if (this.followed < this.best) {
      penalty.lambda = this.grid[this.followed];
      this.whole.track(penalty);
      return unfinished(0.8 + (0.2 * this.followed) / this.best);
    }
    penalty.lambda = this.grid[this.best];
    if (!this.whole.converge(penalty)) emitNumber("unconverged", 1);
    const scaling = this.whole.scaling;
    if (this.split.keepsModel) emitNumber("lambda", penalty.lambda * scaling.targetSpread);
    const coefficients = scaling.restore(this.whole.coefficients);
    deliver(this.split, this.learner.basis, this.learner.offset, coefficients);
    return 1;
  }

  private searchNext(): void {
    const penalty = this.learner.penalty;
    const losses = this.losses;
    const k = this.searched++;
    penalty.lambda = this.grid[k];
    for (let fold = 0; fold < this.foldCount; fold++) {
      this.folds[fold].track(penalty);
      losses[k] += this.folds[fold].heldOutLoss();
    }
    if (losses[k] < losses[this.best]) this.best = k;
    const overfitting = losses[k] > (1 + CLEARLY_WORSE) * losses[this.best];
    this.searching = this.searched < GRID_SIZE && !(overfitting && k - this.best >= PATIENCE);
  }
}

class ElasticNet extends Learner {
  readonly penalty: Penalty;
  readonly hasFreeTerms: bool;
  private readonly usesGram: bool;
  private readonly moments: CellMoments | null;

  constructor(
    problem: Problem,
    readonly basis: Basis,
    readonly offset: Floats,
    alpha: f64,
    featureFactors: Floats,
    /** Zero to choose the penalty by cross-validation. */
    readonly fixedLambda: f64,
  ) {
    super();
    const factors = floats(basis.size + 1);
    let hasFreeTerms = false;
    for (let term = 0; term < basis.size; term++) {
      // A hinge or product takes the larger factor of the features that it reads.
      const second = basis.columns[2 * term + 1];
      const factor = featureFactors[basis.columns[2 * term]];
      factors[term + 1] = second >= 0 ? max(factor, featureFactors[second]) : factor;
      if (factors[term + 1] === 0) hasFreeTerms = true;
    }
    let trainable = 0;
    for (let i = 0; i < problem.features.rows; i++) trainable += i32(problem.weights[i] > 0);
    const usesGram = basis.size < min(trainable, MOST_GRAM_TERMS);
    const sums = usesGram && problem.family === Family.Gaussian;
    this.penalty = new Penalty(alpha, factors, basis.size + 1);
    this.hasFreeTerms = hasFreeTerms;
    this.usesGram = usesGram;
    this.moments = sums ? new CellMoments(problem, basis, offset) : null;
  }

  begin(split: Split): Job {
    const moments = this.moments;
    return moments === null ? this.beginOnRows(split) : this.beginOnMoments(split, moments);
  }

  private beginOnMoments(split: Split, moments: CellMoments): Job {
    const sums = moments.ofSplit(split);
    const all = sums[split.innerFolds];
    const centre = moments.centre;
    const whole = new GramPath(new NormalEquations(all, centre), all, centre);
    const fit = new ElasticNetFit(this, split, whole);
    const entries = all.rows * all.columns;
    const rest = Matrix.take(all.rows, all.columns);
    for (let fold = 0; fold < split.innerFolds && this.fixedLambda === 0; fold++) {
      rest.values.clear(entries);
      for (let other = 0; other < split.innerFolds; other++) {
        if (other !== fold) addScaled(rest.values, 1, sums[other].values, entries);
      }
      if (rest.values[0] === 0 || sums[fold].values[0] === 0) continue;
      fit.addFold(new GramPath(new NormalEquations(rest, centre), sums[fold], centre));
    }
    return fit;
  }

  private beginOnRows(split: Split): Job {
    const design = new Design(split, this.basis, this.offset);
    const whole = new NewtonPath(new Iterate(design, split.weights), split.weights, this.usesGram);
    const fit = new ElasticNetFit(this, split, whole);
    for (let fold = 0; fold < split.innerFolds && this.fixedLambda === 0; fold++) {
      const rest = split.innerWeights(fold, false);
      const heldOut = split.innerWeights(fold, true);
      if (total(rest, split.trainCount) === 0 || total(heldOut, split.trainCount) === 0) continue;
      fit.addFold(new NewtonPath(new Iterate(design, rest), heldOut, this.usesGram));
    }
    return fit;
  }
}

export function elasticNetLearner(
  problem: Problem,
  expansion: Expansion,
  offset: Floats,
  alpha: f64,
  factors: Floats,
  fixedLambda: f64,
): Learner {
  const basis = Basis.expand(problem.features, expansion);
  return new ElasticNet(problem, basis, offset, alpha, factors, fixedLambda);
}
