import { Groups } from "../crossfit/problem";
import { childKey, Stream } from "../random/stream";
import { Ints, ints } from "../span";

/**
 * Draws each tree's rows, by whole groups. A plain tree takes a bootstrap sample. An honest one
 * (Wager and Athey 2018) takes half the groups, splits on half of those and averages the others.
 * The key alone fixes the draws, so a saved forest can repeat them.
 */
export class Sampler {
  /** By training row, how often it counts in the splits and in the leaves. */
  readonly forSplits: Ints;
  readonly forLeaves: Ints;
  private readonly byGroup: Ints;

  constructor(
    readonly groups: Groups,
    readonly honest: bool,
    readonly key: f64,
  ) {
    const forSplits = ints(groups.rows);
    this.forSplits = forSplits;
    this.forLeaves = honest ? ints(groups.rows) : forSplits;
    this.byGroup = !honest && groups.count === groups.rows ? forSplits : ints(groups.count);
  }

  /** Returns the tree's stream, for its further choices. */
  draw(tree: i32): Stream {
    const stream = new Stream(childKey(this.key, tree));
    const groups = this.groups;
    const byGroup = this.byGroup;
    if (!this.honest) {
      stream.resample(byGroup, groups.count);
      if (groups.count === groups.rows) return stream;
      for (let i = 0; i < groups.rows; i++) this.forSplits[i] = byGroup[groups.ofRow[i]];
      return stream;
    }
    for (let group = 0; group < groups.count; group++) byGroup[group] = group;
    stream.shuffle(byGroup, groups.count, groups.count);
    const quarter = max(1, groups.count / 4);
    for (let i = 0; i < groups.rows; i++) {
      const rank = byGroup[groups.ofRow[i]];
      this.forLeaves[i] = i32(rank < quarter);
      this.forSplits[i] = i32(u32(rank - quarter) < u32(quarter));
    }
    return stream;
  }
}
