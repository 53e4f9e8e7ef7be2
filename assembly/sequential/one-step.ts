// Lendle and van der Laan's loop over a stream: each batch is predicted, and only then learned from.

import { Matrix } from "../linalg/matrix";
import { Family, Likelihood } from "../math/family";
import { emitNumber, Floats, floats } from "../span";
import { OnlineModel } from "./online-model";

/** src/methods/sequential/online/options.ts has the same order. */
export enum UpdateRule {
  None = 0,
  Gradient = 1,
  Batch = 2,
  Averaged = 3,
}

const RATE_DECAY = 0.01;
/** Under separation a batch's own estimate has no limit. */
const LARGEST_EPSILON = 1.0;
const NEWTON_STEPS = 20;

/** The outcome's predictor moves by ε·h, where h is 1/g for the treated and −1/(1 − g) for the rest. */
export class Fluctuation {
  private readonly likelihood: Likelihood;
  private readonly moved: Floats;
  private slope: f64 = 0;
  private curvature: f64 = 0;

  constructor(
    readonly rule: UpdateRule,
    readonly rate: f64,
    public epsilon: f64,
    readonly model: OnlineModel,
  ) {
    this.likelihood = new Likelihood(model.family, floats(model.size + 1), model.size);
    this.moved = floats(model.size + 1);
  }

  apply(arm: i32, propensity: Floats, out: Floats): void {
    const size = this.model.size;
    out.copy(this.model.means.column(arm), size);
    if (this.epsilon === 0) return;
    const predictor = this.model.predictors.column(arm);
    for (let i = 0; i < size; i++)
      this.moved[i] = predictor[i] + this.epsilon / (propensity[i] + arm - 1);
    this.likelihood.evaluateMeans(this.moved);
    out.copy(this.likelihood.means, size);
  }

  private differentiate(epsilon: f64, propensity: Floats, treated: Floats, outcome: Floats): void {
    const size = this.model.size;
    for (let i = 0; i < size; i++) {
      this.moved[i] =
        this.model.predictors.column(i32(treated[i]))[i] +
        epsilon / (propensity[i] + treated[i] - 1);
    }
    this.likelihood.evaluateMeans(this.moved);
    this.slope = 0;
    this.curvature = 1e-12;
    for (let i = 0; i < size; i++) {
      const clever = 1 / (propensity[i] + treated[i] - 1);
      this.slope += (clever * (outcome[i] - this.likelihood.means[i])) / size;
      this.curvature += (clever * clever * this.likelihood.variance(i)) / size;
    }
  }

  learn(propensity: Floats, treated: Floats, outcome: Floats, step: f64): void {
    if (this.rule === UpdateRule.None) return;
    if (this.rule === UpdateRule.Gradient) {
      this.differentiate(this.epsilon, propensity, treated, outcome);
      // Large weights would make a fixed rate overshoot, so no step is longer than Newton's.
      this.epsilon += min(this.rate / (1 + RATE_DECAY * step), 1 / this.curvature) * this.slope;
      return;
    }
    const limit = this.model.family === Family.Gaussian ? Infinity : LARGEST_EPSILON;
    let best = 0.0;
    for (let k = 0, move = Infinity; k < NEWTON_STEPS && abs(move) > 1e-10; k++) {
      this.differentiate(best, propensity, treated, outcome);
      move = min(max(this.slope / this.curvature, -limit / 4), limit / 4);
      best = min(max(best + move, -limit), limit);
    }
    this.epsilon += (best - this.epsilon) / (this.rule === UpdateRule.Batch ? 1 : step + 1);
  }
}

export function fluctuation(
  rule: UpdateRule,
  rate: f64,
  epsilon: f64,
  model: OnlineModel,
): Fluctuation {
  return new Fluctuation(rule, rate, epsilon, model);
}

/** `count` is a whole number of batches, and `step` batches came before them. */
export function emitOnlinePredictions(
  treatmentModel: OnlineModel,
  fluctuation: Fluctuation,
  treated: Floats,
  outcome: Floats,
  count: i32,
  trim: f64,
  step: f64,
): void {
  const outcomeModel = fluctuation.model;
  const size = outcomeModel.size;
  const propensities = floats(count);
  const means = Matrix.take(count, 2);
  for (let start = 0; start < count; start += size, step++) {
    treatmentModel.predict(start);
    outcomeModel.predict(start);
    const propensity = propensities.from(start);
    const chances = treatmentModel.means.values;
    for (let i = 0; i < size; i++) propensity[i] = min(max(chances[i], trim), 1 - trim);
    for (let arm = 0; arm < 2; arm++)
      fluctuation.apply(arm, propensity, means.column(arm).from(start));

    treatmentModel.learn(treated.from(start), treated.from(start), step);
    outcomeModel.learn(treated.from(start), outcome.from(start), step);
    fluctuation.learn(propensity, treated.from(start), outcome.from(start), step);
  }
  propensities.emit("propensity", count);
  means.column(0).emit("untreatedMean", count);
  means.column(1).emit("treatedMean", count);
  treatmentModel.emit("treatment");
  outcomeModel.emit("outcome");
  emitNumber("epsilon", fluctuation.epsilon);
}
