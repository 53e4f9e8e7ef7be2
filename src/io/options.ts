import type { Warning } from "../base/errors.js";
import { code, columns, type OptionsOf, optional } from "../base/options.js";
import { dialectOptions } from "../data/dialect.js";

export const readOptions = {
  columns: optional(columns, "The columns to keep. By default all."),
  categorical: optional(columns, "Columns to keep as text, whatever they look like."),
  ...dialectOptions,
  onWarning: optional(
    code<(warning: Warning) => void>((value) => typeof value === "function", "a function"),
    "Called with what was skipped or assumed.",
  ),
};

export type ReadOptions = OptionsOf<typeof readOptions>;
