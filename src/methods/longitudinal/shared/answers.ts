import type { Result } from "../../../engine/result.js";
import { assuming } from "../../../view/assumptions.js";
import { changeIn } from "../../../view/sentences.js";

export const SEQUENTIALLY_IGNORABLE = [
  "Sequential ignorability: in each period, the covariates and earlier outcomes hold everything that drives both {treatment} and later values of {outcome}. The data cannot check this.",
  "Positivity: whatever its past, each unit could have followed either history.",
  "Independent censoring: given its past, a unit that leaves is like those that stay.",
];

export const inPanel = (templates: string[]) =>
  assuming(templates, "Each period's treatment came after that period's");

export function historyEffect(result: Result): string {
  const [, regime, reference] =
    result.estimates[0].term.match(/^effect of (.*) against (.*)$/) ?? [];
  return `Giving ${result.settings.treatment} the regime ${regime} in place of ${reference} ${changeIn(result)}`;
}
