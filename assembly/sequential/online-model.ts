// A generalised linear model that learns by one gradient step for each batch of a stream.

import { Matrix } from "../linalg/matrix";
import {
  addScaled,
  addScaledProduct,
  dot,
  multiply,
  rescaleInto,
  total,
  weightedSpread,
} from "../linalg/vector";
import { Basis, Expansion } from "../linear/basis";
import { Family, Likelihood, link } from "../math/family";
import { Floats, floats, Ints, sequence } from "../span";

/** Terms get the spread of a uniform variable on [−1, 1], for which the default rates were chosen. */
const TERM_VARIANCE = 1.0 / 3;
const MOST_HALVINGS = 30;

/** Fixes the terms and their scales from a stream's first rows. */
export function emitTerms(features: Matrix, expansion: Expansion): void {
  const count = features.rows;
  const basis = Basis.expand(features, expansion);
  const rows = sequence(count);
  const ones = floats(count).fill(1, count);
  const values = floats(count);
  const scales = floats(basis.size, 2);
  for (let term = 0; term < basis.size; term++) {
    basis.evaluate(term, rows, count, values);
    const spread = weightedSpread(values, ones, count);
    scales[2 * term] = basis.isPlain(term) ? basis.shifts[2 * term] : total(values, count) / count;
    scales[2 * term + 1] =
      spread > 1e-12 * abs(scales[2 * term]) ? sqrt(TERM_VARIANCE) / spread : 0;
  }
  basis.columns.emit("columns", 2 * basis.size);
  basis.shifts.emit("shifts", 2 * basis.size);
  scales.emit("scales", 2 * basis.size);
}

/** An intercept and the scaled terms, for one batch at a time. */
export class Terms {
  readonly batch: Matrix;
  private readonly rows: Ints;

  constructor(
    readonly basis: Basis,
    readonly scales: Floats,
    size: i32,
  ) {
    this.batch = Matrix.zeros(size, basis.size + 1);
    this.rows = sequence(basis.features.rows);
    this.batch.column(0).fill(1, size);
  }

  load(start: i32): void {
    const basis = this.basis;
    const size = this.batch.rows;
    for (let term = 0; term < basis.size; term++) {
      const out = this.batch.column(term + 1);
      const isPlain = basis.isPlain(term);
      if (!isPlain) basis.evaluate(term, this.rows.from(start), size, out);
      const values = isPlain ? basis.features.column(basis.columns[2 * term]).from(start) : out;
      rescaleInto(out, values, this.scales[2 * term], this.scales[2 * term + 1], size);
    }
  }
}

export function terms(
  features: Matrix,
  columns: Ints,
  shifts: Floats,
  scales: Floats,
  count: i32,
  size: i32,
): Terms {
  return new Terms(new Basis(features, columns, shifts, count), scales, size);
}

export class Descent {
  constructor(
    readonly rate: f64,
    readonly decay: f64,
    /** Predicts with the running mean of the coefficients (Polyak and Juditsky 1992). */
    readonly averages: bool,
    readonly lambda: f64,
    readonly alpha: f64,
  ) {}

  rateAt(step: f64): f64 {
    const slowing = 1 + this.decay * step;
    return this.rate / (this.averages ? sqrt(slowing * sqrt(slowing)) : slowing);
  }

  /** The elastic net's proximal map. */
  shrink(value: f64, rate: f64): f64 {
    const excess = max(abs(value) - rate * this.lambda * this.alpha, 0);
    return copysign(excess, value) / (1 + rate * this.lambda * (1 - this.alpha));
  }
}

export function descent(rate: f64, decay: f64, averages: bool, lambda: f64, alpha: f64): Descent {
  return new Descent(rate, decay, averages, lambda, alpha);
}

export abstract class OnlineModel {
  /** A batch's predictions for each arm, on the scale of the link and as means. */
  readonly predictors: Matrix;
  readonly means: Matrix;

  constructor(
    readonly family: Family,
    readonly size: i32,
    readonly arms: i32,
  ) {
    this.predictors = Matrix.zeros(size, arms);
    this.means = Matrix.zeros(size, arms);
  }

  abstract predict(start: i32): void;

  /** One step on the batch that was last predicted. `step` counts the batches before it. */
  learn(_treated: Floats, _target: Floats, _step: f64): void {}

  emit(_name: string): void {}
}

/** Predictions that were made elsewhere. */
class GivenModel extends OnlineModel {
  constructor(
    readonly given: Matrix,
    family: Family,
    size: i32,
  ) {
    super(family, size, given.columns);
  }

  predict(start: i32): void {
    for (let arm = 0; arm < this.arms; arm++) {
      const means = this.means.column(arm).copy(this.given.column(arm).from(start), this.size);
      for (let i = 0; i < this.size; i++)
        this.predictors.column(arm)[i] = link(this.family, means[i]);
    }
  }
}

export function givenModel(given: Matrix, family: Family, size: i32): OnlineModel {
  return new GivenModel(given, family, size);
}

/** The predictor is x·β + (treated − ½)·x·τ, where τ has only its first `effects` terms. */
class LinearOnlineModel extends OnlineModel {
  private readonly width: i32;
  /** β and then τ, and after them their running means. */
  private readonly coefficients: Floats;
  private readonly candidate: Floats;
  private readonly gradient: Floats;
  private readonly effectTerms: Matrix;
  private readonly likelihood: Likelihood;
  private readonly base: Floats;
  private readonly before: Floats;
  private readonly effect: Floats;
  private readonly signs: Floats;
  private readonly residuals: Floats;

