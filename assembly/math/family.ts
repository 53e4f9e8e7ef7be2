import { dot, multiply } from "../linalg/vector";
import { Floats, floats } from "../span";
import { expPair, logOnePlusPair } from "./pairs";

/** Exponential families with their canonical links; src/learners/family.ts has the same order. */
export enum Family {
  Gaussian = 0,
  Binomial = 1,
  Poisson = 2,
}

/** Keeps the link finite for a target that is all zeros or all ones. */
const MEAN_FLOOR = 1e-10;

export function link(family: Family, mean: f64): f64 {
  if (family === Family.Gaussian) return mean;
  const positive = max(mean, MEAN_FLOOR);
  return Math.log(family === Family.Poisson ? positive : positive / max(1 - mean, MEAN_FLOOR));
}

/** Turns linear predictors into means, in place. */
export function applyInverseLink(family: Family, values: Floats, count: i32): void {
  if (family === Family.Gaussian) return;
  const mark = arenaMark();
  const likelihood = new Likelihood(family, values, count);
  // Saved models must predict the same bits, which `evaluateMeans` would not give.
  if (family === Family.Binomial) likelihood.evaluateBinomial(values, false);
  else likelihood.evaluate(values);
  values.copy(likelihood.means, count);
  arenaRelease(mark);
}

/** Each row's mean and negative log-likelihood at a linear predictor. */
export class Likelihood {
  readonly means: Floats;
  readonly losses: Floats;

  constructor(
    readonly family: Family,
    readonly target: Floats,
    readonly count: i32,
  ) {
    // One spare element lets the loops work in whole pairs.
    this.means = floats(count + 1);
    this.losses = floats(count + 1);
  }

  evaluate(predictor: Floats): void {
    if (this.family === Family.Binomial) this.evaluateBinomial(predictor, true);
    else if (this.family === Family.Poisson) this.evaluatePoisson(predictor);
    else this.evaluateGaussian(predictor);
  }

  /** The same without the losses, which cost as much again. */
  evaluateMeans(predictor: Floats): void {
    if (this.family !== Family.Binomial) {
      this.evaluate(predictor);
      return;
    }
    const one = f64x2.splat(1);
    for (let i = 0; i < this.count; i += 2) {
      this.means.setLanes(
        i,
        f64x2.div(one, f64x2.add(one, inline.always(expPair(f64x2.neg(predictor.lanes(i)))))),
      );
    }
  }

  loss(weights: Floats): f64 {
    return dot(this.losses, weights, this.count);
  }

  /** The loss of a perfect fit; the loss less this is half the deviance. */
  saturatedLoss(weights: Floats): f64 {
    let sum = 0.0;
    if (this.family !== Family.Poisson) return sum;
    for (let i = 0; i < this.count; i++) {
      const y = this.target[i];
      if (y > 0) sum += weights[i] * y * (1 - Math.log(y));
    }
    return sum;
  }

  /** Minus the loss's first derivative in each row's predictor. */
  residuals(weights: Floats, out: Floats, start: i32 = 0, end: i32 = this.count): void {
    const target = this.target;
    const means = this.means;
    let i = start;
    for (; i + 2 <= end; i += 2) {
      out.setLanes(i, f64x2.mul(weights.lanes(i), f64x2.sub(target.lanes(i), means.lanes(i))));
    }
    if (i < end) out[i] = weights[i] * (target[i] - means[i]);
  }

  /** The loss's second derivative in each row's predictor. */
  curvatures(weights: Floats, out: Floats): void {
    const means = this.means;
    const count = this.count;
    if (this.family === Family.Gaussian) out.copy(weights, count);
    else if (this.family === Family.Poisson) multiply(out, weights, means, count);
    else for (let i = 0; i < count; i++) out[i] = weights[i] * (means[i] * (1 - means[i]));
  }

  @inline
  variance(row: i32): f64 {
    if (this.family === Family.Gaussian) return 1;
    const mean = this.means[row];
    return this.family === Family.Poisson ? mean : mean * (1 - mean);
  }

  private evaluateGaussian(predictor: Floats): void {
    const half = f64x2.splat(0.5);
    for (let i = 0; i < this.count; i += 2) {
      const error = f64x2.sub(this.target.lanes(i), predictor.lanes(i));
      this.means.setLanes(i, predictor.lanes(i));
      this.losses.setLanes(i, f64x2.mul(half, f64x2.mul(error, error)));
    }
  }

  evaluateBinomial(predictor: Floats, withLosses: bool): void {
    const zero = f64x2.splat(0);
    const one = f64x2.splat(1);
    for (let i = 0; i < this.count; i += 2) {
      const logit = predictor.lanes(i);
      const small = inline.always(expPair(f64x2.pmin(logit, f64x2.sub(zero, logit))));
      const numerator = v128.bitselect(small, one, f64x2.lt(logit, zero));
      this.means.setLanes(i, f64x2.div(numerator, f64x2.add(one, small)));
      if (!withLosses) continue;
      const linear = f64x2.sub(f64x2.pmax(logit, zero), f64x2.mul(this.target.lanes(i), logit));
      this.losses.setLanes(i, f64x2.add(inline.always(logOnePlusPair(small)), linear));
    }
  }

  private evaluatePoisson(predictor: Floats): void {
    for (let i = 0; i < this.count; i += 2) {
      const mean = expPair(predictor.lanes(i));
      this.means.setLanes(i, mean);
      this.losses.setLanes(i, f64x2.sub(mean, f64x2.mul(this.target.lanes(i), predictor.lanes(i))));
    }
  }
}
