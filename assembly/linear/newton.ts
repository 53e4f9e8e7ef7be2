import { Split } from "../crossfit/problem";
import { factorize, solveFactored } from "../linalg/cholesky";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot } from "../linalg/vector";
import { emitNumber, Floats, floats } from "../span";
import { Basis } from "./basis";
import { DenseDesign } from "./design";
import { hasRisen, Iterate, MOST_HALVINGS } from "./iterate";
import { deliver, emitDependent } from "./model";

const MOST_STEPS = 60;
/** Newton stops when its step promised less than this fall in the mean loss. */
const DECREMENT_TOLERANCE = 1e-13;
/** At a true optimum the last step is tiny; under separation it stays near one unit of the link. */
const DRIFTING_STEP = 0.01;

/** Maximum likelihood by Newton's method with step halving. */
export class Newton {
  private readonly design: DenseDesign;
  readonly iterate: Iterate;
  steps: i32 = 0;
  private lastStepSize: f64 = 0;

  constructor(
    readonly split: Split,
    readonly basis: Basis,
    readonly offset: Floats,
  ) {
    const design = new DenseDesign(split, basis, offset);
    this.design = design;
    this.iterate = new Iterate(design, split.weights);
  }

  /** True after the last step. */
  step(): bool {
    const mark = arenaMark();
    const iterate = this.iterate;
    const size = this.design.columns;
    const perRow = floats(this.design.rows);
    const score = floats(size);
    const hessian = Matrix.take(size, size);
    iterate.score(perRow, score);
    iterate.likelihood.curvatures(iterate.weights, perRow);
    weightedGram(this.design.matrix, perRow, hessian);
    factorize(hessian);
    if (this.steps === 0) emitDependent(hessian, this.design.scaling, this.basis);
    const step = floats(size).copy(score, size);
    solveFactored(hessian, step);

    const previous = floats(size).copy(iterate.coefficients, size);
    const before = iterate.loss;
    addScaled(iterate.coefficients, 1, step, size);
    iterate.evaluate();
    for (let k = 0; k < MOST_HALVINGS && hasRisen(iterate.loss, before); k++) {
      iterate.retreat(previous);
    }
    const isStuck = hasRisen(iterate.loss, before);
    if (isStuck) iterate.coefficients.copy(previous, size);
    const isSettled = dot(score, step, size) < DECREMENT_TOLERANCE;
    this.lastStepSize = sqrt(dot(step, step, size));
    arenaRelease(mark);
    return ++this.steps === MOST_STEPS || isSettled || isStuck;
  }

  finish(): void {
    if (this.lastStepSize > DRIFTING_STEP) emitNumber("separated", 1);
    const coefficients = this.design.scaling.restore(this.iterate.coefficients);
    deliver(this.split, this.basis, this.offset, coefficients);
  }
}
