import { addProduct } from "../linalg/vector";
import { Floats, Ints, ints, Span } from "../span";
import { Steps } from "./steps";

/**
 * Fills the totals of `steps` under one set of weights after another. Its rows are listed bin by
 * bin, so that each bin adds up in a register, and in the order of its rows.
 */
@final
export class Tally {
  private readonly rows: Ints;
  /** Each listed row's target, beside a 1. */
  private readonly terms: Span<v128>;
  private readonly ends: Ints;

  /** `steps` was cut from the `count` values of `rows`. `target` has an entry for every row. */
  constructor(
    readonly steps: Steps,
    rows: Ints,
    count: i32,
    target: Floats,
  ) {
    const listed = Span.take<i32>(count);
    const terms = Span.take<v128>(count);
    const ends = ints(steps.size + 1);
    for (let k = 0; k < count; k++) ends[steps.binOf[k] + 1] += 1;
    for (let bin = 1; bin < steps.size; bin++) ends[bin] += ends[bin - 1];
    for (let k = 0; k < count; k++) {
      const slot = ends[steps.binOf[k]];
      ends[steps.binOf[k]] = slot + 1;
      listed[slot] = rows[k];
      terms[slot] = f64x2(target[rows[k]], 1);
    }
    this.rows = listed;
    this.terms = terms;
    this.ends = ends;
  }

  fit(weights: Floats): void {
    const rows = this.rows;
    const terms = this.terms;
    for (let bin = 0, k = 0; bin < this.steps.size; bin++) {
      let totals = f64x2.splat(0);
      for (const end = this.ends[bin]; k < end; k++) {
        totals = addProduct(totals, terms[k], v128.load64_splat(weights.from(rows[k]).address));
      }
      this.steps.totals[bin] = totals;
    }
    this.steps.fit();
  }
}
