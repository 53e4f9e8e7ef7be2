import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { Family } from "../math/family";
import { Floats, floats } from "../span";
import { GramQuadratic, Penalty, Quadratic, ResidualQuadratic } from "./descent";
import { hasRisen, Iterate, MOST_HALVINGS } from "./design";
import { Scaling } from "./model";
import { NormalEquations, squaredError } from "./moments";

/** In standard deviations of the target: enough to rank penalties, and for the model that is kept. */
const TRACKING_TOLERANCE = 3e-4;
const FINAL_TOLERANCE = 1e-8;
const MOST_NEWTON_STEPS = 200;
/** A quadratic model is trusted while it predicts the fall in the objective within this share. */
const MODEL_TRUST = 0.3;

/** Elastic-net solutions on one training set, each warm-started from the one before. */
export abstract class Path {
  constructor(
    /** Standardised. */
    readonly coefficients: Floats,
    readonly scaling: Scaling,
  ) {}

  /** Moves to the solution at a nearby penalty, roughly. */
  abstract track(penalty: Penalty): void;

  /** Moves to the solution, precisely; false if it could not. */
  abstract converge(penalty: Penalty): bool;

  /** Minus the loss's gradient at the current coefficients. */
  abstract score(): Floats;

  /** Proportional to the deviance of the rows that this path holds out. */
  abstract heldOutLoss(): f64;
}

/** A Gaussian path that never touches the rows: it trains and validates on cross-products. */
export class GramPath extends Path {
  private readonly quadratic: GramQuadratic;

  constructor(
    equations: NormalEquations,
    readonly heldOut: Matrix,
    readonly centre: f64,
  ) {
    super(floats(equations.gram.columns), equations.scaling);
    this.quadratic = new GramQuadratic(equations.gram, equations.linear);
  }

  track(penalty: Penalty): void {
    this.quadratic.minimize(this.coefficients, penalty, TRACKING_TOLERANCE);
  }

  converge(penalty: Penalty): bool {
    return this.quadratic.minimize(this.coefficients, penalty, FINAL_TOLERANCE);
  }

  score(): Floats {
    return this.quadratic.score;
  }

  heldOutLoss(): f64 {
    const mark = arenaMark();
    const loss = squaredError(this.heldOut, this.centre, this.scaling.restore(this.coefficients));
    arenaRelease(mark);
    return loss;
  }
}

/**
 * A path for any family, by proximal Newton steps (Lee, Sun and Saunders 2014). The gradient is
 * always exact; the curvature, which costs far more, is renewed only when it predicts badly.
 */
export class NewtonPath extends Path {
  private readonly gradient: Floats;
  private readonly previous: Floats;
  private readonly modelScore: Floats;
  private readonly residuals: Floats;
  private readonly curvatures: Floats;
  private readonly quadratic: Quadratic;
  private readonly saturatedLoss: f64;
  private stale: bool = true;
  private lastLambda: f64 = Infinity;

  constructor(
    readonly iterate: Iterate,
    readonly heldOutWeights: Floats,
    readonly usesGram: bool,
  ) {
    super(iterate.coefficients, iterate.design.scaling);
    const matrix = iterate.design.matrix;
    const size = matrix.columns;
    const modelScore = floats(size);
    const residuals = floats(matrix.rows);
    const curvatures = floats(matrix.rows);
    this.gradient = floats(size);
    this.previous = floats(size);
    this.modelScore = modelScore;
    this.residuals = residuals;
    this.curvatures = curvatures;
    this.saturatedLoss = iterate.likelihood.saturatedLoss(heldOutWeights);
    if (usesGram) this.quadratic = new GramQuadratic(Matrix.take(size, size), modelScore);
    else this.quadratic = new ResidualQuadratic(matrix, curvatures, residuals);
  }

  track(penalty: Penalty): void {
    for (let steps = 0; steps < MOST_NEWTON_STEPS; steps++) {
      this.score();
      this.step(penalty, TRACKING_TOLERANCE);
      if (!this.stale) break;
    }
  }

  converge(penalty: Penalty): bool {
    let last = Infinity;
    for (let steps = 0; steps < MOST_NEWTON_STEPS; steps++) {
      const violation = penalty.violation(this.coefficients, this.score());
      if (violation <= 10 * FINAL_TOLERANCE) return true;
      if (violation > 0.5 * last) this.stale = true;
      last = violation;
      this.step(penalty, max(0.01 * violation, 0.1 * FINAL_TOLERANCE));
    }
    return false;
  }

  score(): Floats {
    this.iterate.score(this.residuals, this.gradient);
    return this.gradient;
  }

  heldOutLoss(): f64 {
    return this.iterate.likelihood.loss(this.heldOutWeights) - this.saturatedLoss;
  }

  private renewCurvature(): void {
    const iterate = this.iterate;
    iterate.likelihood.curvatures(iterate.weights, this.curvatures);
    if (this.usesGram) {
      const gram = changetype<GramQuadratic>(this.quadratic).gram;
      weightedGram(iterate.design.matrix, this.curvatures, gram);
    } else {
      changetype<ResidualQuadratic>(this.quadratic).reset();
    }
  }

  /** The sequential strong rule (Tibshirani and others 2012). The next score catches its misses. */
  private screen(penalty: Penalty): void {
    const quadratic = this.quadratic;
    const slack = max(0.5, 2 - max(1, this.lastLambda / penalty.lambda));
    quadratic.candidateCount = 0;
    for (let j = 0; j < penalty.size; j++) {
      if (this.coefficients[j] !== 0 || abs(this.gradient[j]) >= slack * penalty.threshold(j)) {
        quadratic.candidates[quadratic.candidateCount++] = j;
      }
    }
    this.lastLambda = penalty.lambda;
  }

  /** One step from the current score. */
  private step(penalty: Penalty, tolerance: f64): void {
    const iterate = this.iterate;
    const beta = this.coefficients;
    const size = penalty.size;
    const gaussian = iterate.design.family === Family.Gaussian;
    if (this.stale || !(this.usesGram || gaussian)) this.renewCurvature();
    if (!this.usesGram) this.screen(penalty);
    this.previous.copy(beta, size);
    this.modelScore.copy(this.gradient, size);
    const penaltyBefore = penalty.value(beta);
    const before = iterate.loss + penaltyBefore;
    this.quadratic.minimize(beta, penalty, tolerance);
    iterate.evaluate();

    // At the model's minimum, its fall is half the fall of its linear part.
    let promised = penaltyBefore - penalty.value(beta);
    for (let j = 0; j < size; j++) promised += this.gradient[j] * (beta[j] - this.previous[j]);
    promised *= 0.5;
    const fall = before - iterate.loss - penalty.value(beta);
    const negligible = promised <= TRACKING_TOLERANCE * TRACKING_TOLERANCE;
    this.stale = !gaussian && !negligible && !(abs(fall - promised) <= MODEL_TRUST * promised);
    for (
      let k = 0;
      k < MOST_HALVINGS && hasRisen(iterate.loss + penalty.value(beta), before);
      k++
    ) {
      iterate.retreat(this.previous);
    }
  }
}
