import { counted, InputError, list, show, type Warn } from "../base/errors.js";
import { indicesWhere, median, sum, tabulate } from "../base/vectors.js";
import {
  asLabels,
  type Column,
  countLevels,
  FEW_LEVELS,
  type Level,
  withTruthAsNumbers,
} from "./column.js";
import { numbersOrDatesOf, type Sample } from "./sample.js";
import { spellingKey } from "./spelling.js";

/** A category of many levels keeps only those that have this many rows. */
const RARE_ROWS = 5;
const MOST_LEVELS = 250;

interface NumberEncoding {
  name: string;
  /** The median, or where nothing was missing the mean, which needs no sort. */
  fill: number;
  /** Whether a second column marks the missing rows. */
  flagged: boolean;
}

interface CategoryEncoding {
  name: string;
  /** One indicator each; null stands for a missing value. */
  levels: (Level | null)[];
  /** Each level's share of the rows, which is what an unseen level gets. */
  shares: number[];
  /** Levels that have no indicator, and so are all zeros. */
  pooled: Level[];
}

/** How one column of the data becomes numeric columns. Models keep these, to treat new rows alike. */
export type Encoding = NumberEncoding | CategoryEncoding;

/** Finite numeric columns, ready for a learner. */
export interface Features {
  rows: number;
  columns: Float64Array[];
  names: string[];
  /** The column of the data that each came from. */
  sources: string[];
  /** For each column, the position of the one that marks its missing rows, or −1. */
  flags: Int32Array;
  /** How many columns at the start are not covariates. */
  leading?: number;
  /** The sources that a learner may ask for, if some of them have no column here. */
  offered?: string[];
}

export function planEncoding(sample: Sample, name: string): Encoding {
  const column = withTruthAsNumbers(sample.column(name));
  const { values } = column;
  const total = column === sample.column(name) ? sample.total(name) : sum(values);
  const present = Number.isNaN(total) ? values.filter((value) => !Number.isNaN(value)) : values;
  const absent = values.length - present.length;
  if (absent > 0) reportMissing(sample, column, absent);
  if (column.levels) return planCategory(column, absent, sample);
  return { name, fill: absent > 0 ? median(present) : total / values.length, flagged: absent > 0 };
}

/** Refuses a covariate's missing cells, or says how they are filled. */
export function reportMissing(
  sample: Sample,
  { name, values, levels }: Column,
  absent: number,
): void {
  if (sample.selection.missing === "error") sample.requireComplete(name, values, "Column");
  if (absent === values.length) {
    const message = `Column ${show(name)} is missing in every row that is used. Leave it out.`;
    throw new InputError("empty-column", message, { column: name });
  }
  const remedy = levels ? "a level of their own" : "the median and a flag";
  const message = `Column ${show(name)} is missing in ${counted(absent, "row")}; they got ${remedy}.`;
  sample.warn("covariate-filled", message, {
    item: `${show(name)} (${counted(absent, "row")})`,
    together: (columns) =>
      `Filled the missing cells of ${columns}. Numbers got the median and a flag, and labels a level of their own.`,
  });
}

function planCategory(column: Column, absent: number, sample: Sample): CategoryEncoding {
  const labelled = asLabels(column);
  const { name, levels } = labelled;
  const counts = countLevels(labelled);
  const many = levels.length > FEW_LEVELS;
  if (levels.length > (many ? sample.size / 2 : Math.max(sample.size - 1, 4))) {
    throw new InputError(
      "id-like-column",
      `Column ${show(name)} has ${counted(levels.length, "different label")} in ` +
        `${counted(sample.size, "row")}, so it looks like an id or a date. Leave it out, or make it ` +
        `a number. If it groups rows, give it as "cluster".`,
      { column: name },
    );
  }
  const cutoff = many ? ([...counts].sort((a, b) => b - a)[MOST_LEVELS] ?? 0) + 1 : 0;
  const isKept = (code: number) => !many || counts[code] >= Math.max(cutoff, RARE_ROWS);
  let kept = [...levels.keys()].filter(isKept);
  if (kept.length < levels.length) {
    const rows = sum(counts.filter((_, code) => !isKept(code)));
    sample.warn(
      "levels-pooled",
      `Pooled the ${counted(levels.length - kept.length, "rarest level")} of ${show(name)} ` +
        `(${counted(rows, "row")}) into one. To choose the groups yourself, recode the column.`,
    );
  } else if (levels.length === 2 && absent === 0) kept = [1];
  const lone = levels.filter((_, code) => counts[code] === 1);
  if (!many && lone.length > 0 && sample.size > FEW_LEVELS) {
    const message = `Column ${show(name)} has ${list(lone.map(show))} in only one row. Check the spelling.`;
    sample.warn("lone-level", message);
  }
  const indicated = new Set(kept);
  return {
    name,
    levels: [...kept.map((code) => levels[code]), ...(absent > 0 ? [null] : [])],
    shares: [...kept.map((code) => counts[code]), ...(absent > 0 ? [absent] : [])].map(
      (count) => count / sample.size,
    ),
    pooled: levels.filter((_, code) => !indicated.has(code)),
  };
}

