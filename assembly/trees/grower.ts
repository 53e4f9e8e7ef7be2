import { Stream } from "../random/stream";
import { Floats, floats, Ints, Span } from "../span";
import { Bins, CODES } from "./bins";
import { Histogrammer, SPARSE_SLOTS, Totals } from "./histogram";
import { Nearby } from "./nearby";
import { SplitSearch } from "./search";
import { featureOf, LEAF, partition, Tree } from "./tree";

/** From this many rows, reading every bin is cheaper than marking the occupied ones. */
const DENSE_ROWS = 256;
/** Subtraction inherits its parent's rounding error, so its chains are kept short. */
const MOST_SUBTRACTIONS = 8;
/** Bounds the recursion; a tree this deep has long stopped being balanced. */
const DEEPEST = 512;
/** A copy of a node's rows repays itself if the tree may grow this many levels below it. */
const LEVELS_TO_REPAY = 4;
const NO_HISTOGRAM = -1;

export class Shape {
  constructor(
    /** How many features each node tries. */
    readonly mtry: i32,
    readonly minLeaf: i32,
    readonly maxDepth: i32,
    /** The share of a node's rows that each child should keep. */
    readonly balance: f64 = 0,
    /** The chance that a node tries just one feature, so that any may be split on. */
    readonly loneChance: f64 = 0,
  ) {}
}

/** Rewrites the statistics of a node's rows before each search for a split. */
export abstract class Labeller {
  /** False if the node should stay a leaf. */
  abstract relabel(rows: Ints, count: i32, statistics: Totals): bool;
}

/**
 * Grows trees on binned features under any split rule. Write each row's `statistics`, list the
 * rows in `rows` and call `grow`; then give the leaves their values, from the rows in each.
 */
@final
export class Grower<Rule> {
  readonly statistics: Totals;
  readonly rows: Ints;
  readonly tree: Tree;
  leafCount: i32 = 0;
  readonly leafNodes: Ints;
  readonly leafRows: Span<Ints>;
  readonly leafSizes: Ints;
  /** The gains of all splits so far, by feature. */
  readonly importance: Floats;
  private readonly spareRows: Ints;
  private readonly features: Ints;
  /** Reads the whole table, or the copy in `nearby`. */
  private histogrammer: Histogrammer;
  private readonly nearby: Nearby;
  private readonly search: SplitSearch<Rule>;
  /** All zeros between nodes. */
  private readonly scratch: Totals;
  /** Histograms of every feature, kept for subtraction when every node tries them all. */
  private readonly kept: Totals;
  private readonly subtracts: bool;
  private stream: Stream = new Stream(0);

  constructor(
    rule: Rule,
    readonly bins: Bins,
    readonly shape: Shape,
    mostRows: i32,
    valuesPerLeaf: i32 = 1,
    readonly labeller: Labeller | null = null,
  ) {
    const statistics = Span.take<v128>(bins.rows);
    const mostLeaves = mostRows / shape.minLeaf + 1;
    const subtracts = shape.mtry === bins.columns && shape.loneChance === 0 && labeller === null;
    this.statistics = statistics;
    this.rows = Span.take<i32>(mostRows + 1);
    this.spareRows = Span.take<i32>(mostRows + 1);
    this.tree = new Tree(2 * mostLeaves, valuesPerLeaf);
    this.leafNodes = Span.take<i32>(mostLeaves);
    this.leafRows = Span.take<Ints>(mostLeaves);
    this.leafSizes = Span.take<i32>(mostLeaves);
    this.importance = floats(bins.columns);
    this.features = Span.take<i32>(bins.columns);
    const histogrammer = new Histogrammer(bins, statistics, shape.mtry);
    this.histogrammer = histogrammer;
    // A labeller needs the rows' own numbers.
    const mayCopy = labeller === null && shape.maxDepth > LEVELS_TO_REPAY;
    this.nearby = new Nearby(histogrammer, shape.mtry, mayCopy);
    this.search = new SplitSearch<Rule>(rule, bins, shape.minLeaf, f32(shape.balance));
    this.scratch = Span.zeros<v128>(CODES, shape.mtry);
    this.kept = Span.take<v128>(CODES * bins.columns, subtracts ? MOST_SUBTRACTIONS + 1 : 0);
    this.subtracts = subtracts;
  }

  grow(count: i32, stream: Stream): void {
    for (let j = 0; j < this.bins.columns; j++) this.features[j] = j;
    this.stream = stream;
    this.tree.size = 1;
    this.leafCount = 0;
    const keeps = this.subtracts && count >= DENSE_ROWS;
    if (keeps) this.fillKept(0, this.rows, count);
    this.growNode(0, this.rows, this.spareRows, count, 0, keeps ? 0 : NO_HISTOGRAM);
  }

