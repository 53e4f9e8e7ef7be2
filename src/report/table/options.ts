import * as v from "valibot";
import {
  choice,
  columns,
  defaulted,
  flag,
  type Kind,
  optional,
  type Resolved,
  text,
  wholeNumber,
} from "../../base/options.js";

const texts: Kind<readonly string[], string[]> = {
  ...columns,
  input: "list",
  expects: "an array of strings",
};
const labels: Kind<Record<string, string>, Record<string, string>> = {
  schema: v.record(
    v.string(),
    v.pipe(v.union([v.string(), v.number()]), v.transform(String)),
  ) as v.GenericSchema<Record<string, string>>,
  input: "json",
  expects: "an object with a label for each name",
};

export const tableOptions = {
  format: defaulted(
    choice("text", "markdown", "latex", "html", "csv"),
    "text",
    "LaTeX needs the package booktabs. HTML carries its own styles, so it pastes into Word.",
  ),
  uncertainty: defaulted(
    choice("stdError", "interval"),
    "stdError",
    "What stands under each estimate.",
  ),
  stars: defaulted(flag, false, "Marks p-values below 0.1, 0.05 and 0.01."),
  terms: optional(
    texts,
    "The terms to show, in order; a categorical column stands for all its levels. By default all.",
  ),
  labels: optional(
    labels,
    "What to print for terms and columns. Terms with one label share a row.",
  ),
  titles: optional(texts, "A heading for each result. By default (1), (2) and so on."),
  digits: optional(
    wholeNumber(0, 15),
    "Decimal places. By default each row shows three digits of its smallest standard error.",
  ),
  caption: optional(text, "The table's title."),
};

export type TableOptions = Resolved<typeof tableOptions>;