  constructor(
    readonly terms: Terms,
    readonly descent: Descent,
    family: Family,
    effects: i32,
    coefficients: Floats,
  ) {
    super(family, terms.batch.rows, effects > 0 ? 2 : 1);
    const size = terms.batch.rows;
    const width = terms.batch.columns + effects;
    this.width = width;
    this.coefficients = coefficients;
    this.candidate = floats(width);
    this.gradient = floats(width);
    this.effectTerms = new Matrix(terms.batch.values, size, effects);
    this.likelihood = new Likelihood(family, floats(size + 1), size);
    this.base = floats(size + 1);
    this.before = floats(size + 1);
    this.effect = floats(size);
    this.signs = floats(size);
    this.residuals = floats(size);
  }

  private multiplyBy(coefficients: Floats): void {
    const batch = this.terms.batch;
    this.base.clear(this.size);
    this.effect.clear(this.size);
    batch.addTimes(coefficients, this.base);
    this.effectTerms.addTimes(coefficients.from(batch.columns), this.effect);
  }

  predict(start: i32): void {
    const size = this.size;
    this.terms.load(start);
    this.multiplyBy(this.coefficients.from(this.descent.averages ? this.width : 0));
    for (let arm = 0; arm < this.arms; arm++) {
      const predictor = this.predictors.column(arm).copy(this.base, size);
      addScaled(predictor, arm - 0.5, this.effect, size);
      this.likelihood.evaluateMeans(predictor);
      this.means.column(arm).copy(this.likelihood.means, size);
    }
  }

  /** Each row's predictor at its own arm, from the coefficients that were last multiplied. */
  private ownPredictor(): Floats {
    addScaledProduct(this.base, 1, this.signs, this.effect, this.size);
    return this.base;
  }

  private loss(predictor: Floats): f64 {
    this.likelihood.evaluate(predictor);
    return total(this.likelihood.losses, this.size);
  }

  /** Whether moving to `candidate` leaves the batch's penalised loss no higher. */
  private descends(candidate: Floats): bool {
    const size = this.size;
    const extra = this.penalty(candidate) - this.penalty(this.coefficients);
    this.multiplyBy(candidate);
    const after = this.ownPredictor();
    const change = this.effect.copy(after, size);
    addScaled(change, -1, this.before, size);
    // The loss lies below a parabola, which nearly always settles the matter with no logarithm.
    const curvature = this.family === Family.Binomial ? 0.25 : 1;
    if (
      extra - dot(this.residuals, change, size) + 0.5 * curvature * dot(change, change, size) <=
      0
    )
      return true;
    return this.loss(after) + extra <= this.loss(this.before);
  }

  private penalty(coefficients: Floats): f64 {
    const descent = this.descent;
    let sum = 0.0;
    for (let j = 0; descent.lambda > 0 && j < this.width; j++) {
      const size = this.isIntercept(j) ? 0 : abs(coefficients[j]);
      sum += size * (descent.alpha + 0.5 * (1 - descent.alpha) * size);
    }
    return this.size * descent.lambda * sum;
  }

  private isIntercept(position: i32): bool {
    return position % this.terms.batch.columns === 0;
  }

  learn(treated: Floats, target: Floats, step: f64): void {
    const size = this.size;
    const width = this.width;
    const current = this.coefficients;
    const candidate = this.candidate;
    const residuals = this.residuals;
    rescaleInto(this.signs, treated, 0.5, 1, size);
    this.likelihood.target.copy(target, size);
    if (this.descent.averages) this.multiplyBy(current);
    this.before.copy(this.ownPredictor(), size);
    const means = this.likelihood.means;
    if (this.descent.averages) this.likelihood.evaluateMeans(this.before);
    else
      for (let i = 0; i < size; i++)
        means[i] = this.means.column(i32(treated[i]) & (this.arms - 1))[i];
    addScaled(residuals.copy(target, size), -1, means, size);
    this.terms.batch.transposeTimes(residuals, this.gradient);
    multiply(this.effect, residuals, this.signs, size);
    this.effectTerms.transposeTimes(this.effect, this.gradient.from(this.terms.batch.columns));

    for (
      let halvings = 0, rate = this.descent.rateAt(step);
      halvings < MOST_HALVINGS;
      halvings++, rate /= 2
    ) {
      addScaled(candidate.copy(current, width), rate / size, this.gradient, width);
      for (let j = 0; this.descent.lambda > 0 && j < width; j++) {
        if (!this.isIntercept(j)) candidate[j] = this.descent.shrink(candidate[j], rate);
      }
      if (!this.descends(candidate)) continue;
      current.copy(candidate, width);
      break;
    }
    for (let j = 0; this.descent.averages && j < width; j++) {
      current[width + j] += (current[j] - current[width + j]) / (step + 1);
    }
  }

  emit(name: string): void {
    this.coefficients.emit(name, 2 * this.width);
  }
}

export function onlineModel(
  terms: Terms,
  descent: Descent,
  family: Family,
  effects: i32,
  coefficients: Floats,
): OnlineModel {
  return new LinearOnlineModel(terms, descent, family, effects, coefficients);
}
