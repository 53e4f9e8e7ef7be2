import { Matrix } from "../linalg/matrix";
import { addScaled } from "../linalg/vector";
import { Family } from "../math/family";
import { hasRisen, MOST_HALVINGS } from "../optimize/newton";
import { Floats, floats, Span } from "../span";
import { GramQuadratic } from "./descent";
import { Iterate } from "./iterate";
import { LocalModel } from "./local-model";
import { Scaling } from "./model";
import { NormalEquations, squaredError } from "./moments";
import { Penalty } from "./penalty";

/** In standard deviations of the target: enough to rank penalties, and for the model that is kept. */
const TRACKING_TOLERANCE = 3e-4;
const FINAL_TOLERANCE = 1e-8;
const NEGLIGIBLE_FALL = 1e-7;
const MOST_NEWTON_STEPS = 200;
/** Each costs thousands of sweeps, and a smaller penalty only makes the next more likely. */
const MOST_FAILURES = 3;
/** A quadratic model is trusted while it predicts the fall in the objective within this share. */
const MODEL_TRUST = 0.3;
/** A model that takes in few terms at a time goes on until no score passes its threshold by this share. */
const TRACKING_SLACK = 0.05;
/** This many rows of a hundred terms stay in the second-level cache. */
const STRETCH = 1024;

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
    return this.quadratic.state;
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
  private readonly model: LocalModel;
  private readonly gradient: Floats;
  private readonly previous: Floats;
  private readonly residuals: Floats;
  private readonly curvatures: Floats;
  private readonly saturatedLoss: f64;
  private isScored: bool = false;
  private isStale: bool = true;

  constructor(
    readonly iterate: Iterate,
    readonly heldOutWeights: Floats,
  ) {
    super(iterate.coefficients, iterate.design.scaling);
    const design = iterate.design;
    this.model = design.localModel();
    this.gradient = floats(design.columns);
    this.previous = floats(design.columns);
    this.residuals = design.rowScratch();
    this.curvatures = design.rowScratch();
    this.saturatedLoss = iterate.likelihood.saturatedLoss(heldOutWeights);
  }

  track(penalty: Penalty): void {
    for (let steps = 0; steps < MOST_NEWTON_STEPS && this.model.failures < MOST_FAILURES; steps++) {
      this.step(penalty, TRACKING_TOLERANCE);
      if (this.isStale) continue;
      if (this.model.seesAllTerms) break;
      const slack = max(TRACKING_SLACK * penalty.lambda, TRACKING_TOLERANCE);
      if (penalty.violation(this.coefficients, this.score()) <= slack) break;
    }
  }

  converge(penalty: Penalty): bool {
    let last = Infinity;
    for (let steps = 0; steps < MOST_NEWTON_STEPS; steps++) {
      const violation = penalty.violation(this.coefficients, this.score());
      if (violation <= 10 * FINAL_TOLERANCE) return true;
      if (this.model.failures >= 2 * MOST_FAILURES) break;
      if (violation > 0.7 * last && !this.isQuadratic) this.isStale = true;
      last = violation;
      this.step(penalty, max(0.01 * violation, 0.1 * FINAL_TOLERANCE));
    }
    return false;
  }

  score(): Floats {
    if (!this.isScored) this.iterate.score(this.residuals, this.gradient);
    this.isScored = true;
    return this.gradient;
  }

  /** Scores paths that share a design's `matrix`, and reads it from memory once for all of them. */
  static scoreTogether(paths: Span<NewtonPath>, count: i32, matrix: Matrix): void {
    const mark = arenaMark();
    const size = matrix.columns;
    const part = floats(size);
    for (let start = 0; start < matrix.rows; start += STRETCH) {
      const end = min(start + STRETCH, matrix.rows);
      const stretch = new Matrix(matrix.values.from(start), matrix.rows, size);
      for (let k = 0; k < count; k++) {
        const path = paths[k];
        path.iterate.likelihood.residuals(path.iterate.weights, path.residuals, start, end);
        stretch.dotColumns(0, size, path.residuals.from(start), end - start, part);
        if (start === 0) path.gradient.clear(size);
        addScaled(path.gradient, 1, part, size);
        path.isScored = true;
      }
    }
    arenaRelease(mark);
  }

  heldOutLoss(): f64 {
    return this.iterate.likelihood.loss(this.heldOutWeights) - this.saturatedLoss;
  }

  private get isQuadratic(): bool {
    return this.iterate.design.family === Family.Gaussian;
  }

  private step(penalty: Penalty, tolerance: f64): void {
    const iterate = this.iterate;
    const beta = this.coefficients;
    const gradient = this.score();
    if (this.isStale || !this.isQuadratic) {
      iterate.likelihood.curvatures(iterate.weights, this.curvatures);
      this.model.update(this.curvatures, this.isStale);
    }
    const previous = this.previous.copy(beta, penalty.size);
    const penaltyBefore = penalty.value(beta);
    const before = iterate.loss + penaltyBefore;
    this.model.minimize(beta, gradient, this.residuals, penalty, tolerance);
    this.isScored = false;
    iterate.evaluate();

    let linearFall = penaltyBefore - penalty.value(beta);
    for (let j = 0; j < penalty.size; j++) linearFall += gradient[j] * (beta[j] - previous[j]);
    const promised = this.model.promisedFall(linearFall, beta);
    const fall = before - iterate.loss - penalty.value(beta);
    const isTrusted = abs(fall - promised) <= MODEL_TRUST * promised;
    this.isStale = !(this.isQuadratic || isTrusted || promised <= NEGLIGIBLE_FALL);
    for (let k = 0; k < MOST_HALVINGS; k++) {
      if (!hasRisen(iterate.loss + penalty.value(beta), before)) break;
      iterate.retreat(previous);
    }
  }
}