  /** Children's rows go to `spare`, and the two buffers swap roles at each level. */
  private growNode(node: i32, rows: Ints, spare: Ints, count: i32, depth: i32, level: i32): void {
    if (count < this.nearby.capacity && this.repaysCopy(depth)) {
      this.growNearby(node, rows, spare, count, depth, level);
      return;
    }
    const split = this.maySplit(count, depth) ? this.chooseSplit(rows, count, level) : LEAF;
    if (split === LEAF) {
      this.tree.set(node, LEAF, node);
      this.leafNodes[this.leafCount] = node;
      this.leafRows[this.leafCount] = rows;
      this.leafSizes[this.leafCount++] = count;
      return;
    }
    const left = this.tree.size;
    this.tree.size += 2;
    this.tree.set(node, split, left);
    this.importance[featureOf(split)] += f64(this.search.gain);
    const leftCount = partition(this.histogrammer.bins, split, rows, spare, count);

    const leftIsSmall = 2 * leftCount <= count;
    const smallCount = min(leftCount, count - leftCount);
    const largeCount = count - smallCount;
    const small = select<i32>(0, leftCount, leftIsSmall);
    const large = select<i32>(leftCount, 0, leftIsSmall);
    let smallLevel = NO_HISTOGRAM;
    let largeLevel = NO_HISTOGRAM;
    const worthSubtracting = largeCount >= DENSE_ROWS && depth < MOST_SUBTRACTIONS;
    if (level !== NO_HISTOGRAM && worthSubtracting && this.maySplit(largeCount, depth + 1)) {
      this.fillKept(level + 1, spare.from(small), smallCount);
      this.subtractKept(level);
      smallLevel = level + 1;
      largeLevel = level;
    }
    const smallNode = left + i32(!leftIsSmall);
    const largeNode = left + i32(leftIsSmall);
    this.growNode(
      smallNode,
      spare.from(small),
      rows.from(small),
      smallCount,
      depth + 1,
      smallLevel,
    );
    this.growNode(
      largeNode,
      spare.from(large),
      rows.from(large),
      largeCount,
      depth + 1,
      largeLevel,
    );
  }

  private repaysCopy(depth: i32): bool {
    const isDeep = this.shape.maxDepth - depth >= LEVELS_TO_REPAY;
    return this.histogrammer === this.nearby.whole && isDeep;
  }

  private growNearby(node: i32, rows: Ints, spare: Ints, count: i32, depth: i32, level: i32): void {
    const nearby = this.nearby;
    const firstLeaf = this.leafCount;
    nearby.take(rows, count);
    this.histogrammer = nearby.histogrammer;
    this.growNode(node, rows, spare, count, depth, level);
    this.histogrammer = nearby.whole;
    for (let leaf = firstLeaf; leaf < this.leafCount; leaf++) {
      nearby.restore(this.leafRows[leaf], this.leafSizes[leaf]);
    }
  }

  @inline
  private maySplit(count: i32, depth: i32): bool {
    return count >= 2 * this.shape.minLeaf && depth < min(this.shape.maxDepth, DEEPEST);
  }

  private chooseSplit(rows: Ints, count: i32, level: i32): i32 {
    const search = this.search;
    const columns = this.bins.columns;
    const labeller = this.labeller;
    if (labeller !== null && !labeller.relabel(rows, count, this.statistics)) return LEAF;
    const isAlone = this.shape.loneChance > 0 && this.stream.uniform() < this.shape.loneChance;
    search.begin(count);
    if (level !== NO_HISTOGRAM) {
      for (let j = 0; j < columns; j++) search.addDense(j, this.keptAt(level).from(j * CODES));
    }
    // A draw of features that are all constant in the node does not count.
    for (let tried = 0; level === NO_HISTOGRAM && tried < columns && !search.varied; ) {
      const slots = min(isAlone ? 1 : this.shape.mtry, columns - tried);
      const features = this.features.from(tried);
      if (!this.subtracts) this.stream.shuffle(features, columns - tried, slots);
      this.listCandidates(rows, count, features, slots);
      tried += slots;
    }
    search.score(search.balance);
    return search.split;
  }

  @inline
  private listCandidates(rows: Ints, count: i32, features: Ints, slots: i32): void {
    const scratch = this.scratch;
    if (count >= DENSE_ROWS) {
      this.histogrammer.fillDense(rows, count, features, slots, scratch);
      for (let k = 0; k < slots; k++) this.search.addDense(features[k], scratch.from(k * CODES));
      scratch.clear(slots * CODES);
      return;
    }
    const occupied = this.histogrammer.occupied;
    for (let slot = 0; slot < slots && !this.search.isHopeless; slot += SPARSE_SLOTS) {
      const width = min(SPARSE_SLOTS, slots - slot);
      this.histogrammer.fillSparse(rows, count, features.from(slot), width, scratch);
      for (let k = 0; k < width; k++) {
        const feature = features[slot + k];
        this.search.addSparse(feature, scratch.from(k * CODES), occupied.from(k * CODES));
      }
    }
  }

  private keptAt(level: i32): Totals {
    return this.kept.from(level * CODES * this.bins.columns);
  }

  private fillKept(level: i32, rows: Ints, count: i32): void {
    const columns = this.bins.columns;
    this.keptAt(level).clear(CODES * columns);
    this.histogrammer.fillDense(rows, count, this.features, columns, this.keptAt(level));
  }

  /** The larger child's histogram is its parent's less its sibling's. */
  private subtractKept(level: i32): void {
    const parent = this.keptAt(level);
    const sibling = this.keptAt(level + 1);
    for (let k = 0, end = CODES * this.bins.columns; k < end; k++) {
      parent[k] = f32x4.sub(parent[k], sibling[k]);
    }
  }
}
