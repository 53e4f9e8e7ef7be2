import { Ints, Span } from "../span";
import { Histogrammer } from "./histogram";

/** A table of fewer bytes is close enough as it is. */
const LEAST_BYTES = 8e6;
/** A node is copied once it holds no more than one row in this many. */
const SPREAD = 3;

/**
 * Room for a copy of one node's rows, side by side. In a large table each row of a deep node lies
 * on a page of its own, and every level below would wait for it again.
 */
@final
export class Nearby {
  /** How many rows fit; none if the table is small. */
  readonly capacity: i32;
  readonly histogrammer: Histogrammer;
  private readonly origins: Ints;

  constructor(
    readonly whole: Histogrammer,
    slots: i32,
    isWanted: bool,
  ) {
    const bins = whole.bins;
    const isLarge = f64(bins.rows) * (bins.columns + 16) >= LEAST_BYTES;
    const capacity = isWanted && isLarge ? bins.rows / SPREAD : 0;
    this.capacity = capacity;
    this.histogrammer = new Histogrammer(bins.blank(capacity), Span.take<v128>(capacity), slots);
    this.origins = Span.take<i32>(capacity);
  }

  /** Copies the listed rows in, and renumbers the list to match. */
  take(rows: Ints, count: i32): void {
    const statistics = this.whole.statistics;
    const copies = this.histogrammer.statistics;
    this.whole.bins.copyRows(rows, count, this.histogrammer.bins);
    this.origins.copy(rows, count);
    for (let i = 0; i < count; i++) {
      copies[i] = statistics[rows[i]];
      rows[i] = i;
    }
  }

  /** Gives renumbered rows their own numbers back. */
  restore(rows: Ints, count: i32): void {
    const origins = this.origins;
    for (let i = 0; i < count; i++) rows[i] = origins[rows[i]];
  }
}
