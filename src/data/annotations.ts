import type { InputError, Warning } from "../base/errors.js";

/** What a file said of a column, beyond its cells. It follows the array into any table that holds it. */
export interface Annotation {
  /** Why the column cannot be used as numbers. It is raised on use, so that other columns stay usable. */
  problem?: InputError;
  /** Passed on to the result of any analysis that uses the column. */
  warnings?: Warning[];
  /** The cells are labels, whatever they look like. */
  isLabels?: boolean;
  /** The cells are dates, though they may be given as milliseconds. */
  isDate?: boolean;
  /** The labels in the order of the codes behind them. */
  order?: string[];
  /** Only null is missing: "NA" is a label. */
  isLiteral?: boolean;
}

export const annotations = new WeakMap<object, Annotation>();
