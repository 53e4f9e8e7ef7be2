// An experiment from its rows. Rows finer than the unit of assignment are summed to it, which makes every mean a ratio.

import { counted, InputError, show } from "../../base/errors.js";
import {
  clip,
  filled,
  indicesWhere,
  product,
  quantile,
  range,
  splitColumns,
  tabulate,
} from "../../base/vectors.js";
import { annotations } from "../../data/annotations.js";
import type { Grouping } from "../../data/clusters.js";
import { type Level, withTruthAsNumbers } from "../../data/column.js";
import { encode, type Features, planEncoding } from "../../data/features.js";
import { numbersOf, type Sample } from "../../data/sample.js";
import { readVariable } from "../../data/variables.js";
import { checkExtremes } from "../../engine/checks/extremes.js";
import { unitTotals } from "../../stats/variance.js";
import type { Basic } from "../../wasm/basic.js";
import type { Cells } from "../../wasm/kernels.js";
import type { Metric } from "./metrics.js";
import { fromSums, type Moments } from "./moments.js";
import { armsOf, type Labelled, labelsOf, type Measure, type Source } from "./source.js";

export interface RowRoles {
  treatment?: string;
  control?: Level | boolean;
  cluster?: string;
  weights?: string;
}

export class Rows implements Source {
  readonly sample: Sample;
  readonly arms: Labelled;
  readonly firstRows?: Int32Array;
  /** Of the rows. */
  readonly clusters?: Grouping;
  /** The value at which each capped metric stops. */
  readonly caps = new Map<string, number>();
  /** For a metric, columns by row that take its covariates' place. */
  readonly learned = new Map<string, Float64Array[]>();
  /** Set for each use, since an instance is lent only for a synchronous step. */
  private lent?: { basic: Basic; cells: Map<Grouping, Cells> };
  private readonly encoded = new Map<string, Features>();

  constructor(
    sample: Sample,
    private readonly roles: RowRoles,
    mayLackArms = false,
  ) {
    const byRow = (given: Sample) => armsOf(given, roles.treatment, roles.control, mayLackArms);
    let arms = byRow(sample);
    this.sample =
      roles.cluster === undefined ? sample : withoutMixedUnits(sample, arms, roles.cluster);
    if (this.sample !== sample) arms = byRow(this.sample);
    [this.clusters] = this.sample.groupings;
    this.firstRows = this.clusters && firstRowsOf(this.clusters);
    this.arms = this.byUnit(arms);
  }

  use(basic: Basic): this {
    this.lent = { basic, cells: new Map() };
    return this;
  }

  labels(name: string): Labelled {
    const byRow = labelsOf(this.sample, name);
    const byUnit = this.byUnit(byRow);
    if (this.clusters?.ofRow.some((unit, i) => byUnit.ofRow[unit] !== byRow.ofRow[i]))
      this.sample.warn(
        "first-value-used",
        `${show(name)} changes within units of ${show(this.roles.cluster)}. Each unit counts under the value in its first row.`,
      );
    return byUnit;
  }

  /** By row, and NaN where missing. An array of doubles is taken as it is, and checked by its moments. */
  values(name: string): Float64Array {
    const { sample } = this;
    const cells = sample.rawCells(name);
    const { isDate, warnings } = annotations.get(cells) ?? {};
    if (
      cells instanceof Float64Array &&
      sample.size === cells.length &&
      !isDate &&
      !warnings?.length
    )
      return cells;
    const column = withTruthAsNumbers(sample.column(name));
    return column.levels?.length === 2 && !column.amounts
      ? readVariable(sample, name, "Metric").values
      : numbersOf(column, "Metric");
  }

  /** The outcome after any cap, and any denominator. */
  responses({ name, outcome, per, cap, capQuantile }: Metric): Float64Array[] {
    let values = this.values(outcome);
    const limit = capQuantile
      ? quantile(
          values.filter((value) => !Number.isNaN(value)),
          capQuantile,
        )
      : cap;
    if (limit !== undefined) {
      if (!(limit > range(values)[0]))
        throw new InputError(
          "bad-option",
          `A cap of ${limit} leaves ${show(outcome)} the same in every row. Raise it; for a metric that is mostly zero, a quantile must lie above the zeros.`,
          { option: "metrics" },
        );
      this.caps.set(name, limit);
      values = clip(values, Number.NEGATIVE_INFINITY, limit);
    }
    return per === undefined ? [values] : [values, this.values(per)];
  }

  features(name: string): Features {
    if (!this.encoded.has(name)) {
      checkExtremes(this.sample, [name], []);
      this.encoded.set(name, encode(this.sample, [planEncoding(this.sample, name)]));
    }
    return this.encoded.get(name) as Features;
  }

