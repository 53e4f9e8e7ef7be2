// The calibrated mean of one arm (van der Laan, Luedtke and Carone 2024, example 1).

import { addProduct, dotPicked, laneSum, pickPair } from "../linalg/vector";
import { Floats, floats, gather, Ints, Span, sequence } from "../span";
import { Calibrated, Estimator } from "./statistic";
import { binAt, Steps } from "./steps";
import { Tally } from "./tally";

class CalibratedArm extends Calibrated {
  /** The arm's rows, and for each its outcome and its bin of the propensity. */
  private readonly members: Ints;
  private memberCount: i32 = 0;
  private readonly outcomes: Floats;
  private readonly memberBins: Ints;
  readonly outcomeSteps: Steps;
  readonly propensitySteps: Steps;
  /** Every row's bin of the outcome regression. */
  readonly outcomeBins: Ints;
  private readonly outcomeTally: Tally;
  private readonly propensityTally: Tally;

  constructor(
    readonly rows: i32,
    readonly inArm: Floats,
    outcome: Floats,
    outcomeFit: Floats,
    propensity: Floats,
    minBlock: i32,
    readonly estimator: Estimator,
  ) {
    super();
    const members = Span.take<i32>(rows);
    let count = 0;
    for (let i = 0; i < rows; i++) if (inArm[i] !== 0) members[count++] = i;
    const outcomeSteps = new Steps(gather(outcomeFit, members, count), count, minBlock);
    const propensitySteps = new Steps(propensity, rows, minBlock);
    const outcomeBins = Span.take<i32>(rows);
    const memberBins = Span.take<i32>(count);
    for (let i = 0; i < rows; i++) {
      outcomeBins[i] = binAt(outcomeSteps.edges, outcomeSteps.size, outcomeFit[i]);
    }
    for (let k = 0; k < count; k++) memberBins[k] = propensitySteps.binOf[members[k]];
    this.members = members;
    this.memberCount = count;
    this.outcomes = gather(outcome, members, count);
    this.memberBins = memberBins;
    this.outcomeSteps = outcomeSteps;
    this.propensitySteps = propensitySteps;
    this.outcomeBins = outcomeBins;
    this.outcomeTally = new Tally(outcomeSteps, members, count, outcome);
    this.propensityTally = new Tally(propensitySteps, sequence(rows), rows, inArm);
  }

  /** Σ w·[μ* + 1(A = a)(Y − μ*)/π*], with both calibrations redone under these weights. */
  total(weights: Floats): f64 {
    if (!this.calibrate(weights)) return NaN;
    const plugIn = dotPicked(weights, this.outcomeSteps.values, this.outcomeBins, this.rows);
    if (this.estimator === Estimator.PlugIn) return plugIn;

    const usesMeans = this.estimator !== Estimator.Weighting;
    const means = usesMeans ? this.outcomeSteps.values : floats(this.outcomeSteps.size);
    const shares = this.propensitySteps;
    const inverses = Span.take<f64>(shares.size);
    for (let bin = 0; bin < shares.size; bin++) {
      // A share is zero only where the arm has no weight.
      inverses[bin] = shares.values[bin] > 0 ? 1 / shares.values[bin] : 0;
    }
    const members = this.members;
    const outcomes = this.outcomes;
    const meanBins = this.outcomeSteps.binOf;
    const shareBins = this.memberBins;
    const count = this.memberCount;
    let sums = f64x2.splat(0);
    let k = 0;
    for (; k + 2 <= count; k += 2) {
      const residuals = f64x2.sub(outcomes.lanes(k), inline.always(pickPair(means, meanBins, k)));
      const weighted = f64x2.mul(inline.always(pickPair(weights, members, k)), residuals);
      sums = addProduct(sums, weighted, inline.always(pickPair(inverses, shareBins, k)));
    }
    let correction = laneSum(sums);
    if (k < count) {
      const residual = outcomes[k] - means[meanBins[k]];
      correction += weights[members[k]] * residual * inverses[shareBins[k]];
    }
    return usesMeans ? plugIn + correction : correction;
  }

  emit(): void {
    const shares = this.propensitySteps;
    gather(this.outcomeSteps.values, this.outcomeBins, this.rows).emit("outcomeFit", this.rows);
    gather(shares.values, shares.binOf, this.rows).emit("weighting", this.rows);
    this.outcomeSteps.emit("outcomeKnots", "outcomeValues");
    shares.emit("weightingKnots", "weightingValues");
  }

  /** False if the weights leave the arm empty, or leave nothing else. */
  private calibrate(weights: Floats): bool {
    this.outcomeTally.fit(weights);
    this.propensityTally.fit(weights);
    return this.hasWeight(weights, 1) && this.hasWeight(weights, 0);
  }

  private hasWeight(weights: Floats, inArm: f64): bool {
    for (let i = 0; i < this.rows; i++) if (this.inArm[i] === inArm && weights[i] > 0) return true;
    return false;
  }
}

export function calibratedArm(
  rows: i32,
  inArm: Floats,
  outcome: Floats,
  outcomeFit: Floats,
  propensity: Floats,
  minBlock: i32,
  estimator: Estimator,
): Calibrated {
  return new CalibratedArm(rows, inArm, outcome, outcomeFit, propensity, minBlock, estimator);
}
