// Sums over the risk sets at each distinct time. Tied rows share one.

import { filled } from "../../../base/vectors.js";
import type { FollowUp } from "../../../data/follow-up.js";

export class Timeline {
  readonly times: Float64Array;
  /** The time since the one before. */
  readonly gaps: Float64Array;
  /** Each row's last time, by position. */
  readonly exits: Int32Array;

  constructor(readonly followUp: FollowUp) {
    this.times = Float64Array.from(new Set(followUp.times)).sort();
    this.gaps = this.times.map((time, l) => time - (this.times[l - 1] ?? 0));
    const positions = new Map(Array.from(this.times, (time, l) => [time, l]));
    this.exits = Int32Array.from(followUp.times, (time) => positions.get(time) as number);
  }

  /** Of the rows that leave at each time. */
  leaving(values: Float64Array): Float64Array {
    const totals = filled(this.times.length, 0);
    for (let i = 0; i < values.length; i++) totals[this.exits[i]] += values[i];
    return totals;
  }

  /** Of the rows that are at risk at each time. */
  atRisk(values: Float64Array): Float64Array {
    const totals = this.leaving(values);
    for (let l = totals.length - 2; l >= 0; l--) totals[l] += totals[l + 1];
    return totals;
  }
}
