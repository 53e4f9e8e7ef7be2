// What the designs over time say and draw alike.

import type { Level } from "../../../data/column.js";
import type { Result } from "../../../engine/result.js";
import type { Axis } from "../../../view/figures/figure.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";

export const NO_SPILLOVER =
  "One unit's treatment leaves the others' outcomes alone (no interference), and nothing else changed for the treated units alone at the same time.";

export const onTheTreated = withDoubt(
  (result) => `Over the treated units' treated periods, treatment ${changeIn(result)}`,
);

/** Dates are recorded as text. */
export function placeOf(time: Level): number {
  return typeof time === "string" ? Date.parse(time) : time;
}

export function timeAxis({ settings }: Result, time: Level): Axis {
  return { label: String(settings.time), time: typeof time === "string" ? "date" : "number" };
}