/** The names of an encoding's numeric columns. */
function encodedNames(encoding: Encoding): string[] {
  const { name } = encoding;
  if ("fill" in encoding) return encoding.flagged ? [name, `${name} is missing`] : [name];
  return encoding.levels.map((level) =>
    level === null ? `${name} is missing` : `${name}=${level}`,
  );
}

export function encode(sample: Sample, encodings: Encoding[]): Features {
  const columns: Float64Array[] = [];
  const sources: string[] = [];
  const flags: number[] = [];
  for (const encoding of encodings) {
    const column = sample.column(encoding.name);
    const added = "fill" in encoding ? 2 * Number(encoding.flagged) : encoding.levels.length;
    sample.selection.budget?.require(added * column.values.byteLength);
    const encoded =
      "fill" in encoding
        ? encodeNumbers(column, encoding, sample)
        : encodeCategory(column, encoding, sample.warn);
    sample.selection.budget?.hold(encoded);
    for (const [k, values] of encoded.entries()) {
      flags.push("fill" in encoding && encoding.flagged && k === 0 ? columns.length + 1 : -1);
      columns.push(values);
      sources.push(encoding.name);
    }
  }
  const names = encodings.flatMap(encodedNames);
  return { rows: sample.size, columns, names, sources, flags: Int32Array.from(flags) };
}

function encodeNumbers(column: Column, encoding: NumberEncoding, sample: Sample): Float64Array[] {
  const values = numbersOrDatesOf(column, "Column");
  if (!encoding.flagged && !Number.isNaN(sample.total(column.name))) return [values];
  const flag = values.map((value) => Number(Number.isNaN(value)));
  const complete = values.map((value) => (Number.isNaN(value) ? encoding.fill : value));
  if (encoding.flagged) return [complete, flag];
  sample.warn(
    "covariate-filled",
    `Column ${show(column.name)} is missing in ${counted(sum(flag), "row")}, and never was in ` +
      "training. They got its training mean.",
  );
  return [complete];
}

function encodeCategory(column: Column, encoding: CategoryEncoding, warn: Warn): Float64Array[] {
  const { name, values, levels } = asLabels(column);
  const keyOf = (level: Level | null) => (level === null ? null : spellingKey(level));
  const known = new Set([...encoding.levels, ...encoding.pooled].map(keyOf));
  const keys = levels.map(keyOf);
  const labels = Array.from(values, (code) => keys[code] ?? null);
  const unseen = indicesWhere(labels.length, (i) => !known.has(labels[i]));
  if (unseen.length > 0) {
    const examples = [...new Set(Array.from(unseen, (i) => show(levels[values[i]] ?? null)))];
    warn(
      "unseen-level",
      `Column ${show(name)} has levels never seen in training (${list(examples, 4)}) in ` +
        `${counted(unseen.length, "row")}. They count as the training mix of levels.`,
    );
  }
  return encoding.levels.map(keyOf).map((level, k) => {
    const indicator = tabulate(labels.length, (i) => Number(labels[i] === level));
    for (const row of unseen) indicator[row] = encoding.shares[k];
    return indicator;
  });
}
