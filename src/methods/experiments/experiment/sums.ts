// An experiment from sums: a table with a row for each arm, or for finer groups, which add up.

import { InputError, rowName, show } from "../../../base/errors.js";
import { filled } from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import type { Sample } from "../../../data/sample.js";
import { isCapped, type Metric } from "../../../estimation/experiments/metrics.js";
import { fromSums, type Moments, pool } from "../../../estimation/experiments/moments.js";
import {
  armsOf,
  type Labelled,
  labelsOf,
  type Measure,
  type Source,
} from "../../../estimation/experiments/source.js";

/** Sums that were rounded to this share may give a slightly negative variance. */
const ROUNDED = 1e-6;

export const sumName = (...factors: string[]): string => `sum_${factors.join("__")}`;

/** A capped outcome goes by its metric's name, since its sums are not the column's. */
export function variablesOf(metric: Metric): string[] {
  const { name, outcome, per, covariates, quantile } = metric;
  if (quantile)
    throw new InputError(
      "bad-option",
      `Metric ${show(name)} is a quantile, which sums cannot give. Pass rows for it.`,
      { option: ["metrics", "sums"] },
    );
  return [isCapped(metric) ? name : outcome, ...(per === undefined ? [] : [per]), ...covariates];
}

export class Sums implements Source {
  readonly arms: Labelled;
  readonly sizes: Float64Array;
  private readonly names: Set<string>;

  constructor(
    readonly sample: Sample,
    names: string[],
    roles: { treatment: string; control?: Level | boolean },
  ) {
    this.names = new Set(names.map((name) => name.toLowerCase()));
    this.arms = armsOf(sample, roles.treatment, roles.control);
    this.sizes = this.read(["n"]);
    const row = this.sizes.findIndex((size) => !(Number.isInteger(size) && size >= 0));
    if (row >= 0)
      throw new InputError(
        "bad-sums",
        `Column "n" is ${this.sizes[row]} in ${rowName(sample.rows[row])}, and must count units.`,
        { option: "sums" },
      );
  }

  labels(name: string): Labelled {
    return labelsOf(this.sample, name);
  }

  measure(metric: Metric): Measure {
    const { sample, sizes } = this;
    const variables = variablesOf(metric);
    const [y] = variables;
    const sums = variables.map((name) => this.read([sumName(name)]));
    const products = variables.map((later, j) =>
      variables
        .slice(0, j + 1)
        .map((earlier) => this.read([sumName(earlier, later), sumName(later, earlier)])),
    );
    const powers = [sumName(y, y, y), sumName(y, y, y, y)].map((name) =>
      this.names.has(name.toLowerCase()) ? this.read([name]) : undefined,
    );
    const origins = filled(variables.length, 0);
    const entries = Array.from(sizes, (size, i) => {
      for (const [j, name] of variables.entries()) {
        if (sums[j][i] * sums[j][i] <= size * products[j][j][i] * (1 + ROUNDED)) continue;
        const message = `In ${rowName(sample.rows[i])}, ${sumName(name, name)} is too small for ${sumName(name)} and n. It must be the sum of each unit's square, over the same units.`;
        throw new InputError("bad-sums", message, { option: "sums" });
      }
      // Every power of a 0 or a 1 is itself.
      const higher = powers.map(
        (values) => values?.[i] ?? (sums[0][i] === products[0][0][i] ? sums[0][i] : Number.NaN),
      );
      return fromSums(
        size,
        origins,
        sums.map((values) => values[i]),
        (j, k) => products[j][k][i],
        higher,
      );
    });
    const empty = fromSums(0, origins, origins, () => 0, [0, 0]);
    return {
      isRatio: metric.per !== undefined,
      covariates: metric.covariates,
      moments({ ofRow, count }) {
        const cells = Array.from({ length: count }, (): Moments[] => [empty]);
        for (const [i, entry] of entries.entries()) cells[ofRow[i]].push(entry);
        return cells.map(pool);
      },
    };
  }

  /** The column that has one of these names. */
  private read(names: string[]): Float64Array {
    const name = names.find((each) => this.names.has(each.toLowerCase()));
    if (name !== undefined) return this.sample.numbers(name, "Column");
    const message = `The sums lack the column ${show(names[0])}. They need n, and for a metric's columns each sum_y, sum_y__y and product sum_y__x.`;
    throw new InputError("unknown-column", message, { option: ["sums", "metrics"] });
  }
}
