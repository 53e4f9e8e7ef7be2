// Rows and sums, as the same thing: entries that each lie in one arm, and give moments.

import { counted, InputError, show } from "../../base/errors.js";
import type { Grouping } from "../../data/clusters.js";
import { asLabels, type Level } from "../../data/column.js";
import { textOf } from "../../data/interpret.js";
import type { Sample } from "../../data/sample.js";
import { controlPosition } from "../../data/variables.js";
import type { Metric } from "./metrics.js";
import type { Moments } from "./moments.js";

const MOST_ARMS = 50;

export interface Labelled extends Grouping {
  levels: Level[];
}

/** One metric's columns. */
export interface Measure {
  /** Whether the second column is a denominator, as it is for any mean over clusters or with weights. */
  isRatio: boolean;
  covariates: string[];
  /** One for each cell of the entries. */
  moments(cells: Grouping): Moments[];
}

/** An entry is a unit of assignment, or a row of sums. */
export interface Source {
  sample: Sample;
  /** The control comes first. */
  arms: Labelled;
  /** How many units an entry stands for, if not one. */
  sizes?: Float64Array;
  /** Each entry's first row of the sample, if they differ. */
  firstRows?: Int32Array;
  /** By entry. */
  labels(name: string): Labelled;
  measure(metric: Metric): Measure;
}

/** A column's levels, with missing cells as one more. */
export function labelsOf(sample: Sample, name: string): Labelled {
  const column = sample.column(name);
  const { values, levels } = asLabels(column);
  const ofRow = new Int32Array(values.length);
  for (let i = 0; i < ofRow.length; i++) ofRow[i] = values[i] >= 0 ? values[i] | 0 : levels.length;
  const named = column.isDate ? levels.map((time) => textOf(new Date(time))) : levels;
  const all = Number.isNaN(sample.total(name)) ? [...named, "missing"] : named;
  return { ofRow, count: all.length, levels: all };
}

/** With no treatment, all rows are one arm. `mayLackArms` suits one batch of many. */
export function armsOf(
  sample: Sample,
  treatment?: string,
  control?: Level | boolean,
  mayLackArms = false,
): Labelled {
  if (treatment === undefined)
    return { ofRow: new Int32Array(sample.size), count: 1, levels: ["all"] };
  const { ofRow, count, levels } = labelsOf(sample, treatment);
  if (count > MOST_ARMS)
    throw new InputError(
      "too-many-arms",
      `Treatment ${show(treatment)} has ${counted(count, "different value")}, and the most arms is ${MOST_ARMS}. Name the column of variants.`,
      { option: "treatment" },
    );
  if (mayLackArms) return { ofRow, count, levels };
  const first = controlPosition(sample, treatment, "Treatment", levels, control);
  const ordered = [levels[first], ...levels.toSpliced(first, 1)];
  const positions = Int32Array.from(levels, (level) => ordered.indexOf(level));
  if (first > 0) for (let i = 0; i < ofRow.length; i++) ofRow[i] = positions[ofRow[i]];
  return { ofRow, count, levels: ordered };
}

/** Every combination of the groupings, with the last one's level changing fastest. */
export function crossed(...groupings: (Grouping | undefined)[]): Grouping {
  return groupings
    .filter((each) => each !== undefined)
    .reduce((outer, inner) => {
      const ofRow = new Int32Array(outer.ofRow.length);
      for (let i = 0; i < ofRow.length; i++)
        ofRow[i] = outer.ofRow[i] * inner.count + inner.ofRow[i];
      return { ofRow, count: outer.count * inner.count };
    });
}

export function countUnits({ sizes }: Pick<Source, "sizes">, { ofRow, count }: Grouping): number[] {
  const counts = new Float64Array(count);
  for (let i = 0; i < ofRow.length; i++) counts[ofRow[i]] += sizes ? sizes[i] : 1;
  return [...counts];
}
