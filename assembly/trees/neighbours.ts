// What a forest that kept its training rows can say: out-of-bag predictions, and the weight that
// it gives each training row (Lin and Jeon 2006).

import { Job } from "../job";
import { Bytes, emitNumber, Floats, floats, Ints, ints, Span, sequence } from "../span";
import { Bins } from "./bins";
import { Ensemble } from "./ensemble";
import { takeMarks } from "./histogram";
import { Sampler } from "./sampler";
import { Tree } from "./tree";

export class KeptForest {
  constructor(
    readonly trees: Ensemble,
    readonly treeCount: i32,
    readonly bins: Bins,
    readonly weights: Floats,
    readonly sampler: Sampler,
  ) {}
}

export function keptForest(
  trees: Ensemble,
  treeCount: i32,
  bins: Bins,
  weights: Floats,
  sampler: Sampler,
): KeptForest {
  return new KeptForest(trees, treeCount, bins, weights, sampler);
}

/** Emits each training row's sum over the trees that never drew it, and how many those are. */
export function emitOutOfBag(forest: KeptForest): void {
  const size = forest.bins.rows;
  const sampler = forest.sampler;
  const sums = floats(size);
  const counts = ints(size);
  const rows = Span.take<i32>(size + 1);
  const values = floats(size);
  for (let tree = 0; forest.trees.next(); tree++) {
    sampler.draw(tree);
    let count = 0;
    for (let i = 0; i < size; i++) {
      rows[count] = i;
      count += i32((sampler.forSplits[i] | sampler.forLeaves[i]) === 0);
    }
    values.clear(count);
    forest.trees.tree.addPredictions(forest.bins, rows, count, values);
    for (let k = 0; k < count; k++) {
      sums[rows[k]] += values[k];
      counts[rows[k]] += 1;
    }
  }
  sums.emit("sums", size);
  counts.emit("counts", size);
}

/** One tree with the training rows of each leaf, and their shares of it. */
class Leaves {
  readonly tree: Tree;
  /** Node k's members are from `starts[k]` up to `starts[k + 1]`. */
  readonly starts: Ints;
  readonly members: Ints;
  readonly shares: Floats;

  /** Members are stored as `labels[row]`. */
  constructor(forest: KeptForest, labels: Ints) {
    const source = forest.trees.tree;
    const times = forest.sampler.forLeaves;
    const tree = new Tree(source.size);
    tree.nodes.copy(source.nodes, 2 * source.size);
    let count = 0;
    for (let i = 0; i < forest.bins.rows; i++) count += i32(times[i] > 0);
    const starts = ints(source.size + 1);
    const members = ints(count);
    const shares = floats(count);

    const mark = arenaMark();
    const rows = ints(count);
    const leaves = ints(count);
    const masses = floats(source.size);
    for (let i = 0, k = 0; k < count; i++) if (times[i] > 0) rows[k++] = i;
    tree.findLeaves(forest.bins, rows, count, leaves);
    for (let k = 0; k < count; k++) {
      starts[leaves[k]] += 1;
      masses[leaves[k]] += forest.weights[rows[k]] * times[rows[k]];
    }
    for (let node = 1; node <= source.size; node++) starts[node] += starts[node - 1];
    for (let k = 0; k < count; k++) {
      const slot = starts[leaves[k]] - 1;
      starts[leaves[k]] = slot;
      members[slot] = labels[rows[k]];
      shares[slot] = (forest.weights[rows[k]] * times[rows[k]]) / masses[leaves[k]];
    }
    arenaRelease(mark);
    this.tree = tree;
    this.starts = starts;
    this.members = members;
    this.shares = shares;
  }
}

/** Hears the weights of one query after another. */
export abstract class Reader {
  /** `labels` ascend, and `weights` sum to one. Both may be overwritten. */
  abstract read(query: i32, labels: Ints, weights: Floats, count: i32): void;

  finish(): void {}
}

/** Streams each query's weights to a reader, with row i as `labels[i]`. No n × n matrix is ever held. */
export class WeightStream extends Job {
  private readonly leaves: Span<Leaves>;
  /** By label, zero between queries; a byte marks each that is not. */
  private readonly totals: Floats;
  private readonly touched: Bytes;
  private done: i32 = 0;

  constructor(
    readonly forest: KeptForest,
    readonly queries: Bins,
    labels: Ints,
    readonly reader: Reader,
    readonly queriesPerSlice: i32 = 64,
  ) {
    super();
    const leaves = Span.take<Leaves>(forest.treeCount);
    for (let tree = 0; forest.trees.next(); tree++) {
      forest.sampler.draw(tree);
      leaves[tree] = new Leaves(forest, labels);
    }
    this.leaves = leaves;
    this.totals = floats(forest.bins.rows);
    this.touched = Span.zeros<u8>(forest.bins.rows + 64);
  }

  advance(): f64 {
    const mark = arenaMark();
    const trees = this.forest.treeCount;
    const count = min(this.queriesPerSlice, this.queries.rows - this.done);
    const rows = ints(count);
    const nodes = Span.take<i32>(count, trees);
    for (let k = 0; k < count; k++) rows[k] = this.done + k;
    for (let tree = 0; tree < trees; tree++) {
      this.leaves[tree].tree.findLeaves(this.queries, rows, count, nodes.from(tree * count));
    }
    const labels = Span.take<i32>(this.forest.bins.rows);
    const weights = Span.take<f64>(this.forest.bins.rows);
    for (let k = 0; k < count; k++) {
      for (let tree = 0; tree < trees; tree++)
        this.addLeaf(this.leaves[tree], nodes[tree * count + k]);
      this.reader.read(this.done + k, labels, weights, this.drain(labels, weights));
    }
    arenaRelease(mark);
    this.done += count;
    if (this.done === this.queries.rows) this.reader.finish();
    return f64(this.done) / this.queries.rows;
  }

  private addLeaf(leaves: Leaves, node: i32): void {
    const members = leaves.members;
    const shares = leaves.shares;
    const totals = this.totals;
    const touched = this.touched;
    for (let slot = leaves.starts[node], end = leaves.starts[node + 1]; slot < end; slot++) {
      const label = members[slot];
      totals[label] += shares[slot];
      touched[label] = 255;
    }
  }

  private drain(labels: Ints, weights: Floats): i32 {
    const totals = this.totals;
    const touched = this.touched;
    const rows = this.forest.bins.rows;
    let count = 0;
    let sum = 0.0;
    for (let start = 0; start < rows; start += 64) {
      for (let bits = inline.always(takeMarks(touched.from(start))); bits !== 0; bits &= bits - 1) {
        const label = start + i32(ctz(bits));
        labels[count] = label;
        weights[count++] = totals[label];
        sum += totals[label];
        totals[label] = 0;
      }
    }
    for (let k = 0; k < count; k++) weights[k] /= sum;
    return count;
  }
}

class Weights extends Reader {
  read(_query: i32, labels: Ints, weights: Floats, count: i32): void {
    emitNumber("counts", count);
    labels.emit("rows", count);
    weights.emit("weights", count);
  }
}

export function forestWeights(forest: KeptForest, queries: Bins): Job {
  return new WeightStream(forest, queries, sequence(forest.bins.rows), new Weights());
}
