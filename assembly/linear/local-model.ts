import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { Floats, floats } from "../span";
import { GramQuadratic, ResidualQuadratic } from "./descent";
import { Penalty } from "./penalty";

/** The quadratic model of the loss that a proximal Newton step minimises. */
export abstract class LocalModel {
  constructor(
    readonly renewsCheaply: bool,
    /** False if one step may leave out terms that belong in the solution. */
    readonly seesAllTerms: bool,
  ) {}

  /** Takes the loss's second derivative in each row's predictor. */
  abstract renew(curvatures: Floats): void;

  /** Moves `beta` to the penalised minimum, given the score there and its per-row factors. */
  abstract minimize(
    beta: Floats,
    score: Floats,
    residuals: Floats,
    penalty: Penalty,
    tolerance: f64,
  ): void;
}

export class GramModel extends LocalModel {
  private readonly quadratic: GramQuadratic;

  constructor(readonly design: Matrix) {
    super(false, true);
    const size = design.columns;
    this.quadratic = new GramQuadratic(Matrix.take(size, size), floats(size));
  }

  renew(curvatures: Floats): void {
    weightedGram(this.design, curvatures, this.quadratic.gram);
  }

  minimize(
    beta: Floats,
    score: Floats,
    _residuals: Floats,
    penalty: Penalty,
    tolerance: f64,
  ): void {
    this.quadratic.state.copy(score, penalty.size);
    this.quadratic.minimize(beta, penalty, tolerance);
  }
}

export class ResidualModel extends LocalModel {
  private readonly quadratic: ResidualQuadratic;

  constructor(design: Matrix) {
    super(true, true);
    this.quadratic = new ResidualQuadratic(design);
  }

  renew(curvatures: Floats): void {
    this.quadratic.reweigh(curvatures);
  }

  /** Descends on the terms near their thresholds. The next score catches any that this misses. */
  minimize(beta: Floats, score: Floats, residuals: Floats, penalty: Penalty, tolerance: f64): void {
    const quadratic = this.quadratic;
    quadratic.candidateCount = 0;
    for (let j = 0; j < penalty.size; j++) {
      if (beta[j] !== 0 || abs(score[j]) >= NEAR_THRESHOLD * penalty.threshold(j)) {
        quadratic.candidates[quadratic.candidateCount++] = j;
      }
    }
    quadratic.state.copy(residuals, quadratic.stateSize);
    quadratic.minimize(beta, penalty, tolerance);
  }
}

/** About what the sequential strong rule (Tibshirani and others 2012) gives on our grids. */
const NEAR_THRESHOLD = 0.95;
