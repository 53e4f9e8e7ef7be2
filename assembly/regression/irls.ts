// Iteratively reweighted least squares. The design's last column is the working response, and its
// weights are the working weights. Each column keeps what has been absorbed from it, so the next
// absorption starts near its solution (Correia, Guimarães and Zylkin 2020).

import { addScaled, total, weightedMean } from "../linalg/vector";
import { Family, Likelihood, link } from "../math/family";
import { emitNumber, Floats, floats, Span } from "../span";
import { Design } from "./design";

const MOST_HALVINGS = 30;
/** Keeps a row whose mean has reached its bound from dividing by zero, relative to the mean outcome. */
const LEAST_VARIANCE = 1e-15;
/** In a step, a row stays put if it moves less than the first, and is on its way out beyond the second. */
const STILL = 1e-4;
const LEAVING = 0.3;

export class Irls {
  readonly likelihood: Likelihood;
  readonly priors: Floats;
  readonly predictor: Floats;
  readonly response: Floats;
  readonly floor: f64;
  loss: f64 = Infinity;

  constructor(
    readonly design: Design,
    family: Family,
    outcome: Floats,
  ) {
    const rows = design.columns.rows;
    this.likelihood = new Likelihood(family, outcome, rows);
    this.priors = Span.take<f64>(rows).copy(design.weights, rows);
    this.predictor = floats(rows + 1);
    this.response = design.columns.column(design.columns.columns - 1);
    this.floor = LEAST_VARIANCE * weightedMean(outcome, design.weights, rows);
  }

  @inline
  variance(row: i32): f64 {
    return max(this.likelihood.variance(row), this.floor);
  }

  @inline
  workingResidual(row: i32): f64 {
    return (this.likelihood.target[row] - this.likelihood.means[row]) / this.variance(row);
  }

  /** Completes a response that holds only the predictor's part, and sets the weights. */
  linearize(): void {
    const weights = this.design.weights;
    for (let i = 0; i < this.likelihood.count; i++) {
      this.response[i] += this.workingResidual(i);
      weights[i] = this.priors[i] * this.variance(i);
    }
  }

  /**
   * A step that moves rows only towards their outcomes' bounds, and leaves the rest, can go on for
   * ever: the likelihood has no maximum (Albert and Anderson 1984). Emits the rows that move.
   */
  emitSeparated(move: Floats): bool {
    const outcome = this.likelihood.target;
    const rows = this.likelihood.count;
    const top = this.likelihood.family === Family.Binomial ? 1.0 : Infinity;
    let farthest = 0.0;
    for (let i = 0; i < rows; i++) {
      if (abs(move[i]) >= STILL && outcome[i] !== (move[i] < 0 ? 0 : top)) return false;
      farthest = max(farthest, abs(move[i]));
    }
    if (farthest < LEAVING) return false;
    const flags = Span.take<u8>(rows);
    for (let i = 0; i < rows; i++) flags[i] = u8(abs(move[i]) >= LEAVING / 10);
    this.design.order.emit("separated", flags);
    return true;
  }
}

/** The design's last column must hold minus the offset. */
export function irls(design: Design, family: Family, outcome: Floats): Irls {
  design.order.sort(outcome);
  const fit = new Irls(design, family, outcome);
  const rows = design.columns.rows;
  const mean = weightedMean(outcome, design.weights, rows);
  const isBinomial = family === Family.Binomial;
  for (let i = 0; i < rows; i++)
    fit.predictor[i] = isBinomial
      ? link(family, (outcome[i] + 0.5) / 2)
      : Math.log((outcome[i] + mean) / 2);
  addScaled(fit.response, 1, fit.predictor, rows);
  fit.likelihood.evaluate(fit.predictor);
  fit.linearize();
  return fit;
}

/**
 * Moves to the least-squares fit whose residual has these loadings, or part of the way if the
 * likelihood would fall. Emits the full step's mean square, and takes no step below `least`.
 */
export function emitNewtonStep(fit: Irls, residual: Floats, least: f64): void {
  const rows = fit.likelihood.count;
  const weights = fit.design.weights;
  const move = Span.take<f64>(rows);
  fit.design.combine(residual, 0, rows, move);
  let squares = 0.0;
  for (let i = 0; i < rows; i++) {
    move[i] = fit.workingResidual(i) - move[i];
    squares += weights[i] * move[i] * move[i];
  }
  const change = squares / total(weights, rows);
  // The starting predictor is outside the model, so the first step says nothing of the likelihood.
  const isFirst = fit.loss === Infinity;
  emitNumber("change", isFirst ? max(change, 1) : change);
  if (!isFirst && (fit.emitSeparated(move) || change < least)) return;

  for (let i = 0; i < rows; i++) fit.response[i] -= fit.workingResidual(i);
  const ceiling = fit.loss + 1e-10 * abs(fit.loss);
  let share = 1.0;
  addScaled(fit.predictor, 1, move, rows);
  for (let halving = 0; ; halving++) {
    fit.likelihood.evaluate(fit.predictor);
    fit.loss = fit.likelihood.loss(fit.priors);
    if (fit.loss <= ceiling || halving === MOST_HALVINGS) break;
    share /= 2;
    addScaled(fit.predictor, -share, move, rows);
  }
  addScaled(fit.response, share, move, rows);
  fit.linearize();
}

export function emitFittedMeans(fit: Irls): void {
  fit.design.order.emit("values", fit.likelihood.means);
}

export function emitWorkingWeights(design: Design): void {
  design.order.emit("values", design.weights);
}
