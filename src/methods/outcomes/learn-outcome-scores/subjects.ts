// The panel with one entry for each unit, and the moments that the scores are learned from.

import { counted, InputError, show } from "../../../base/errors.js";
import {
  centred,
  combine,
  dot,
  filled,
  mean,
  product,
  standardDeviation,
  sum,
} from "../../../base/vectors.js";
import { Panel } from "../../../data/panel.js";
import { readVariable, type Variable } from "../../../data/variables.js";
import { studentPivot } from "../../../stats/pivots.js";
import { correlationOf } from "../../../stats/variance.js";
import type { ScoreStudy } from "./options.js";

/** A regression needs this many units more than it has covariates. */
const SPARE_UNITS = 10;
const LEAST_VARIANCE = 1e-10;

/** A column about its mean, with zeros where it is missing. */
interface Known extends Variable {
  isKnown: Float64Array;
}

/** G and g, for which gᵀα / √(αᵀGα) is the partial correlation of a score with a treatment. */
export interface Term {
  gram: Float64Array[];
  pull: Float64Array;
  degreesOfFreedom: number;
}

/** For one time. */
export interface Moments {
  main: Term;
  earlier: Term[];
  correlations: Float64Array[];
}

function known({ name, values }: Variable): Known {
  const isKnown = values.map((value) => Number(!Number.isNaN(value)));
  const centre = mean(values.filter((_, i) => isKnown[i]));
  return { name, isKnown, values: values.map((value, i) => (isKnown[i] ? value - centre : 0)) };
}

export class Subjects {
  readonly panel: Panel;
  readonly treatment: Known;
  readonly earlier: Known[];
  /** What each item was divided by. */
  readonly scales: number[];
  /** By time, and then by item. */
  readonly items: Known[][];
  private readonly baseline: Float64Array[];

  constructor(private readonly study: ScoreStudy) {
    const { sample, options } = study;
    const panel = new Panel(sample, options);
    const perUnit = (name: string) =>
      known({ name, values: panel.constant(name, readVariable(sample, name, "Treatment").values) });
    for (const name of options.covariates)
      sample.requireComplete(name, sample.column(name).values, "Covariate");
    const { columns, sources } = study.features;
    const items = options.outcomes.map((name) => readVariable(sample, name, "Item"));
    this.panel = panel;
    this.treatment = perUnit(options.treatment);
    this.earlier = options.earlier.map(perUnit);
    this.baseline = [
      filled(panel.size, 1),
      ...columns.map((column, j) => centred(panel.constant(sources[j], column))),
    ];
    this.scales = items.map(({ values }) =>
      options.standardize ? standardDeviation(values.filter((value) => !Number.isNaN(value))) : 1,
    );
    this.items = panel.periods.map((time, t) =>
      items.map(({ name, values }, j) => {
        const current = known({
          name,
          values: combine([panel.at(values, t)], [1 / this.scales[j]]),
        });
        if (current.isKnown.includes(1)) return current;
        const message = `Item ${show(name)} has no value where ${show(options.time)} is ${time}. Every time needs the same items, so leave out one or the other.`;
        throw new InputError("empty-column", message, { column: name });
      }),
    );
  }

  /** The terms that a treatment is adjusted for, and which of `among` have all that its regression needs. */
  regression(
    among: Float64Array,
    time: number,
    target: Known,
    other: Known,
  ): { controls: Float64Array[]; complete: Float64Array } {
    const complete = [target, other, ...this.items[time]].reduce(
      (rest, { isKnown }) => product(rest, isKnown),
      among,
    );
    const least = this.baseline.length - 1 + SPARE_UNITS;
    if (sum(complete) >= least) return { controls: [...this.baseline, other.values], complete };
    throw new InputError(
      "too-few-rows",
      `Where ${show(this.study.options.time)} is ${this.panel.periods[time]}, a fold or the held-out share has ${counted(sum(complete), "complete unit")} and needs ${least}. ` +
        'Use fewer folds or covariates, or change "holdOut".',
      { option: ["folds", "covariates", "holdOut"] },
    );
  }

  /** `among` is 1 for the units to use. */
  moments(among: Float64Array): Moments[] {
    const { numerics } = this.study.runner;
    return this.items.map((items, time) => {
      const complete = items.reduce((rest, { isKnown }) => product(rest, isKnown), among);
      const main = this.term(among, time, this.treatment, this.earlier[0]);
      const raw = numerics.gram(
        items.map(({ values }) => centred(values, complete)),
        complete,
      );
      return {
        main,
        earlier: this.earlier.map((known) => this.term(among, time, known, this.treatment)),
        correlations: correlationOf(raw.map((row) => [...row])).map((row) =>
          Float64Array.from(row),
        ),
      };
    });
  }

  private term(among: Float64Array, time: number, target: Known, other: Known): Term {
    const { numerics } = this.study.runner;
    const { controls, complete } = this.regression(among, time, target, other);
    const width = controls.length;
    const all = numerics.gram(
      [...controls, target.values, ...this.items[time].map(({ values }) => values)],
      complete,
    );
    const inverse = numerics.inverse(all.slice(0, width).map((row) => row.subarray(0, width)));
    const explaining = all.slice(0, width).map((row) => row.subarray(width));
    // The residuals' cross-products are the Schur complement of the controls' block.
    const [column, ...items] = all
      .slice(width)
      .map((row) =>
        combine(
          [row.subarray(width), ...explaining],
          [1, ...combine(inverse, row).map((slope) => -slope)],
        ),
      );
    if (!(column[0] > LEAST_VARIANCE * all[width][width]))
      throw determinedBy(target.name, other.name);
    const varies = items.map((row, j) =>
      Number(row[j + 1] > LEAST_VARIANCE * all[width + 1 + j][width + 1 + j]),
    );
    const cleaned = (row: Float64Array, factor: number) =>
      row.subarray(1).map((entry, j) => factor * varies[j] * entry);
    return {
      gram: items.map((row, j) => cleaned(row, varies[j])),
      pull: cleaned(column, 1 / Math.sqrt(column[0])),
      degreesOfFreedom: sum(complete) - 1 - inverse.filter((row, j) => row[j] > 0).length,
    };
  }

  /** The t-test of an earlier treatment in the regression of the score. */
  test(term: Term, weights: Float64Array): { correlation: number; pValue: number } {
    const value = correlation(term, weights);
    const statistic = value * Math.sqrt(term.degreesOfFreedom / (1 - value * value));
    return {
      correlation: value,
      pValue: studentPivot(this.study.runner.numerics, term.degreesOfFreedom).pValue(statistic),
    };
  }
}

function determinedBy(target: string, other: string): InputError {
  return new InputError(
    "no-variation",
    `In some fold, the covariates and ${show(other)} determine ${show(target)}. Use fewer folds, or remove a column that encodes it.`,
    { option: ["covariates", "folds"] },
  );
}

export function correlation(
  { gram, pull }: Pick<Term, "gram" | "pull">,
  weights: Float64Array,
): number {
  const variance = dot(weights, combine(gram, weights));
  return variance > 0 ? Math.min(Math.max(dot(pull, weights) / Math.sqrt(variance), -1), 1) : 0;
}

/** The correlation of two scores of the standardised items. */
export function similarity(
  { correlations }: Moments,
  weights: Float64Array,
  other: Float64Array,
): number {
  const image = combine(correlations, other);
  const variance = dot(image, other);
  return variance > 0
    ? correlation(
        { gram: correlations, pull: combine([image], [1 / Math.sqrt(variance)]) },
        weights,
      )
    : 0;
}
