import { Floats, floats, Ints, sequence } from "../span";
import { Bins } from "./bins";
import { LEAF, Tree } from "./tree";

/** Steps through the trees that `Tree.emit` wrote one after another. */
export class Ensemble {
  readonly tree: Tree;
  private used: i32 = 0;
  private leaves: i32 = 0;

  constructor(
    readonly splits: Ints,
    readonly splitCount: i32,
    readonly values: Floats,
    width: i32,
  ) {
    this.tree = new Tree(largestTree(splits, splitCount), width);
  }

  /** Reads the next tree; after the last, returns false and starts over. */
  next(): bool {
    if (this.used >= this.splitCount) {
      this.used = 0;
      this.leaves = 0;
      return false;
    }
    this.tree.read(this.splits.from(this.used), this.values.from(this.leaves));
    this.used += this.tree.size;
    this.leaves += ((this.tree.size + 1) >> 1) * this.tree.width;
    return true;
  }

  /** Each row's sum over the trees. */
  sums(bins: Bins): Floats {
    const sums = floats(bins.rows);
    const rows = sequence(bins.rows);
    while (this.next()) this.tree.addPredictions(bins, rows, bins.rows, sums);
    return sums;
  }
}

function largestTree(splits: Ints, count: i32): i32 {
  let largest = 0;
  for (let start = 0, end = 1, k = 0; k < count; k++) {
    end += 2 * i32(splits[k] !== LEAF);
    largest = max(largest, end - start);
    if (k + 1 === end) start = end++;
  }
  return largest;
}

export function ensemble(splits: Ints, splitCount: i32, values: Floats, width: i32): Ensemble {
  return new Ensemble(splits, splitCount, values, width);
}
