// Random forests (Breiman 2001).

import { Learner } from "../crossfit/loop";
import { Split } from "../crossfit/problem";
import { Job } from "../job";
import { total, weightedMean, weightedSpread } from "../linalg/vector";
import { Family } from "../math/family";
import { childKey, Stream } from "../random/stream";
import { Floats, floats, Ints, Span } from "../span";
import { Bins } from "./bins";
import { Grower, Shape } from "./grower";
import { statistics, VarianceRule } from "./rules";
import { addEnsemble } from "./tree";

/** Grows one tree to a slice. A cross-fit uses each tree at once and keeps none. */
class ForestFit extends Job {
  private readonly grower: Grower<VarianceRule>;
  /** By training row: how often the tree drew it, and its statistics when drawn once. */
  private readonly times: Ints;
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
    this.times = Span.take<i32>(count);
    this.unit = unit;
  }

  advance(): f64 {
    const mark = arenaMark();
    const split = this.split;
    const forest = this.forest;
    const grower = this.grower;
    const stream = new Stream(childKey(split.key, this.grown));
    stream.resample(this.times, split.trainCount);
    grower.grow(this.listDrawnRows(), stream);
    this.averageLeaves();
    grower.tree.addPredictions(forest.bins, split.test, split.testCount, split.predictions);
    if (split.keepsModel) grower.tree.emit();
    arenaRelease(mark);
    if (++this.grown < forest.trees) return f64(this.grown) / forest.trees;
    for (let i = 0; i < split.testCount; i++) split.predictions[i] /= forest.trees;
    if (split.keepsModel) forest.bins.emitEdges();
    return 1;
  }

  /** A row drawn several times is listed once, with its sum and weight multiplied. */
  private listDrawnRows(): i32 {
    const train = this.split.train;
    const rows = this.grower.rows;
    const statistics = this.grower.statistics;
    const times = this.times;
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
        const own = f64(load<f32>(statistics.from(rows[i]).address, 4));
        sum += own * target[rows[i]];
        weight += own;
      }
      grower.tree.values[grower.leafNodes[leaf]] = sum / weight;
    }
  }
}

class Forest extends Learner {
  constructor(
    readonly bins: Bins,
    readonly shape: Shape,
    readonly trees: i32,
  ) {
    super();
  }

  begin(split: Split): Job {
    return new ForestFit(this, split);
  }
}

export function forestLearner(
  bins: Bins,
  trees: i32,
  mtry: i32,
  minLeaf: i32,
  maxDepth: i32,
): Learner {
  return new Forest(bins, new Shape(mtry, minLeaf, maxDepth), trees);
}

export function predictForest(
  bins: Bins,
  splits: Ints,
  splitCount: i32,
  leaves: Floats,
  trees: i32,
): void {
  const sums = floats(bins.rows);
  addEnsemble(bins, splits, splitCount, leaves, sums);
  for (let i = 0; i < bins.rows; i++) sums[i] /= trees;
  sums.emit("predictions", bins.rows);
}
