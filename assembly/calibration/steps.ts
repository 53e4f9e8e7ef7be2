import { countAtOrBelow, order } from "../math/sort";
import { Floats, Ints, Span } from "../span";

/**
 * A non-decreasing step function on fixed bins. Add each row's weight and weighted target to its
 * bin, then call `fit`. The bins never change, so a bootstrap sorts only once.
 */
@final
export class Steps {
  /** Each bin's least value. */
  readonly edges: Floats;
  size: i32 = 0;
  /** Each bin's weighted sum and weight, side by side. */
  readonly totals: Span<v128>;
  readonly values: Floats;
  /** The bin of each of the values that the bins were cut from. */
  readonly binOf: Ints;
  /** The first bin of each pooled block. */
  private readonly starts: Ints;

  /** Cuts the sorted values after every `minBlock`. Ties stay together; a remainder joins the last bin. */
  constructor(x: Floats, count: i32, minBlock: i32) {
    const mostBins = count / minBlock + 1;
    const edges = Span.take<f64>(mostBins);
    const binOf = Span.take<i32>(count);
    const mark = arenaMark();
    const sorted = order(x, count);
    let size = 0;
    let previous = -Infinity;
    for (let k = 0, filled = minBlock; k < count; k++, filled++) {
      const value = x[sorted[k]];
      if (filled >= minBlock && value > previous && (k === 0 || count - k >= minBlock)) {
        edges[size++] = value;
        filled = 0;
      }
      binOf[sorted[k]] = size - 1;
      previous = value;
    }
    arenaRelease(mark);
    this.edges = edges;
    this.size = size;
    this.binOf = binOf;
    this.totals = Span.zeros<v128>(size);
    this.values = Span.take<f64>(size);
    this.starts = Span.take<i32>(size + 1);
  }

  @inline
  add(bin: i32, sum: f64, weight: f64): void {
    this.totals[bin] = f64x2.add(this.totals[bin], f64x2(sum, weight));
  }

  /**
   * Pools adjacent violators (Ayer and others 1955), and clears the totals. An empty bin takes
   * the value of the nearest filled bin below it, or above it at the bottom. A bin with a sum and
   * no weight counts as ±∞, which comparing by cross-multiplication handles unaided.
   */
  fit(): void {
    const totals = this.totals;
    const starts = this.starts;
    let blocks = 0;
    for (let bin = 0; bin < this.size; bin++) {
      let block = totals[bin];
      if (!v128.any_true(f64x2.ne(block, f64x2.splat(0)))) continue;
      starts[blocks] = bin;
      for (; blocks > 0; blocks--) {
        const below = totals[blocks - 1];
        if (sumOf(below) * weightOf(block) < sumOf(block) * weightOf(below)) break;
        block = f64x2.add(block, below);
      }
      totals[blocks++] = block;
    }
    // Only a block at either end can still have no weight, and it joins its neighbour.
    let first = 0;
    if (blocks > 1 && weightOf(totals[blocks - 1]) === 0) {
      blocks--;
      totals[blocks - 1] = f64x2.add(totals[blocks - 1], totals[blocks]);
    }
    if (blocks > 1 && weightOf(totals[0]) === 0) {
      totals[1] = f64x2.add(totals[1], totals[0]);
      first = 1;
    }
    starts[first] = 0;
    starts[blocks] = this.size;
    for (let k = first; k < blocks; k++) {
      const mean = sumOf(totals[k]) / weightOf(totals[k]);
      this.values.from(starts[k]).fill(mean, starts[k + 1] - starts[k]);
    }
    totals.clear(this.size);
  }

  /** Emits where the function steps, and its value from each step on. */
  emit(knotsName: string, valuesName: string): void {
    const knots = Span.take<f64>(this.size);
    const levels = Span.take<f64>(this.size);
    let count = 0;
    for (let bin = 0; bin < this.size; bin++) {
      if (count > 0 && this.values[bin] === levels[count - 1]) continue;
      knots[count] = this.edges[bin];
      levels[count++] = this.values[bin];
    }
    knots.emit(knotsName, count);
    levels.emit(valuesName, count);
  }
}

function sumOf(totals: v128): f64 {
  return f64x2.extract_lane(totals, 0);
}

function weightOf(totals: v128): f64 {
  return f64x2.extract_lane(totals, 1);
}

/** The bin at or below a value, or the first. Step functions never interpolate. */
export function binAt(edges: Floats, size: i32, value: f64): i32 {
  return max(0, countAtOrBelow(edges, size, value) - 1);
}
