// Random forests (Breiman 2001).

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job } from "../job";
import { total, weightedMean, weightedSpread } from "../linalg/vector";
import { Family } from "../math/family";
import { emitNumber, floats, Span } from "../span";
import { Bins } from "./bins";
import { Ensemble } from "./ensemble";
import { Grower, Shape } from "./grower";
import { statistics, VarianceRule } from "./rules";
import { Sampler } from "./sampler";

/** Grows one tree to a slice. A cross-fit uses each tree at once and keeps none. */
class ForestFit extends Job {
  private readonly grower: Grower<VarianceRule>;
  private readonly sampler: Sampler;
  /** By training row, its statistics when it is drawn once. */
  private readonly unit: Span<v128>;
  private grown: i32 = 0;

  constructor(
    readonly forest: Forest,
    readonly split: Split,
  ) {
    super();
    const count = split.trainCount;
    const unit = Span.take<v128>(count);
    // Sums of a 0/1 target are exact as they are; any other is standardised for single precision.
    const binary = split.problem.family === Family.Binomial;
    const mean = binary ? 0 : weightedMean(split.target, split.weights, count);
    const spread = binary ? 1 : weightedSpread(split.target, split.weights, count);
    const meanWeight = total(split.weights, count) / count;
    for (let i = 0; i < count; i++) {
      const weight = split.weights[i] / meanWeight;
      unit[i] = statistics((weight * (split.target[i] - mean)) / spread, weight);
    }
    this.grower = new Grower<VarianceRule>(new VarianceRule(), forest.bins, forest.shape, count);
    this.sampler = new Sampler(split.groups(), forest.honest, split.key, forest.thinAbove);
    this.unit = unit;
  }

  advance(): f64 {
    const mark = arenaMark();
    const split = this.split;
    const forest = this.forest;
    const grower = this.grower;
    const stream = this.sampler.draw(forest.firstTree + this.grown);
    grower.grow(this.listDrawnRows(), stream);
    if (forest.honest) this.averageOtherRows();
    else this.averageLeaves();
    grower.tree.addPredictions(forest.bins, split.test, split.testCount, split.predictions);
    if (split.keepsModel) grower.tree.emit();
    arenaRelease(mark);
    if (++this.grown < forest.trees) return f64(this.grown) / forest.trees;
    for (let i = 0; i < split.testCount; i++) split.predictions[i] /= forest.trees;
    if (split.keepsModel) this.emitModel();
    return 1;
  }

  /** A forest may be grown in parts, whose outputs are joined end to end. */
  private emitModel(): void {
    const split = this.split;
    const bins = this.forest.bins;
    this.grower.importance.emit("importance", bins.columns);
    if (this.forest.firstTree > 0) return;
    bins.emitEdges();
    if (!this.forest.keepsRows) return;
    bins.codes.emit("codes", bins.rows * bins.columns);
    split.target.emit("target", split.trainCount);
    split.weights.emit("weights", split.trainCount);
    this.sampler.groups.ofRow.emit("groups", split.trainCount);
    emitNumber("key", split.key);
  }

  /** A row drawn several times is listed once, with its sum and weight multiplied. */
  private listDrawnRows(): i32 {
    const train = this.split.train;
    const rows = this.grower.rows;
    const statistics = this.grower.statistics;
    const times = this.sampler.forSplits;
    const unit = this.unit;
    let listed = 0;
    for (let i = 0, count = this.split.trainCount; i < count; i++) {
      const row = train[i];
      const repeated = f32x4.mul(unit[i], f32x4.convert_i32x4_s(i32x4.splat(times[i])));
      statistics[row] = v128.shuffle<f64>(repeated, unit[i], 0, 3);
      rows[listed] = row;
      listed += i32(times[i] !== 0);
    }
    return listed;
  }

  private averageLeaves(): void {
    const grower = this.grower;
    const target = this.split.problem.target;
    const statistics = grower.statistics;
    for (let leaf = 0; leaf < grower.leafCount; leaf++) {
      const rows = grower.leafRows[leaf];
      let sum = 0.0;
      let weight = 0.0;
      for (let i = 0, size = grower.leafSizes[leaf]; i < size; i++) {
        const rowWeight = f64(load<f32>(statistics.from(rows[i]).address, 4));
        sum += rowWeight * target[rows[i]];
        weight += rowWeight;
      }
      grower.tree.values[grower.leafNodes[leaf]] = sum / weight;
    }
  }

  private averageOtherRows(): void {
    const split = this.split;
    const tree = this.grower.tree;
    const rows = Span.take<i32>(split.trainCount + 1);
    let count = 0;
    for (let i = 0; i < split.trainCount; i++) {
      rows[count] = split.train[i];
      count += this.sampler.forLeaves[i];
    }
    const leaves = Span.take<i32>(count);
    const weights = floats(tree.size);
    tree.findLeaves(this.forest.bins, rows, count, leaves);
    tree.values.clear(tree.size);
    for (let k = 0; k < count; k++) {
      const weight = split.problem.weights[rows[k]];
      tree.values[leaves[k]] += weight * split.problem.target[rows[k]];
      weights[leaves[k]] += weight;
    }
    tree.averageAndPrune(weights);
  }
}

class Forest extends Learner {
  constructor(
    readonly bins: Bins,
    readonly shape: Shape,
    readonly firstTree: i32,
    readonly trees: i32,
    readonly honest: bool,
    readonly keepsRows: bool,
    readonly thinAbove: f64,
  ) {
    super();
  }

  begin(split: Split): Job {
    return new ForestFit(this, split);
  }
}

export function forestLearner(
  bins: Bins,
  firstTree: i32,
  trees: i32,
  mtry: i32,
  minLeaf: i32,
  maxDepth: i32,
  honest: bool,
  keepsRows: bool,
  thinAbove: f64,
): Learner {
  const shape = new Shape(mtry, minLeaf, maxDepth);
  return new Forest(bins, shape, firstTree, trees, honest, keepsRows, thinAbove);
}

export function predictForest(bins: Bins, trees: Ensemble, count: i32): void {
  const sums = trees.sums(bins);
  for (let i = 0; i < bins.rows; i++) sums[i] /= count;
  sums.emit("predictions", bins.rows);
}
