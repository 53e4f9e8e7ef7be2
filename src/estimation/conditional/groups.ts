// Rows in groups, named in the data's own terms.

import { counted, InputError, show } from "../../base/errors.js";
import { distinct, quantiles, tabulate } from "../../base/vectors.js";
import type { Column } from "../../data/column.js";
import type { Encoding, Features } from "../../data/features.js";
import { selectSources } from "../../data/selection.js";

export const USUAL_GROUPS = 4;
export const MOST_GROUPS = 50;
/** A number with this few values is not cut into ranges, unless `groups` is given. */
const FEW_VALUES = 8;

/** A modifier as it was in the data, from its encoded columns. */
export function modifierColumn(features: Features, encodings: Encoding[], name: string): Column {
  const { columns, rows } = selectSources(features, [name]);
  const encoding = encodings.find((encoding) => encoding.name === name) as Encoding;
  if ("fill" in encoding)
    return { name, values: columns[0].map((value, i) => (columns[1]?.[i] ? Number.NaN : value)) };
  const { levels, pooled } = encoding;
  const values = tabulate(rows, (i) => {
    const position = columns.findIndex((column) => column[i] === 1);
    return levels[position] === null ? Number.NaN : position + 1;
  });
  return {
    name,
    values,
    levels: [
      pooled.length === 1 ? pooled[0] : "(rare levels)",
      ...levels.map((level) => level ?? ""),
    ],
  };
}

export interface Group {
  term: string;
  holds(row: number): boolean;
}

export function byRank(ranks: Float64Array, count: number): Group[] {
  const percent = (k: number) => Math.round((100 * k) / count);
  return Array.from({ length: count }, (_, k) => ({
    term: `predicted effect, percentiles ${percent(k)} to ${percent(k + 1)}`,
    holds: (i) => Math.floor(ranks[i] * count) === k,
  }));
}

export function byValue({ name, values, levels }: Column, count?: number): Group[] {
  const present = values.filter((value) => !Number.isNaN(value));
  const missing = { term: `${name} is missing`, holds: (i: number) => Number.isNaN(values[i]) };
  const few = distinct(present, levels ? MOST_GROUPS : (count ?? FEW_VALUES));
  if (levels && (count !== undefined || !few)) {
    const remedy = few ? 'Remove the option "groups".' : `Merge them into at most ${MOST_GROUPS}.`;
    throw new InputError(
      "bad-option",
      `${show(name)} has ${counted(levels.length, "label")}, and each is a group. ${remedy}`,
      { option: count === undefined ? "by" : "groups" },
    );
  }
  if (few)
    return [
      ...few.map((value) => ({
        term: `${name} = ${levels?.[value] ?? value}`,
        holds: (i: number) => values[i] === value,
      })),
      missing,
    ];
  const parts = count ?? USUAL_GROUPS;
  const cuts = [
    ...new Set(
      quantiles(
        present,
        Array.from({ length: parts - 1 }, (_, k) => (k + 1) / parts),
      ),
    ),
  ];
  const digits =
    [3, 6, 9].find(
      (value) => new Set(cuts.map((cut) => cut.toPrecision(value))).size === cuts.length,
    ) ?? 15;
  // The cuts are rounded, so that the terms say exactly who is in each group.
  const edges = cuts.map((cut) => Number(cut.toPrecision(digits)));
  const ranges = [undefined, ...edges].map((low, k) => {
    const high: number | undefined = edges[k];
    const term =
      high === undefined
        ? `${name} > ${low}`
        : `${low === undefined ? "" : `${low} < `}${name} ≤ ${high}`;
    return {
      term,
      holds: (i: number) => values[i] > (low ?? Number.NEGATIVE_INFINITY) && !(values[i] > high),
    };
  });
  return [...ranges, missing];
}
