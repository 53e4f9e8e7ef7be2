import { InputError, show } from "../../base/errors.js";
import { type OptionsOf, parseOptions } from "../../base/options.js";
import { type Result, requireResult } from "../../engine/result.js";
import type { PointEstimate } from "../../stats/estimate.js";
import { FORMATS } from "./formats.js";
import { layoutOf } from "./layout.js";
import { tableOptions } from "./options.js";

export type ResultsTableOptions = OptionsOf<typeof tableOptions>;

/** Results of any methods side by side, as a paper shows them. */
export function resultsTable(
  results: Result<PointEstimate> | readonly Result<PointEstimate>[],
  options?: ResultsTableOptions,
): string {
  const resolved = parseOptions("resultsTable", tableOptions, options);
  const all = [results].flat().map((result) => {
    requireResult(result, "resultsTable");
    return result;
  });
  if (all.length === 0)
    throw new InputError(
      "bad-result",
      `resultsTable needs at least one result; got ${show(results)}.`,
    );
  return FORMATS[resolved.format](layoutOf(all, resolved));
}
