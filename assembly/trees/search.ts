import { Bytes, Ints, Span } from "../span";
import { Bins, CODES, MISSING } from "./bins";
import { Totals, takeMarks } from "./histogram";
import { featureOf, LEAF, splitOf } from "./tree";

/** Candidates are scored once this many wait; one feature adds at most twice as many. */
const BATCH = CODES;

/** Finds a node's best split. Features list their candidates, which the rule scores in batches. */
@final
export class SplitSearch<Rule> {
  /** For each candidate, the totals on its left, and its split with the last code on its left. */
  private readonly lefts: Totals = Span.zeros<v128>(3 * BATCH + 4);
  private readonly splits: Ints = Span.zeros<i32>(3 * BATCH + 4);
  private waiting: i32 = 0;
  private opened: bool = false;
  private rowCount: i32 = 0;
  /** Whether any feature took two values in the node. */
  varied: bool = false;
  split: i32 = LEAF;
  gain: f32 = 0;

  constructor(
    readonly rule: Rule,
    readonly bins: Bins,
    readonly minLeaf: i32,
    readonly balance: f32,
  ) {}

  @inline
  begin(rowCount: i32): void {
    this.rowCount = rowCount;
    this.opened = false;
    this.varied = false;
    this.split = LEAF;
  }

  /** True once the node's totals show that the rule allows no split. */
  @inline
  get isHopeless(): bool {
    return this.varied && this.gain === Infinity;
  }

  /** Lists the splits of a histogram by reading every bin. */
  addDense(feature: i32, histogram: Totals): void {
    const lefts = this.lefts;
    const splits = this.splits;
    const base = splitOf(feature, 0, 0);
    const codes = this.bins.edgeCounts[feature] + 1;
    let waiting = this.waiting;
    let running = f32x4.splat(0);
    for (let code = 0; code < codes; code++) {
      running = f32x4.add(running, histogram[code]);
      lefts[waiting] = running;
      splits[waiting] = base | code;
      waiting += i32(load<u32>(histogram.from(code).address, 8) !== 0);
    }
    this.close(feature, waiting, running, histogram[MISSING]);
  }

  /** Lists the splits of a histogram by reading the marked bins, and clears both. */
  addSparse(feature: i32, histogram: Totals, occupied: Bytes): void {
    const lefts = this.lefts;
    const splits = this.splits;
    const base = splitOf(feature, 0, 0);
    const lastCode = this.bins.edgeCounts[feature];
    const zero = f32x4.splat(0);
    const missing = histogram[MISSING];
    histogram[MISSING] = zero;
    if (f32x4.extract_lane(missing, 2) > 0) occupied[MISSING] = 0;
    let waiting = this.waiting;
    let running = zero;
    for (let word = 0; word <= lastCode; word += 64) {
      for (let bits = inline.always(takeMarks(occupied.from(word))); bits !== 0; bits &= bits - 1) {
        const code = word + i32(ctz(bits));
        running = f32x4.add(running, histogram[code]);
        histogram[code] = zero;
        lefts[waiting] = running;
        splits[waiting++] = base | code;
      }
    }
    this.close(feature, waiting, running, missing);
  }

  /** The candidates just listed send missing rows right; if there are any, lists them sent left too. */
  @inline
  private close(feature: i32, listed: i32, present: v128, missing: v128): void {
    const start = this.waiting;
    let end = listed;
    if (!this.opened) {
      // Totals come from the node's own rows: a parent's less a sibling's would keep their error.
      this.gain = this.rule.open(f32x4.add(present, missing));
      this.opened = true;
    }
    if (f32x4.extract_lane(missing, 2) > 0) {
      for (let k = start; k < listed; k++) {
        this.lefts[end] = f32x4.add(this.lefts[k], missing);
        this.splits[end++] = splitOf(feature, 1, (this.splits[k] & 255) + 1);
      }
    }
    // A feature's last candidate leaves nobody on the right, so it only marks the end.
    if (end - start > 1) this.varied = true;
    this.waiting = end;
    if (this.balance > 0 && !this.isEven((start + listed - 1) >> 1))
      this.scoreSkewed(start, listed);
    else if (end >= BATCH) this.score(this.balance);
  }

