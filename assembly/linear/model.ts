import { Split } from "../crossfit/problem";
import { isDependent } from "../linalg/cholesky";
import { Matrix } from "../linalg/matrix";
import { applyInverseLink } from "../math/family";
import { emitNumber, Floats, floats } from "../span";
import { Basis } from "./basis";

/** A term whose variance is below this share of its mean square is constant up to rounding. */
const CONSTANT_TOLERANCE = 1e-12;

/**
 * How the terms were standardised on a training set. Position 0 stands for the intercept, here
 * and in every coefficient vector: a Gaussian target is standardised there.
 */
export class Scaling {
  readonly means: Floats;
  /** Reciprocal standard deviations; zero for a constant term, which removes it. */
  readonly factors: Floats;
  targetSpread: f64 = 1;

  constructor(readonly size: i32) {
    this.means = floats(size);
    this.factors = floats(size);
  }

  record(position: i32, mean: f64, meanSquare: f64): void {
    const variance = meanSquare - mean * mean;
    this.means[position] = mean;
    this.factors[position] = variance > CONSTANT_TOLERANCE * meanSquare ? 1 / sqrt(variance) : 0;
  }

  /** Coefficients for the terms as the basis gives them. */
  restore(standardized: Floats): Floats {
    const coefficients = floats(this.size);
    coefficients[0] = this.means[0] + this.targetSpread * standardized[0];
    for (let j = 1; j < this.size; j++) {
      coefficients[j] = this.targetSpread * standardized[j] * this.factors[j];
      coefficients[0] -= coefficients[j] * this.means[j];
    }
    return coefficients;
  }
}

/** Reports the features that vary, yet add nothing to those before them. */
export function emitDependent(factor: Matrix, scaling: Scaling, basis: Basis): void {
  for (let term = 0; term < basis.size; term++) {
    const isRedundant = isDependent(factor, term + 1) && scaling.factors[term + 1] > 0;
    if (isRedundant && basis.isPlain(term)) emitNumber("dependent", basis.columns[2 * term]);
  }
}

/** Ends a linear fit: predicts the held-out rows, or emits the model. */
export function deliver(split: Split, basis: Basis, offset: Floats, coefficients: Floats): void {
  if (split.keepsModel) basis.emitModel(coefficients);
  for (let i = 0; i < split.testCount; i++) split.predictions[i] = offset[split.test[i]];
  basis.addPredictor(coefficients, split.test, split.testCount, split.predictions);
  applyInverseLink(split.problem.family, split.predictions, split.testCount);
}