  measure(metric: Metric, usesLearner = true): Measure {
    const learned = usesLearner ? this.learned.get(metric.name) : undefined;
    const features = learned ? [] : metric.covariates.map((name) => this.features(name));
    const covariates = learned ?? features.flatMap(({ columns }) => columns);
    const responses = this.responses(metric);
    const totals = this.totalsOf(responses);
    const columns = [...totals, ...this.covariatesOf(covariates)];
    return {
      isRatio: totals.length > 1,
      covariates: features.flatMap(({ names }) => names),
      moments: (cells) => {
        let found = this.momentsOf(columns, cells, false);
        if (areFinite(found)) return found;
        found = this.momentsOf(columns, cells, true);
        // Reading a column names its first infinite cell.
        if (!areFinite(found))
          for (const name of [metric.outcome, metric.per ?? []].flat()) this.sample.column(name);
        return found;
      },
    };
  }

  /** Each unit's weighted totals of the outcome and of its denominator, over the rows that have both. */
  totalsOf(responses: Float64Array[]): Float64Array[] {
    const { clusters, sample } = this;
    if (!clusters && this.roles.weights === undefined) return responses;
    const [outcome, per = filled(sample.size, 1)] = responses;
    const isMissing = (i: number) => Number.isNaN(outcome[i] + per[i]);
    return [outcome, per].map((values) =>
      unitTotals(
        sample.weights,
        tabulate(sample.size, (i) => (isMissing(i) ? 0 : values[i])),
        clusters,
      ),
    );
  }

  momentsOf(columns: Float64Array[], cells: Grouping, skipsMissing: boolean): Moments[] {
    const {
      basic: { core },
      cells: known,
    } = this.lent as NonNullable<Rows["lent"]>;
    const [width, size] = [columns.length, cells.ofRow.length];
    if (!known.has(cells)) known.set(cells, core.call.rowsByCell(cells.ofRow, size, cells.count));
    const { values } = core.collect<{ values: Float64Array }>(() =>
      core.call.emitMoments(known.get(cells) as Cells, core.matrix(columns, size), skipsMissing),
    );
    return splitColumns(values, cells.count).map((cell) =>
      fromSums(
        cell[0],
        cell.subarray(1),
        cell.subarray(1 + width, 1 + 2 * width),
        (j, k) => cell[1 + (2 + j) * width + k],
        [...cell.subarray(-2)],
      ),
    );
  }

  /** A cluster's covariate is its mean, since treatment may change how many rows it has. Weights predate treatment, so they scale it. */
  private covariatesOf(columns: Float64Array[]): Float64Array[] {
    const { clusters, sample } = this;
    if (columns.length === 0) return columns;
    if (!clusters)
      return this.roles.weights === undefined
        ? columns
        : [...columns.map((values) => product(values, sample.weights)), sample.weights];
    const sizes = unitTotals(sample.weights, filled(sample.size, 1), clusters);
    return columns.map((values) =>
      unitTotals(sample.weights, values, clusters).map((total, unit) => total / sizes[unit]),
    );
  }

  private byUnit(labels: Labelled): Labelled {
    return this.firstRows
      ? { ...labels, ofRow: this.firstRows.map((row) => labels.ofRow[row]) }
      : labels;
  }
}

/** Values beyond 1e100 are refused on reading, and fourth powers may overflow before that. */
function areFinite(moments: Moments[]): boolean {
  return moments.every(({ means, products }) =>
    means.every((mean, j) => Math.abs(mean) < 1e100 && products[j][j] < 1e200),
  );
}

function firstRowsOf({ ofRow, count }: Grouping): Int32Array {
  const rows = new Int32Array(count);
  for (let i = ofRow.length - 1; i >= 0; i--) rows[ofRow[i]] = i;
  return rows;
}

function withoutMixedUnits(sample: Sample, arms: Labelled, name: string): Sample {
  const [clusters] = sample.groupings;
  const [firstRows, isMixed] = [firstRowsOf(clusters), new Uint8Array(clusters.count)];
  for (let i = 0; i < sample.size; i++)
    if (arms.ofRow[i] !== arms.ofRow[firstRows[clusters.ofRow[i]]]) isMixed[clusters.ofRow[i]] = 1;
  const mixed = isMixed.filter(Boolean).length;
  if (mixed === 0) return sample;
  const found = `${counted(mixed, "unit")} of ${show(name)}, out of ${counted(clusters.count, "unit")}, seen in more than one arm`;
  if (2 * mixed > clusters.count)
    throw new InputError(
      "not-assigned-by-cluster",
      `There are ${found}, so that is not the unit of assignment. Give the column that was randomised as "cluster", or none if rows were.`,
      { option: "cluster" },
    );
  sample.warn(
    "mixed-units",
    `Left out ${found}. If more than a few are, assignment is faulty, and the busiest units are those that are lost.`,
  );
  return sample.within(indicesWhere(sample.size, (i) => !isMixed[clusters.ofRow[i]]));
}
