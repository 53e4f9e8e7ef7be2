import { Floats } from "../span";

/** λ Σ factorⱼ (α|βⱼ| + ½(1 − α)βⱼ²). A factor of zero leaves its term unpenalised. */
export class Penalty {
  lambda: f64 = 0;

  constructor(
    readonly alpha: f64,
    readonly factors: Floats,
    readonly size: i32,
  ) {}

  /** The size that a score must pass for coefficient j to leave zero. */
  @inline
  threshold(j: i32): f64 {
    return this.lambda * this.alpha * this.factors[j];
  }

  @inline
  ridge(j: i32): f64 {
    return this.lambda * (1 - this.alpha) * this.factors[j];
  }

  /** The minimiser of ½·curvature·β² − pull·β and term j's penalty: a soft threshold. */
  @inline
  minimizer(j: i32, pull: f64, curvature: f64): f64 {
    const excess = abs(pull) - this.threshold(j);
    return excess > 0 && curvature > 0 ? copysign(excess, pull) / (curvature + this.ridge(j)) : 0;
  }

  @inline
  of(j: i32, beta: f64): f64 {
    return abs(beta) * (this.threshold(j) + 0.5 * this.ridge(j) * abs(beta));
  }

  value(coefficients: Floats): f64 {
    let sum = 0.0;
    for (let j = 0; j < this.size; j++)
      if (coefficients[j] !== 0) sum += this.of(j, coefficients[j]);
    return sum;
  }

  /** The largest violation of the Karush-Kuhn-Tucker conditions. */
  violation(coefficients: Floats, score: Floats): f64 {
    let worst = 0.0;
    for (let j = 0; j < this.size; j++) {
      const beta = coefficients[j];
      const pull = score[j] - this.ridge(j) * beta;
      const threshold = this.threshold(j);
      worst = max(
        worst,
        beta === 0 ? abs(pull) - threshold : abs(pull - copysign(threshold, beta)),
      );
    }
    return worst;
  }
}