  @inline
  private isEven(candidate: i32): bool {
    const count = f32x4.extract_lane(this.lefts[max(candidate, 0)], 2);
    return min(count, f32(this.rowCount) - count) >= this.balance * f32(this.rowCount);
  }

  /**
   * A common value may span every even split of a feature. The cuts beside it are then allowed, or
   * a rare group could never be split off. The other uneven ones are barred by zeroing their counts.
   */
  private scoreSkewed(start: i32, listed: i32): void {
    const counts = changetype<Span<f32>>(this.lefts).from(2);
    const half = f32(this.rowCount) / 2;
    let middle = start;
    while (middle < listed && counts[4 * middle] < half) middle++;
    const isSpanned = !this.isEven(middle) && (middle === start || !this.isEven(middle - 1));
    const first = max(start, middle - 1);
    const below = counts[4 * first];
    const above = counts[4 * middle];
    const all = f32(this.rowCount);
    const fewest = this.balance * all;
    for (let k = 0, waiting = this.waiting; k < waiting; k++) {
      const count = counts[4 * k];
      counts[4 * k] = count * f32(i32(count >= fewest) & i32(all - count >= fewest));
    }
    if (isSpanned) {
      counts[4 * first] = below;
      counts[4 * middle] = above;
    }
    this.score(0);
  }

  /** Scores the waiting candidates four at a time. Call once more after the last feature. */
  score(balance: f32): void {
    const lefts = this.lefts;
    const waiting = this.waiting;
    const rule = this.rule;
    const zero = f32x4.splat(0);
    const fewest = f32x4.splat(max(f32(this.minLeaf), balance * f32(this.rowCount)));
    const most = f32x4.sub(f32x4.splat(f32(this.rowCount)), fewest);
    const four = i32x4.splat(4);
    lefts[waiting] = zero;
    lefts[waiting + 1] = zero;
    lefts[waiting + 2] = zero;
    let best = f32x4.splat(this.gain);
    let winners = zero;
    let numbers = i32x4(1, 2, 3, 4);
    for (let next = lefts.address, end = lefts.from(waiting).address; next < end; next += 64) {
      const a = v128.load(next);
      const b = v128.load(next, 16);
      const c = v128.load(next, 32);
      const d = v128.load(next, 48);
      const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
      const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
      const highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
      const highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
      const counts = v128.shuffle<f64>(highAb, highCd, 0, 2);
      const allowed = v128.and(f32x4.ge(counts, fewest), f32x4.le(counts, most));
      const sums = v128.shuffle<f64>(lowAb, lowCd, 0, 2);
      const weights = v128.shuffle<f64>(lowAb, lowCd, 1, 3);
      const values = v128.shuffle<f64>(highAb, highCd, 1, 3);
      const gains = v128.and(rule.gains(sums, weights, counts, values), allowed);
      winners = i32x4.max_s(winners, v128.and(numbers, f32x4.gt(gains, best)));
      best = f32x4.pmax(best, gains);
      numbers = i32x4.add(numbers, four);
    }
    this.waiting = 0;
    if (v128.any_true(winners)) this.crown(best, winners, waiting);
  }

  /** Takes the best of the four lanes' winners, the earliest on a tie. */
  @inline
  private crown(best: v128, winners: v128, waiting: i32): void {
    let top = f32x4.pmax(best, v128.shuffle<f32>(best, best, 2, 3, 0, 1));
    top = f32x4.pmax(top, v128.shuffle<f32>(top, top, 1, 0, 3, 2));
    let first = v128.or(winners, f32x4.ne(best, top));
    first = i32x4.min_u(first, v128.shuffle<i32>(first, first, 2, 3, 0, 1));
    first = i32x4.min_u(first, v128.shuffle<i32>(first, first, 1, 0, 3, 2));
    const winner = i32x4.extract_lane(first, 0) - 1;
    const split = this.splits[winner];
    const next = this.splits[winner + 1];
    // Cut midway across the empty bins up to the next occupied one, where new rows may fall.
    const sameRun = winner + 1 < waiting && next >> 8 === split >> 8;
    this.split = sameRun ? (split + next - 1) >> 1 : splitOf(featureOf(split), 0, MISSING - 1);
    this.gain = f32x4.extract_lane(top, 0);
  }
}
