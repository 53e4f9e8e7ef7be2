import { Learner } from "../crossfit/loop";
import { Problem, Split } from "../crossfit/problem";
import { Job, unfinished } from "../job";
import { factorize, isDependent, solveFactored } from "../linalg/cholesky";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot } from "../linalg/vector";
import { Family } from "../math/family";
import { emitNumber, Floats, floats } from "../span";
import { Basis, Expansion } from "./basis";
import { Design, hasRisen, Iterate, MOST_HALVINGS } from "./design";
import { deliver, Scaling } from "./model";
import { CellMoments, NormalEquations } from "./moments";

const MOST_NEWTON_STEPS = 60;
/** Newton stops when its next step promises less than this fall in the mean loss. */
const DECREMENT_TOLERANCE = 1e-13;
/** At a true optimum the last step is tiny; under separation it stays near one unit of the link. */
const DRIFTING_STEP = 0.01;

/** Reports the features that vary, yet add nothing to those before them. */
function emitDependent(factor: Matrix, scaling: Scaling, basis: Basis): void {
  for (let j = 1; j <= basis.features.columns; j++) {
    if (isDependent(factor, j) && scaling.factors[j] > 0) emitNumber("dependent", j - 1);
  }
}

class LeastSquaresFit extends Job {
  constructor(
    readonly split: Split,
    readonly moments: CellMoments,
    readonly offset: Floats,
  ) {
    super();
  }

  advance(): f64 {
    const split = this.split;
    const moments = this.moments;
    const equations = new NormalEquations(moments.ofSplit(split)[split.innerFolds], moments.centre);
    factorize(equations.gram);
    solveFactored(equations.gram, equations.linear);
    emitDependent(equations.gram, equations.scaling, moments.basis);
    deliver(split, moments.basis, this.offset, equations.scaling.restore(equations.linear));
    return 1;
  }
}

/** Maximum likelihood by Newton's method with step halving, one step to a slice. */
class NewtonFit extends Job {
  private readonly iterate: Iterate;
  private steps: i32 = 0;

  constructor(
    readonly split: Split,
    readonly basis: Basis,
    readonly offset: Floats,
  ) {
    super();
    this.iterate = new Iterate(new Design(split, basis, offset), split.weights);
  }

  advance(): f64 {
    const mark = arenaMark();
    const iterate = this.iterate;
    const design = iterate.design;
    const size = design.matrix.columns;
    const perRow = floats(design.matrix.rows);
    const score = floats(size);
    const hessian = Matrix.take(size, size);
    iterate.score(perRow, score);
    iterate.likelihood.curvatures(iterate.weights, perRow);
    weightedGram(design.matrix, perRow, hessian);
    factorize(hessian);
    if (this.steps === 0) emitDependent(hessian, design.scaling, this.basis);
    const step = floats(size).copy(score, size);
    solveFactored(hessian, step);

    const previous = floats(size).copy(iterate.coefficients, size);
    const before = iterate.loss;
    addScaled(iterate.coefficients, 1, step, size);
    iterate.evaluate();
    for (let k = 0; k < MOST_HALVINGS && hasRisen(iterate.loss, before); k++) {
      iterate.retreat(previous);
    }
    if (hasRisen(iterate.loss, before)) iterate.coefficients.copy(previous, size);
    const settled = dot(score, step, size) < DECREMENT_TOLERANCE || hasRisen(iterate.loss, before);
    if (!settled && ++this.steps < MOST_NEWTON_STEPS) {
      arenaRelease(mark);
      return unfinished(this.steps / 8.0);
    }
    if (sqrt(dot(step, step, size)) > DRIFTING_STEP) emitNumber("separated", 1);
    deliver(this.split, this.basis, this.offset, design.scaling.restore(iterate.coefficients));
    return 1;
  }
}

class Glm extends Learner {
  private readonly moments: CellMoments | null;

  constructor(
    problem: Problem,
    readonly basis: Basis,
    readonly offset: Floats,
  ) {
    super();
    const gaussian = problem.family === Family.Gaussian;
    this.moments = gaussian ? new CellMoments(problem, basis, offset) : null;
  }

  begin(split: Split): Job {
    const moments = this.moments;
    if (moments !== null) return new LeastSquaresFit(split, moments, this.offset);
    return new NewtonFit(split, this.basis, this.offset);
  }
}

export function glmLearner(problem: Problem, expansion: Expansion, offset: Floats): Learner {
  return new Glm(problem, Basis.expand(problem.features, expansion), offset);
}
