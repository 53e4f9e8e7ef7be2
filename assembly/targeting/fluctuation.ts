// Moves fitted regressions along a submodel, link(Q) + Hε, to lower their loss.
import { factorize, solveFactored } from "../linalg/cholesky";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot } from "../linalg/vector";
import { hasRisen, MOST_HALVINGS } from "../linear/iterate";
import { applyInverseLink, Family, Likelihood, link } from "../math/family";
import { emitNumber, Floats, floats, Span } from "../span";

const MOST_STEPS = 50;
/** Newton stops once its step promised less than this fall in the loss. */
const DECREMENT_TOLERANCE = 1e-20;
const SHORTEST_STEP = 1e-13;

/** One regression's rows. Several may share an ε, and their losses then add up. */
export class Block {
  private readonly likelihood: Likelihood;
  private readonly predictor: Floats;
  private readonly perRow: Floats;

  constructor(
    family: Family,
    readonly design: Matrix,
    target: Floats,
    readonly offset: Floats,
    readonly weights: Floats,
  ) {
    this.likelihood = new Likelihood(family, target, design.rows);
    this.predictor = floats(design.rows + 1);
    this.perRow = floats(design.rows);
  }

  moveTo(epsilon: Floats): f64 {
    this.design.addTimes(epsilon, this.predictor.copy(this.offset, this.design.rows));
    this.likelihood.evaluate(this.predictor);
    return this.likelihood.loss(this.weights);
  }

  addScore(score: Floats, scratch: Floats): void {
    this.likelihood.residuals(this.weights, this.perRow);
    this.design.transposeTimes(this.perRow, scratch);
    addScaled(score, 1, scratch, this.design.columns);
  }

  addHessian(hessian: Matrix, scratch: Matrix): void {
    this.likelihood.curvatures(this.weights, this.perRow);
    weightedGram(this.design, this.perRow, scratch);
    addScaled(hessian.values, 1, scratch.values, hessian.rows * hessian.columns);
  }
}

export function block(
  family: Family,
  design: Matrix,
  target: Floats,
  offset: Floats,
  weights: Floats,
): Block {
  return new Block(family, design, target, offset, weights);
}

/** ε, with the loss and the score there. A `ridge` adds ½·ridge·‖ε‖² to the loss. */
class Submodel {
  readonly size: i32;
  readonly epsilon: Floats;
  readonly score: Floats;
  loss: f64 = 0;
  private readonly trial: Floats;

  constructor(
    readonly blocks: Span<Block>,
    readonly count: i32,
    readonly ridge: f64,
  ) {
    const size = blocks[0].design.columns;
    this.size = size;
    this.epsilon = floats(size);
    this.score = floats(size);
    this.trial = floats(size);
    this.loss = Infinity;
    this.tryStep(this.score, 0);
    emitNumber("losses", this.loss);
  }

  /** Moves by `length` times `direction`, unless the loss would rise. After a refusal, step again before anything else. */
  tryStep(direction: Floats, length: f64): bool {
    const trial = this.trial.copy(this.epsilon, this.size);
    addScaled(trial, length, direction, this.size);
    let loss = 0.5 * this.ridge * dot(trial, trial, this.size);
    for (let k = 0; k < this.count; k++) loss += this.blocks[k].moveTo(trial);
    if (hasRisen(loss, this.loss)) return false;
    this.loss = loss;
    this.epsilon.copy(trial, this.size);
    this.score.clear(this.size);
    addScaled(this.score, -this.ridge, this.epsilon, this.size);
    for (let k = 0; k < this.count; k++) this.blocks[k].addScore(this.score, trial);
    return true;
  }

  newtonDirection(): Floats {
    const hessian = Matrix.zeros(this.size, this.size);
    const scratch = Matrix.take(this.size, this.size);
    for (let k = 0; k < this.count; k++) this.blocks[k].addHessian(hessian, scratch);
    for (let j = 0; j < this.size; j++) hessian.column(j)[j] += this.ridge;
    const direction = floats(this.size).copy(this.score, this.size);
    factorize(hessian);
    solveFactored(hessian, direction);
    return direction;
  }

  emit(): void {
    this.epsilon.emit("epsilon", this.size);
    emitNumber("losses", this.loss);
  }
}

/** Emits the "epsilon" of least loss, and the "losses" before and after. A dependent column gets 0. */
export function emitNewtonFit(blocks: Span<Block>, count: i32, ridge: f64): void {
  const model = new Submodel(blocks, count, ridge);
  for (let step = 0, goesOn = true; goesOn && step < MOST_STEPS; step++) {
    const mark = arenaMark();
    const direction = model.newtonDirection();
    const promised = dot(direction, model.score, model.size);
    let halvings = 0;
    for (
      let length = 1.0;
      halvings < 2 * MOST_HALVINGS && !model.tryStep(direction, length);
      length /= 2
    )
      halvings++;
    goesOn = halvings < 2 * MOST_HALVINGS && promised > DECREMENT_TOLERANCE;
    arenaRelease(mark);
  }
  model.emit();
}

/**
 * Follows the score in short steps (van der Laan and Gruber 2016), until each of its entries is
 * within its limit. A step that would overshoot is halved; the last "step" length is emitted too.
 */
export function emitUniversalSteps(
  blocks: Span<Block>,
  count: i32,
  firstLength: f64,
  steps: i32,
  limits: Floats,
): void {
  const model = new Submodel(blocks, count, 0);
  const direction = floats(model.size);
  let length = firstLength;
  for (let step = 0; step < steps && length > SHORTEST_STEP; step++) {
    let isSolved = true;
    for (let j = 0; j < model.size; j++) if (abs(model.score[j]) > limits[j]) isSolved = false;
    if (isSolved) break;
    direction.copy(model.score, model.size);
    const moved = model.tryStep(direction, length / sqrt(dot(direction, direction, model.size)));
    if (!moved || dot(direction, model.score, model.size) < 0) length /= 2;
  }
  model.emit();
  emitNumber("step", length);
}

export function emitLink(family: Family, values: Floats, count: i32): void {
  for (let i = 0; i < count; i++) values[i] = link(family, values[i]);
  values.emit("values", count);
}

export function emitMeans(family: Family, values: Floats, count: i32): void {
  applyInverseLink(family, values, count);
  values.emit("values", count);
}
