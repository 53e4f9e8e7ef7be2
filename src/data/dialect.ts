import * as v from "valibot";
import {
  choice,
  columns,
  defaulted,
  flag,
  type Kind,
  label,
  numberWhere,
  type OptionsOf,
  optional,
  parsedBy,
  parseOptions,
  type Resolved,
  text,
  wholeNumber,
} from "../base/options.js";

const count = numberWhere((value) => value >= 1, "a number of at least 1");

/** Each is far above real use, and low enough to refuse a hostile file before it fills the memory. */
export const limitOptions = {
  bytes: defaulted(count, 8e9, "The size of a text file, after any decompression."),
  bufferedBytes: defaulted(
    count,
    1e9,
    "The size of any other file, which is held whole, and of what it decompresses to.",
  ),
  expansion: defaulted(
    count,
    250,
    "How many times its own size a file may decompress to, past the first 32 MB.",
  ),
  columns: defaulted(count, 100_000, "Columns in the file."),
  cells: defaulted(count, 250e6, "Rows times the columns that are kept."),
  cellLength: defaulted(count, 1e6, "Characters in a cell. A line may have 16 times as many."),
};

export type Limits = Resolved<typeof limitOptions>;

const character: Kind<string> = {
  schema: v.pipe(
    v.string(),
    v.transform((text) => (text === "tab" || text === "\\t" ? "\t" : text)),
    v.regex(/^[^"\r\n\ufeff]$/),
  ),
  input: "text",
  expects: 'one character, or "tab"',
};

const codes: Kind<readonly string[] | string, string[] | string> = {
  schema: v.union([columns.schema, v.string()]),
  input: "codes",
  expects: "an array of strings, or one string with commas between them",
};

/** The options that say how a file is written. */
export const dialectOptions = {
  sheet: optional(
    label,
    "A workbook's sheet, or a data set in a SAS transport file, by name or by number from 1. By default the first that has rows.",
  ),
  headerRow: optional(
    wholeNumber(1),
    "The line or sheet row that holds the names. By default it is found.",
  ),
  firstDataRow: optional(
    wholeNumber(2),
    "The line or sheet row where the data starts, to pass over units or notes under the header. By default it is found.",
  ),
  delimiter: optional(
    character,
    "What separates cells. By default a comma, semicolon, tab or pipe is found.",
  ),
  encoding: optional(
    text,
    'Such as "shift_jis". By default UTF-8, UTF-16 or Windows-1252 is found.',
  ),
  decimal: optional(choice(".", ","), "The decimal mark. By default each column shows its own."),
  dates: optional(
    choice("dmy", "mdy"),
    "Whether the day or the month comes first. By default each column shows.",
  ),
  missingValues: optional(
    codes,
    'The cells that mean missing, such as "-99", however a file writes that number. Text columns then keep NA and its kin as labels.',
  ),
  valueLabels: optional(
    flag,
    "Whether the labelled values of Stata and SPSS become their labels. By default they do.",
  ),
  limits: optional(
    parsedBy<OptionsOf<typeof limitOptions>, Limits>(
      (value) => parseOptions("limits", limitOptions, value),
      "json",
      "an object of limits",
    ),
    "Raises or lowers the limits on a file's size.",
  ),
};
