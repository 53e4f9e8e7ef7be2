// Gaussian kernel ridge regression. With more rows than centres it is the Nyström approximation
// (Williams and Seeger 2001); otherwise it is exact.

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job, unfinished } from "../job";
import { factorize, isDependent, solveFactored, solveUpper } from "../linalg/cholesky";
import { addPanelGram, PANEL_ROWS, panelFor } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, multiply, rescale, weightedMean, weightedSpread } from "../linalg/vector";
import { Stream } from "../random/stream";
import { emitNumber, Floats, floats, gather, Span } from "../span";
import { RadialBasis } from "./radial-basis";

/** Cross-validation goes down from 1 to 1e-7 in half decades, and stops two after its best. */
const PENALTIES = 15;

/**
 * With RᵀR the centres' kernel matrix, the kernel penalty is a plain ridge on the basis functions times R⁻¹.
 * Slices add up their cross-products, a panel at a time, and then try one penalty each.
 */
class KernelRidgeFit extends Job {
  private readonly radialBasis: RadialBasis;
  private readonly factor: Matrix;
  private readonly mean: f64;
  /** By inner fold, the cross-products of (whitened basis functions, centred target), and the total weight. */
  private readonly moments: Span<Matrix>;
  private readonly masses: Floats;
  private summed: i32 = 0;
  private tried: i32 = 0;
  private best: i32 = 0;
  private bestLoss: f64 = Infinity;

  constructor(
    readonly learner: KernelRidge,
    readonly split: Split,
  ) {
    super();
    const features = split.problem.features;
    const count = split.trainCount;
    const size = min(learner.centres, count);
    const picked = Span.take<i32>(count).copy(split.train, count);
    if (size < count) new Stream(split.key).shuffle(picked, count, size);
    const scales = floats(features.columns);
    const centres = Matrix.take(features.columns, size);
    for (let j = 0; j < features.columns; j++) {
      const mark = arenaMark();
      const spread = weightedSpread(
        gather(features.column(j), split.train, count),
        split.weights,
        count,
      );
      arenaRelease(mark);
      const varies = spread > 1e-12 * abs(features.column(j)[picked[0]]);
      scales[j] = varies ? 1 / (spread * learner.bandwidth) : 0;
      for (let k = 0; k < size; k++)
        centres.column(k)[j] = features.column(j)[picked[k]] * scales[j];
    }
    const radialBasis = new RadialBasis(centres, scales);
    const factor = Matrix.take(size, size);
    radialBasis.evaluate(features, picked, size, factor);
    factorize(factor);
    const moments = Span.take<Matrix>(split.innerFolds);
    for (let k = 0; k < split.innerFolds; k++) moments[k] = Matrix.zeros(size + 1, size + 1);
    this.radialBasis = radialBasis;
    this.factor = factor;
    this.mean = weightedMean(split.target, split.weights, count);
    this.moments = moments;
    this.masses = floats(split.innerFolds);
  }

  advance(): f64 {
    const mark = arenaMark();
    const searches = this.learner.fixedLambda === 0;
    let share = 1.0;
    if (this.summed < this.split.trainCount) {
      this.addRows();
      share = (0.5 * this.summed) / this.split.trainCount;
    } else if (searches && this.tried < min(PENALTIES, this.best + 3)) {
      this.tryPenalty();
      share = unfinished(0.5 + (0.5 * this.tried) / PENALTIES);
    } else {
      this.finish(searches ? penaltyAt(this.best) : this.learner.fixedLambda);
    }
    arenaRelease(mark);
    return share;
  }

