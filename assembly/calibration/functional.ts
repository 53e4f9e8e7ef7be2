// The calibrated estimate of any functional m(Z, h) = Σₖ cₖ·h(aₖ, W)
// (van der Laan, Luedtke and Carone 2024, equations 10 and 11).

import { countAtOrBelow, order } from "../math/sort";
import { Floats, gather, Ints, Span } from "../span";
import { Calibrated, Estimator } from "./statistic";
import { binAt, Steps } from "./steps";

/** Predictions come in layers of one entry for each row: the observed point, and then each aₖ. */
class CalibratedFunctional extends Calibrated {
  private readonly means: Steps;
  private readonly weights: Steps;
  /** The bin of each entry of each layer. */
  private readonly meanBins: Ints;
  private readonly weightBins: Ints;

  constructor(
    readonly rows: i32,
    readonly points: i32,
    readonly coefficients: Floats,
    readonly outcome: Floats,
    outcomeFit: Floats,
    representer: Floats,
    minBlock: i32,
    readonly estimator: Estimator,
  ) {
    super();
    const means = new Steps(outcomeFit, rows, minBlock);
    const weights = new Steps(representer, rows, minBlock);
    const meanBins = Span.take<i32>(rows, points + 1).copy(means.binOf, rows);
    const weightBins = Span.take<i32>(rows, points + 1).copy(weights.binOf, rows);
    const sorted = order(representer, rows);
    const observed = gather(representer, sorted, rows);
    for (let entry = rows; entry < rows * (points + 1); entry++) {
      meanBins[entry] = binAt(means.edges, means.size, outcomeFit[entry]);
      // Between observed values, the loss falls without limit as g rises where c > 0, so that
      // point joins the observed value above it; where c < 0, the one below.
      let rank = max(countAtOrBelow(observed, rows, representer[entry]) - 1, 0);
      const risesToNext = coefficients[entry - rows] > 0 && observed[rank] < representer[entry];
      if (risesToNext && rank + 1 < rows) rank++;
      weightBins[entry] = weights.binOf[sorted[rank]];
    }
    this.means = means;
    this.weights = weights;
    this.meanBins = meanBins;
    this.weightBins = weightBins;
  }

  /** Σ w·[m(Z, μ*) + α*·(Y − μ*)], where α* minimises Σ w·[α² − 2·m(Z, α)] among monotone maps. */
  total(weights: Floats): f64 {
    const rows = this.rows;
    const meanBins = this.meanBins;
    const weightBins = this.weightBins;
    for (let i = 0; i < rows; i++) {
      this.means.add(meanBins[i], weights[i] * this.outcome[i], weights[i]);
      this.weights.add(weightBins[i], 0, weights[i]);
    }
    this.means.fit();
    const means = this.means.values;
    let plugIn = 0.0;
    for (let start = 0; start < rows * this.points; start += rows) {
      for (let i = 0; i < rows; i++) {
        const pull = weights[i] * this.coefficients[start + i];
        this.weights.add(weightBins[rows + start + i], pull, 0);
        plugIn += pull * means[meanBins[rows + start + i]];
      }
    }
    this.weights.fit();
    if (this.estimator === Estimator.PlugIn) return plugIn;
    const usesMeans = this.estimator === Estimator.Weighting ? 0.0 : 1.0;
    let correction = 0.0;
    for (let i = 0; i < rows; i++) {
      const residual = this.outcome[i] - usesMeans * means[meanBins[i]];
      correction += weights[i] * this.weights.values[weightBins[i]] * residual;
    }
    return usesMeans * plugIn + correction;
  }

  emit(): void {
    const entries = this.rows * (this.points + 1);
    gather(this.means.values, this.meanBins, entries).emit("outcomeFit", entries);
    gather(this.weights.values, this.weightBins, entries).emit("weighting", entries);
    this.means.emit("outcomeKnots", "outcomeValues");
    this.weights.emit("weightingKnots", "weightingValues");
  }
}

export function calibratedFunctional(
  rows: i32,
  points: i32,
  coefficients: Floats,
  outcome: Floats,
  outcomeFit: Floats,
  representer: Floats,
  minBlock: i32,
  estimator: Estimator,
): Calibrated {
  return new CalibratedFunctional(
    rows,
    points,
    coefficients,
    outcome,
    outcomeFit,
    representer,
    minBlock,
    estimator,
  );
}
