// Weights on the simplex whose score follows a treatment and not earlier ones (Strobl 2025). All
// that it reads are moments, so a step's cost is free of the rows.

import { Job } from "../job";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, rescale, total } from "../linalg/vector";
import { emitNumber, Floats, floats } from "../span";

const MOST_HALVINGS = 40;
const SUFFICIENT_RISE = 1e-10;

/**
 * Each time has `earlier + 2` terms: the treatment's, each earlier treatment's, and the items'
 * correlations. A term is a block G of `grams` and a column g of `pulls`.
 */
export class ScoreObjective {
  readonly items: i32;
  private readonly image: Floats;
  private readonly pull: Floats;
  /** αᵀGα, as of the last `correlation`. */
  private variance: f64 = 0;

  constructor(
    readonly grams: Matrix,
    readonly pulls: Matrix,
    readonly earlier: i32,
  ) {
    this.items = grams.rows;
    this.image = floats(grams.rows);
    this.pull = floats(grams.rows);
  }

  /** L(α), with its gradient written to `gradient`. The first `count` of `found` are the earlier scores. */
  at(weights: Floats, lambda: f64, found: Matrix, count: i32, gradient: Floats): f64 {
    let value = 0.0;
    gradient.clear(this.items);
    for (let term = 0; term < this.pulls.columns; term++) {
      const place = term % (this.earlier + 2);
      if (place <= this.earlier) {
        const pull = this.pulls.column(term);
        const entry = this.correlation(term, pull, weights);
        const factor = place === 0 ? 1 : (-lambda * entry) / this.earlier;
        value += factor * entry;
        this.addGradient(gradient, place === 0 ? 1 : 2 * factor, pull, entry);
        continue;
      }
      for (let k = 0; k < count; k++) {
        const variance = this.spread(term, found.column(k));
        rescale(
          this.pull.copy(this.image, this.items),
          0,
          variance > 0 ? 1 / sqrt(variance) : 0,
          this.items,
        );
        const entry = this.correlation(term, this.pull, weights);
        value -= entry / count;
        this.addGradient(gradient, -1.0 / count, this.pull, entry);
      }
    }
    return value;
  }

  /** αᵀGα, leaving Gα in `image`. */
  private spread(term: i32, weights: Floats): f64 {
    const items = this.items;
    for (let j = 0; j < items; j++)
      this.image[j] = dot(this.grams.column(term * items + j), weights, items);
    return dot(this.image, weights, items);
  }

  private correlation(term: i32, pull: Floats, weights: Floats): f64 {
    this.variance = this.spread(term, weights);
    return this.variance > 0 ? dot(pull, weights, this.items) / sqrt(this.variance) : 0;
  }

  private addGradient(gradient: Floats, factor: f64, pull: Floats, correlation: f64): void {
    if (!(this.variance > 0)) return;
    addScaled(gradient, factor / sqrt(this.variance), pull, this.items);
    addScaled(gradient, (-factor * correlation) / this.variance, this.image, this.items);
  }
}

/** A slice is one score at one penalty, from every start. */
class ScoreAscent extends Job {
  private readonly found: Matrix;
  private readonly weights: Floats;
  private readonly gradient: Floats;
  private readonly candidate: Floats;
  private readonly candidateGradient: Floats;
  private value: f64 = 0;
  private done: i32 = 0;

  constructor(
    readonly objective: ScoreObjective,
    readonly lambdas: Matrix,
    /** For each score in turn, the same number of starting points. */
    readonly starts: Matrix,
    readonly scores: i32,
    readonly tolerance: f64,
    readonly mostSteps: i32,
  ) {
    super();
    const items = objective.items;
    this.found = Matrix.take(items, scores);
    this.weights = floats(items);
    this.gradient = floats(items);
    this.candidate = floats(items);
    this.candidateGradient = floats(items);
  }

  advance(): f64 {
    const items = this.objective.items;
    const lambda = this.lambdas.values[this.done / this.scores];
    const score = this.done % this.scores;
    const tries = this.starts.columns / this.scores;
    const report = floats(items + 3).fill(-Infinity, 1);
    for (let k = 0; k < tries; k++) {
      this.weights.copy(this.starts.column(score * tries + k), items);
      this.value = this.objective.at(this.weights, lambda, this.found, score, this.gradient);
      let steps = 0;
      let isSettled = false;
      for (; steps < this.mostSteps && !isSettled; steps++)
        isSettled = this.climb(lambda, score) < this.tolerance;
      if (k > 0 && this.value <= report[0]) continue;
      report[0] = this.value;
      report[1] = steps;
      report[2] = f64(isSettled);
      report.from(3).copy(this.gradient, items);
      this.found.column(score).copy(this.weights, items);
    }
    this.found.column(score).emit("weights", items);
    emitNumber("objectives", report[0]);
    emitNumber("iterations", report[1]);
    emitNumber("converged", report[2]);
    report.from(3).emit("gradients", items);
    return f64(++this.done) / (this.lambdas.rows * this.scores);
  }

  /** One projected step, halved until L rises. Returns how far the weights moved. */
  private climb(lambda: f64, score: i32): f64 {
    const items = this.objective.items;
    const candidate = this.candidate;
    const rise = SUFFICIENT_RISE * dot(this.gradient, this.gradient, items);
    for (let halvings = 0, size = 1.0; halvings < MOST_HALVINGS; halvings++, size /= 2) {
      for (let j = 0; j < items; j++)
        candidate[j] = max(this.weights[j] + size * this.gradient[j], 0);
      const mass = total(candidate, items);
      if (mass === 0) continue;
      rescale(candidate, 0, 1 / mass, items);
      const value = this.objective.at(candidate, lambda, this.found, score, this.candidateGradient);
      if (!(value >= this.value + size * rise)) continue;
      let moved = 0.0;
      for (let j = 0; j < items; j++) moved += abs(candidate[j] - this.weights[j]);
      this.value = value;
      this.weights.copy(candidate, items);
      this.gradient.copy(this.candidateGradient, items);
      return moved;
    }
    return 0;
  }
}

export function scoreObjective(grams: Matrix, pulls: Matrix, earlier: i32): ScoreObjective {
  return new ScoreObjective(grams, pulls, earlier);
}

export function scoreAscent(
  objective: ScoreObjective,
  lambdas: Matrix,
  starts: Matrix,
  scores: i32,
  tolerance: f64,
  mostSteps: i32,
): Job {
  return new ScoreAscent(objective, lambdas, starts, scores, tolerance, mostSteps);
}
