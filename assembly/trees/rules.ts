// Split rules. Each row carries four single-precision statistics, which the grower adds up by
// bin: a sum, a weight, a count of 1, and one lane left to the rule. A rule scores four candidate
// splits at once from the totals on their left. Rules are type parameters of the grower, not
// subclasses, so that they are inlined into its scan.

export function statistics(sum: f64, weight: f64): v128 {
  return v128.or(f32x4.demote_f64x2_zero(f64x2(sum, weight)), f32x4(0, 0, 1, 0));
}

/** Single-precision weights below this share of the node's are rounding error. */
const LEAST_SHARE: f32 = 1e-6;

/** The fall in the weighted sum of squares (Breiman and others 1984); Gini's for a 0/1 target. */
@final
export class VarianceRule {
  private weight: v128 = f32x4.splat(0);
  private mean: v128 = f32x4.splat(0);
  private least: v128 = f32x4.splat(0);

  /** Takes a node's totals, and returns the gain that a split must beat. */
  @inline
  open(total: v128): f32 {
    const weight = f32x4.extract_lane(total, 1);
    const mean = f32x4.extract_lane(total, 0) / weight;
    this.weight = f32x4.splat(weight);
    this.mean = f32x4.splat(mean);
    this.least = f32x4.splat(weight * LEAST_SHARE);
    return weight * (mean * mean * LEAST_SHARE * LEAST_SHARE);
  }

  @inline
  gains(sums: v128, weights: v128, _counts: v128, _own: v128): v128 {
    const others = f32x4.sub(this.weight, weights);
    const excess = f32x4.sub(sums, f32x4.mul(this.mean, weights));
    const squares = f32x4.mul(f32x4.mul(excess, excess), this.weight);
    const solid = f32x4.gt(f32x4.pmin(weights, others), this.least);
    return v128.and(f32x4.div(squares, f32x4.mul(weights, others)), solid);
  }
}

/**
 * The variance rule for rows of two kinds, told apart by a 0 or 1 in the last lane. Each child
 * must keep `fewest` rows of each kind that the parent has.
 */
@final
export class TwoKindRule {
  private readonly variance: VarianceRule = new VarianceRule();
  private fewestMarked: v128 = f32x4.splat(0);
  private mostMarked: v128 = f32x4.splat(0);
  private fewestOthers: v128 = f32x4.splat(0);
  private mostOthers: v128 = f32x4.splat(0);

  constructor(readonly fewest: f32) {}

  /** No split can beat the infinite gain of a node with too few of a kind. */
  @inline
  open(total: v128): f32 {
    const marked = f32x4.extract_lane(total, 3);
    const others = f32x4.extract_lane(total, 2) - marked;
    this.fewestMarked = f32x4.splat(this.fewestOf(marked));
    this.mostMarked = f32x4.splat(marked - this.fewestOf(marked));
    this.fewestOthers = f32x4.splat(this.fewestOf(others));
    this.mostOthers = f32x4.splat(others - this.fewestOf(others));
    const isTooFew = marked < 2 * this.fewestOf(marked) || others < 2 * this.fewestOf(others);
    return isTooFew ? Infinity : this.variance.open(total);
  }

  @inline
  gains(sums: v128, weights: v128, counts: v128, marked: v128): v128 {
    const others = f32x4.sub(counts, marked);
    const allowed = v128.and(
      v128.and(f32x4.ge(marked, this.fewestMarked), f32x4.le(marked, this.mostMarked)),
      v128.and(f32x4.ge(others, this.fewestOthers), f32x4.le(others, this.mostOthers)),
    );
    return v128.and(this.variance.gains(sums, weights, counts, marked), allowed);
  }

  @inline
  private fewestOf(count: f32): f32 {
    return count > 0 ? this.fewest : 0;
  }
}

/** The fall in a second-order model of the loss, with a ridge on leaves (Chen and Guestrin 2016). */
@final
export class NewtonRule {
  private sum: v128 = f32x4.splat(0);
  private weight: v128 = f32x4.splat(0);
  private unsplit: v128 = f32x4.splat(0);
  private readonly ridges: v128;

  constructor(readonly ridge: f32) {
    this.ridges = f32x4.splat(ridge);
  }

  @inline
  open(total: v128): f32 {
    const sum = f32x4.extract_lane(total, 0);
    const weight = f32x4.extract_lane(total, 1) + this.ridge;
    this.sum = f32x4.splat(sum);
    this.weight = f32x4.splat(weight);
    this.unsplit = f32x4.splat((sum * sum) / weight);
    return ((sum * sum) / weight) * LEAST_SHARE;
  }

  @inline
  gains(sums: v128, weights: v128, _counts: v128, _own: v128): v128 {
    const otherSums = f32x4.sub(this.sum, sums);
    const otherWeights = f32x4.pmax(f32x4.sub(this.weight, weights), this.ridges);
    const left = f32x4.div(f32x4.mul(sums, sums), f32x4.add(weights, this.ridges));
    const right = f32x4.div(f32x4.mul(otherSums, otherSums), otherWeights);
    return f32x4.sub(f32x4.add(left, right), this.unsplit);
  }
}