  private addRows(): void {
    const split = this.split;
    const problem = split.problem;
    const size = this.factor.columns;
    const end = min(this.summed + 4 * PANEL_ROWS, split.trainCount);
    const panel = panelFor(size + 1);
    const rows = Span.take<i32>(PANEL_ROWS);
    const roots = floats(PANEL_ROWS);
    for (let fold = 0; fold < split.innerFolds; fold++) {
      for (let next = this.summed; next < end; ) {
        let count = 0;
        for (; next < end && count < PANEL_ROWS; next++) {
          if (split.innerFoldOfCell(problem.cells[split.train[next]]) !== fold) continue;
          rows[count] = split.train[next];
          roots[count] = sqrt(split.weights[next]);
          panel.column(size)[count++] = split.target[next] - this.mean;
          this.masses[fold] += split.weights[next];
        }
        this.radialBasis.evaluate(problem.features, rows, count, panel);
        this.whiten(panel, count);
        for (let k = 0; k <= size; k++) multiply(panel.column(k), panel.column(k), roots, count);
        addPanelGram(panel, count, this.moments[fold]);
      }
    }
    this.summed = end;
  }

  private whiten(panel: Matrix, count: i32): void {
    for (let j = 0; j < this.factor.columns; j++) {
      const column = this.factor.column(j);
      for (let k = 0; k < j; k++) addScaled(panel.column(j), -column[k], panel.column(k), count);
      rescale(panel.column(j), 0, isDependent(this.factor, j) ? 0 : 1 / column[j], count);
    }
  }

  /** The whitened coefficients from every inner fold but one, followed by −1 for the target. */
  private solve(lambda: f64, leftOut: i32): Floats {
    const size = this.factor.columns;
    const system = Matrix.zeros(size, size);
    const solution = floats(size + 1);
    for (let fold = 0; fold < this.split.innerFolds; fold++) {
      if (fold === leftOut) continue;
      const moments = this.moments[fold];
      for (let j = 0; j < size; j++) {
        addScaled(system.column(j), 1, moments.column(j), j + 1);
        system.column(j)[j] += lambda * this.masses[fold];
      }
      addScaled(solution, 1, moments.column(size), size);
    }
    factorize(system);
    solveFactored(system, solution);
    solution[size] = -1;
    return solution;
  }

  private tryPenalty(): void {
    let loss = 0.0;
    for (let fold = 0; fold < this.split.innerFolds; fold++) {
      const mark = arenaMark();
      const contrast = this.solve(penaltyAt(this.tried), fold);
      const moments = this.moments[fold];
      for (let j = 0; j < moments.columns; j++) {
        const column = moments.column(j);
        loss += contrast[j] * (2 * dot(column, contrast, j) + column[j] * contrast[j]);
      }
      arenaRelease(mark);
    }
    if (loss < this.bestLoss) {
      this.bestLoss = loss;
      this.best = this.tried;
    }
    this.tried++;
  }

  private finish(lambda: f64): void {
    const split = this.split;
    const centres = this.radialBasis.centres;
    const coefficients = this.solve(lambda, -1);
    solveUpper(this.factor, coefficients);
    split.predictions.fill(this.mean, split.testCount);
    const features = split.problem.features;
    this.radialBasis.addTo(split.predictions, features, split.test, split.testCount, coefficients);
    if (!split.keepsModel) return;
    emitNumber("lambda", lambda);
    emitNumber("start", this.mean);
    coefficients.emit("coefficients", centres.columns);
    centres.values.emit("centres", centres.rows * centres.columns);
    this.radialBasis.scales.emit("scales", centres.rows);
  }
}

function penaltyAt(step: i32): f64 {
  return 10.0 ** (-0.5 * step);
}

class KernelRidge extends Learner {
  constructor(
    readonly centres: i32,
    readonly bandwidth: f64,
    /** Zero to choose the penalty by cross-validation. */
    readonly fixedLambda: f64,
  ) {
    super();
  }

  begin(split: Split): Job {
    return new KernelRidgeFit(this, split);
  }
}

export function kernelRidgeLearner(centres: i32, bandwidth: f64, fixedLambda: f64): Learner {
  return new KernelRidge(centres, bandwidth, fixedLambda);
}
