// The likelihood of the spline cure model (Wu, Chambers and Xu 2019), in β and then η ≥ 0.

import { Job, unfinished } from "../job";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, addScaledProduct, dot, multiply } from "../linalg/vector";
import { sharesOf } from "../linear/design";
import { DRIFTING_STEP } from "../linear/maximum-likelihood";
import { Newton, Status } from "../optimize/newton";
import { emitNumber, Floats, floats, Ints } from "../span";

/** The splines come scaled so that η = 1 is the constant hazard. */
const FLOOR = 1e-8;
const DECREMENT_TOLERANCE = 1e-18;
const GRADIENT_TOLERANCE = 1e-6;
const MOST_STEPS = 2000;

/** src/methods/survival/cure/observations.ts has the same order. */
enum ObservationKind {
  Censored = 0,
  Exact = 1,
  Interval = 2,
}

/** The loss is convex in β and in η, but not in both. So its Hessian leaves out the block between them. */
class CureLikelihood extends Newton {
  /** Each row's e^βᵀz; its score in βᵀz and in the event's index; and its curvature in each. */
  private readonly risks: Floats;
  private readonly byRisk: Floats;
  private readonly byEvent: Floats;
  private readonly riskCurvatures: Floats;
  private readonly eventCurvatures: Floats;

  constructor(
    readonly covariates: Matrix,
    /** The integrals of the splines over the time known to be event-free. */
    readonly survived: Matrix,
    /** The splines at an exact event, or their integrals over an event's window. */
    readonly events: Matrix,
    readonly kinds: Ints,
    readonly weights: Floats,
  ) {
    super(floats(covariates.columns + survived.columns), covariates.columns + survived.columns);
    this.risks = floats(survived.rows);
    this.byRisk = floats(survived.rows);
    this.byEvent = floats(survived.rows);
    this.riskCurvatures = floats(survived.rows);
    this.eventCurvatures = floats(survived.rows);
    this.point.from(covariates.columns).fill(1, survived.columns);
    this.floors.from(covariates.columns).fill(FLOOR, survived.columns);
  }

  protected evaluate(): f64 {
    const mark = arenaMark();
    const rows = this.survived.rows;
    const eta = this.point.from(this.covariates.columns);
    const indexes = floats(rows);
    const hazards = floats(rows);
    const heights = floats(rows);
    this.covariates.addTimes(this.point, indexes);
    this.survived.addTimes(eta, hazards);
    this.events.addTimes(eta, heights);
    let loss = 0.0;
    for (let i = 0; i < rows; i++) {
      const risk = Math.exp(indexes[i]);
      const spent = risk * hazards[i];
      let value = spent;
      let byRisk = -spent;
      let byEvent = 0.0;
      let riskCurvature = spent;
      let eventCurvature = 0.0;
      if (this.kinds[i] === ObservationKind.Exact) {
        value -= indexes[i] + Math.log(heights[i]);
        byRisk += 1;
        byEvent = 1 / heights[i];
        eventCurvature = byEvent * byEvent;
      } else if (this.kinds[i] === ObservationKind.Interval) {
        const window = risk * heights[i];
        const odds = 1 / Math.expm1(window);
        value -= Math.log(-Math.expm1(-window));
        byRisk += window * odds;
        byEvent = risk * odds;
        riskCurvature += max(window * odds * (window * (1 + odds) - 1), 0);
        eventCurvature = risk * byEvent * (1 + odds);
      }
      loss += this.weights[i] * value;
      this.risks[i] = risk;
      this.byRisk[i] = byRisk;
      this.byEvent[i] = byEvent;
      this.riskCurvatures[i] = this.weights[i] * riskCurvature;
      this.eventCurvatures[i] = this.weights[i] * eventCurvature;
    }
    arenaRelease(mark);
    return loss;
  }

  /** Each row's score in parameter j. */
  scoresOf(j: i32, out: Floats): void {
    const rows = this.survived.rows;
    const spline = j - this.covariates.columns;
    if (spline < 0) multiply(out, this.covariates.column(j), this.byRisk, rows);
    else {
      multiply(out, this.events.column(spline), this.byEvent, rows);
      addScaledProduct(out, -1, this.survived.column(spline), this.risks, rows);
    }
  }

  findDescent(descent: Floats): Floats {
    const scores = floats(this.survived.rows);
    for (let j = 0; j < this.size; j++) {
      this.scoresOf(j, scores);
      descent[j] = dot(scores, this.weights, this.survived.rows);
    }
    return descent;
  }

  protected differentiate(descent: Floats, hessian: Matrix): void {
    const first = this.covariates.columns;
    this.findDescent(descent);
    addBlock(hessian, 0, this.covariates, this.riskCurvatures);
    addBlock(hessian, first, this.events, this.eventCurvatures);
    // Splines that share a lone event, or have none, lack curvature. This supplies some, and fades at the optimum.
    for (let j = first; j < this.size; j++)
      hessian.column(j)[j] += abs(descent[j]) / (1 + this.point[j]);
  }
}

function addBlock(hessian: Matrix, start: i32, design: Matrix, curvatures: Floats): void {
  const block = Matrix.take(design.columns, design.columns);
  weightedGram(design, curvatures, block);
  for (let j = 0; j < design.columns; j++)
    addScaled(hessian.column(start + j).from(start), 1, block.column(j), design.columns);
}

/** Emits the "status", the "point", its mean "loss", the "steps", and each row's "scores". */
class CureFit extends Job {
  constructor(readonly likelihood: CureLikelihood) {
    super();
    likelihood.restart();
  }

  advance(): f64 {
    const likelihood = this.likelihood;
    if (likelihood.step(DECREMENT_TOLERANCE) === Status.Moving && likelihood.steps < MOST_STEPS) {
      return unfinished(1 - 0.9 ** f64(likelihood.steps));
    }
    const rows = likelihood.survived.rows;
    const descent = likelihood.findDescent(floats(likelihood.size));
    const scores = floats(rows);
    let status = likelihood.stride > DRIFTING_STEP ? Status.Unbounded : Status.Converged;
    for (let j = 0; j < likelihood.size; j++) {
      const projected = max(descent[j], likelihood.floors[j] - likelihood.point[j]);
      if (!(abs(projected) < GRADIENT_TOLERANCE)) status = Status.Stuck;
      likelihood.scoresOf(j, scores);
      scores.emit("scores", rows);
    }
    emitNumber("status", status);
    emitNumber("loss", likelihood.loss);
    emitNumber("steps", likelihood.steps);
    likelihood.point.emit("point", likelihood.size);
    return 1;
  }
}

export function cureFit(
  covariates: Matrix,
  survived: Matrix,
  events: Matrix,
  kinds: Ints,
  weights: Floats,
): Job {
  return new CureFit(
    new CureLikelihood(covariates, survived, events, kinds, sharesOf(weights, survived.rows)),
  );
}
