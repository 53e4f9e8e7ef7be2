// One metric's arms: in all units, in each segment, or up to each look.

import { counted, InputError, show } from "../../../base/errors.js";
import type { Grouping } from "../../../data/clusters.js";
import { type Adjustment, type ArmMeans, armMeans } from "../../../estimation/experiments/means.js";
import type { Metric } from "../../../estimation/experiments/metrics.js";
import { type Moments, pool } from "../../../estimation/experiments/moments.js";
import type { Rows } from "../../../estimation/experiments/rows.js";
import { crossed, type Measure, type Source } from "../../../estimation/experiments/source.js";
import type { Basic } from "../../../wasm/basic.js";
import { type ArmsFit, fitOf } from "./contrasts.js";
import { quantileFitter } from "./quantiles.js";

export interface Analysis {
  metric: Metric;
  fit: ArmsFit;
  /** For a mean or a ratio: each arm's moments, and the names of the covariates among them. */
  moments?: { arms: Moments[]; isRatio: boolean; covariates: string[] };
  /** If strata or covariates were used. */
  unadjusted?: ArmMeans;
  /** A group with too few units has none. With `accumulates`, each holds the groups before it too. */
  by(groups: Grouping, accumulates?: boolean): (ArmsFit | undefined)[];
}

export class Analyser {
  private readonly cells = new Map<Grouping | undefined, Grouping>();

  constructor(
    private readonly basic: Basic,
    private readonly source: Source,
    private readonly strata: Grouping | undefined,
    private readonly adjustment: Adjustment,
  ) {}

  /** The headline must have an estimate. Any other metric that cannot yet is left out, so that it costs no other its own. */
  analyseAll(metrics: Metric[]): Analysis[] {
    return metrics.flatMap((metric, k) => {
      try {
        return this.analyse(metric);
      } catch (error) {
        if (k === 0 || !(error instanceof InputError) || error.code !== "too-few-in-arm")
          throw error;
        this.source.sample.warn(
          "metric-skipped",
          `${error.message} The scorecard has no row for it.`,
        );
        return [];
      }
    });
  }

  private analyse(metric: Metric): Analysis {
    if (metric.quantile) {
      const fitAmong = quantileFitter(
        this.basic,
        this.source as Rows,
        metric.outcome,
        metric.quantile,
      );
      const by = ({ ofRow, count }: Grouping, accumulates = false) =>
        Array.from({ length: count }, (_, g) =>
          fitAmong((unit) => ofRow[unit] === g || (accumulates && ofRow[unit] < g)),
        );
      return {
        metric,
        fit: fitAmong() ?? this.refuse(metric, "has too few rows beyond that quantile in some arm"),
        by,
      };
    }
    const { numerics } = this.basic;
    const measure = this.source.measure(metric);
    const { isRatio, covariates } = measure;
    const armsIn = (cells: Moments[][]) =>
      cells[0].map((_, a) => pool(cells.map((stratum) => stratum[a])));
    const fitIn = (cells: Moments[][]) => {
      const found = armMeans(numerics, cells, isRatio, this.adjustment);
      return found && fitOf(numerics, found, armsIn(cells), isRatio);
    };
    const [cells] = this.momentsBy(measure);
    const arms = armsIn(cells);
    const isAdjusted = cells.length > 1 || arms[0].means.length > 1 + Number(isRatio);
    return {
      metric,
      fit: fitIn(cells) ?? this.refuse(metric, this.faultIn(arms, isRatio)),
      moments: { arms, isRatio, covariates },
      unadjusted: isAdjusted ? armMeans(numerics, [arms], isRatio) : undefined,
      by: (groups, accumulates) => {
        const all = this.momentsBy(measure, groups);
        for (let g = 1; accumulates && g < all.length; g++)
          all[g] = all[g].map((stratum, s) =>
            stratum.map((cell, a) => pool([all[g - 1][s][a], cell])),
          );
        return all.map(fitIn);
      },
    };
  }

  /** By group, stratum and arm. */
  private momentsBy(measure: Measure, groups?: Grouping): Moments[][][] {
    const {
      source: { arms },
      strata,
      cells,
    } = this;
    if (!cells.has(groups)) cells.set(groups, crossed(groups, strata, arms));
    const flat = measure.moments(cells.get(groups) as Grouping);
    const runs = <Item>(items: Item[], length: number) =>
      Array.from({ length: items.length / length }, (_, k) =>
        items.slice(k * length, (k + 1) * length),
      );
    return runs(runs(flat, arms.count), strata?.count ?? 1);
  }

  private faultIn(arms: Moments[], isRatio: boolean): string {
    const named = (a: number) => `arm ${show(this.source.arms.levels[a])}`;
    const scarce = arms.findIndex(({ count }) => count < 2);
    if (scarce >= 0)
      return `has a value for only ${counted(arms[scarce].count, "unit")} in ${named(scarce)}`;
    const empty = arms.findIndex(({ means }) => isRatio && means[1] === 0);
    return empty >= 0
      ? `has nothing to divide by in ${named(empty)}`
      : "has too few units for its covariates";
  }

  private refuse({ name }: Metric, fault: string): never {
    throw new InputError(
      "too-few-in-arm",
      `Metric ${show(name)} ${fault}. Wait for more data, or leave it out.`,
      { option: "metrics" },
    );
  }
}
