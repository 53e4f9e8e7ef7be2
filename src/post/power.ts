// Any one of an experiment's size, its detectable effect and its power, from the other two.

import * as v from "valibot";
import { InputError, show, type Warning } from "../base/errors.js";
import {
  anyNumber,
  code,
  column,
  columns,
  defaulted,
  finite,
  fraction,
  type Kind,
  numberWhere,
  type OptionsOf,
  oneOrMore,
  optional,
  parseOptions,
  positive,
  type Resolved,
  refuseUnused,
  wholeNumber,
} from "../base/options.js";
import { rootBeyond } from "../base/search.js";
import { sum } from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import { Sample } from "../data/sample.js";
import type { Data } from "../data/table.js";
import { armMeans } from "../estimation/experiments/means.js";
import { metricKind, resolveMetrics } from "../estimation/experiments/metrics.js";
import { isProportion } from "../estimation/experiments/moments.js";
import { Rows } from "../estimation/experiments/rows.js";
import { crossingChance } from "../stats/confidence-sequence.js";
import { studentPivot } from "../stats/pivots.js";
import { type Basic, withBasic } from "../wasm/basic.js";

const USUAL_POWER = 0.8;
/** From here on, Student's t changes no power by 0.0001. */
const AS_GOOD_AS_NORMAL = 20_000;

const share = numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1");
const denominator: Kind<{ mean: number; sd: number; correlation: number }> = {
  schema: v.strictObject({
    mean: positive.schema,
    sd: v.pipe(finite, v.minValue(0)),
    correlation: v.pipe(finite, v.minValue(-1), v.maxValue(1)),
  }),
  input: "json",
  expects: "an object with a mean, an sd and a correlation",
};

export const powerOptions = {
  n: optional(wholeNumber(4, 1e15), "Units of assignment, in all arms together."),
  effect: optional(
    numberWhere((value) => value !== 0, "a number other than 0"),
    "The difference to detect (minimum detectable effect, MDE).",
  ),
  lift: optional(
    numberWhere((value) => value !== 0, "a number other than 0"),
    "That difference relative to the baseline: 0.05 for 5%.",
  ),
  power: optional(
    fraction,
    `The power: the probability of detecting it; ${USUAL_POWER} by default.`,
  ),
  baseline: optional(anyNumber, "The control's mean. With no sd, it is a proportion."),
  sd: optional(positive, "The metric's standard deviation."),
  per: optional(
    denominator,
    "For a ratio, its denominator. The baseline and sd are then the numerator's.",
  ),
  data: optional(
    { ...code<Data>((value) => typeof value === "object", "a table"), input: "table" as const },
    "Past data, from which to take the baseline and the variance.",
  ),
  metric: optional(metricKind, "The metric in that data."),
  covariates: optional(columns, "Columns of that data that the experiment will adjust for."),
  cluster: optional(column, "The unit of assignment in that data."),
  arms: optional(wholeNumber(2, 50), "The number of equal arms, with the control; 2 by default."),
  split: optional(oneOrMore(positive), "Each arm's share, with the control first."),
  comparisons: optional(
    wholeNumber(1),
    "How many tests share the level, by Bonferroni's correction. By default one for each treated arm.",
  ),
  clusterSize: optional(
    numberWhere((value) => value >= 1, "at least 1"),
    "The mean number of rows in a unit of assignment.",
  ),
  icc: optional(
    numberWhere((value) => value >= 0 && value <= 1, "from 0 to 1"),
    "The intraclass correlation (ICC) of two rows in one unit.",
  ),
  clusterSizeSd: optional(positive, "The standard deviation of those sizes."),
  varianceSaved: defaulted(
    share,
    0,
    "The share of the variance that covariates will remove, as by CUPED.",
  ),
  looks: optional(
    wholeNumber(1, 1000),
    "For a sequential experiment, how many evenly spaced looks it gets.",
  ),
  level: defaulted(fraction, 0.95, "The confidence level of the two-sided test."),
};

export type PowerOptions = OptionsOf<typeof powerOptions>;
type Options = Resolved<typeof powerOptions>;

export interface Power {
  solvedFor: "n" | "effect" | "power";
  /** Units of assignment, in all and by arm, with the control first. */
  n: number;
  perArm: number[];
  effect: number;
  lift?: number;
  /** For the smallest treated arm against the control. */
  power: number;
  baseline?: number;
  /** Of one unit of assignment in the control, after any adjustment. */
  sd: number;
  warnings: Warning[];
}

interface Spread {
  baseline?: number;
  /** Of one unit, where the mean is this far from the baseline. */
  varianceAt(effect: number): number;
  isProportion: boolean;
}

const fault = (message: string, ...option: string[]) =>
  new InputError("bad-option", message, { option });

/** Give two of `n`, `effect` or `lift`, and `power`, which is 0.8 by default. */
export function power(given: PowerOptions): Power {
  const options = parseOptions("power", powerOptions, given);
  const { n, lift, level, looks, arms } = options;
  const split = [options.split ?? Array.from({ length: arms ?? 2 }, () => 1)].flat();
  if (split.length < 2 || split.length !== (arms ?? split.length))
    throw fault('"split" needs a share for each arm, with the control first.', "split");
  if (options.effect !== undefined && lift !== undefined)
    throw fault('Give "effect" or "lift", and not both.', "effect", "lift");
  const hasEffect = (options.effect ?? lift) !== undefined;
  if (n === undefined ? !hasEffect : hasEffect && options.power !== undefined)
    throw fault(
      'power solves for one of "n", "effect" and "power", so give exactly two of them. "lift" may stand for the effect, and the power is 0.8 by default.',
      "n",
      "effect",
      "power",
    );
  const shares = split.map((each) => each / sum(split));
  const [control, treated] = [shares[0], Math.min(...shares.slice(1))];
  const alpha = (1 - level) / (options.comparisons ?? shares.length - 1);
  const wanted = options.power ?? USUAL_POWER;
  if (wanted <= alpha)
    throw fault(
      `A power of ${wanted} is no more than the test has with no effect. Ask for more.`,
      "power",
    );

  const warnings: Warning[] = [];
  return withBasic((basic) => {
    const { numerics } = basic;
    const { normalCdf, normalQuantile } = numerics.math;
    const { baseline, varianceAt, isProportion } = spreadOf(basic, options, warnings);
    if (lift !== undefined && !baseline)
      throw fault(
        'A "lift" is relative to a "baseline" other than 0. Give one, or an "effect".',
        "baseline",
        "lift",
      );
    let effect = lift === undefined ? options.effect : lift * Math.abs(baseline as number);
    if (effect !== undefined && !(varianceAt(effect) > 0))
      throw fault(
        `A proportion of ${baseline} cannot change by ${effect}. For a mean, give its "sd".`,
        lift === undefined ? "effect" : "lift",
        "baseline",
        "sd",
      );
    const powerAt = (size: number, difference: number) => {
      const error = Math.sqrt(
        varianceAt(0) / (size * control) + varianceAt(difference) / (size * treated),
      );
      const drift = Math.abs(difference) / error;
      // A proportion's test takes its variance at the pooled rate.
      const pooled =
        varianceAt((difference * treated) / (control + treated)) * (1 / control + 1 / treated);
      const stretch = Math.sqrt(pooled / size) / error;
      if (looks) return crossingChance(numerics.math, { drift, looks, level, alpha, stretch });
      const degrees = size * (control + treated) - 2;
      if ((isProportion && !options.clusterSize) || degrees > AS_GOOD_AS_NORMAL)
        return normalCdf(drift + stretch * normalQuantile(alpha / 2));
      if (degrees <= 0.5) return 0;
      // The noncentral t, by Abramowitz and Stegun's 26.7.10.
      const critical = stretch * studentPivot(numerics, degrees).quantile(1 - alpha / 2);
      return normalCdf(
        (drift - critical * (1 - 1 / (4 * degrees))) /
          Math.sqrt(1 + (critical * critical) / (2 * degrees)),
      );
    };
    const solve = (powerOf: (value: number) => number, step: number) => {
      const excess = (value: number) => (powerOf(value) || 0) - wanted;
      const root = rootBeyond(excess, [0, -wanted], step, 1e-10 * step);
      if (root !== undefined && Math.abs(excess(root)) < 0.01) return root;
      throw fault(
        `No ${n ? "effect" : "size"} gives a power of ${wanted} here. Ask for less, or change the ${n ? "size" : "effect"}.`,
        "power",
        n ? "n" : "effect",
      );
    };
    const total =
      n ??
      solve(
        (size) => powerAt(size, effect as number),
        (4 * varianceAt(0)) / (effect as number) / (effect as number),
      );
    const perArm = shares.map((each) =>
      n ? Math.round(n * each) : Math.max(Math.ceil(total * each), 2),
    );
    const room = isProportion ? 1 - (baseline as number) : Infinity;
    effect ??= solve(
      (difference) => powerAt(total, Math.min(difference, room)),
      Math.sqrt(varianceAt(0) / total),
    );
    return {
      solvedFor: n === undefined ? "n" : hasEffect ? "power" : "effect",
      n: n ?? sum(perArm),
      perArm,
      effect,
      ...(baseline && { lift: effect / Math.abs(baseline) }),
      power: n !== undefined && hasEffect ? powerAt(n, effect) : wanted,
      ...(baseline !== undefined && { baseline }),
      sd: Math.sqrt(varianceAt(0)),
      warnings,
    };
  });
}

function spreadOf(basic: Basic, options: Options, warnings: Warning[]): Spread {
  const { data, metric, covariates, cluster, baseline, sd, per, clusterSize, icc, clusterSizeSd } =
    options;
  refuseUnused({
    '"metric", "covariates" and "cluster" name columns of past "data". Give that, or remove them.':
      [!data && (metric ?? covariates ?? cluster), "data", "metric", "covariates", "cluster"],
    'Past data gives the "baseline", "sd" and "per". Remove them, or the data.': [
      data && (baseline ?? sd ?? per) !== undefined,
      "baseline",
      "sd",
      "per",
      "data",
    ],
    'With "cluster", past data gives the units\' own variance. Remove "clusterSize" and "icc".': [
      cluster && (clusterSize ?? icc) !== undefined,
      "clusterSize",
      "icc",
    ],
  });
  if ((clusterSize === undefined) !== (icc === undefined) || (clusterSizeSd && !clusterSize))
    throw fault(
      'Clusters need both "clusterSize" and "icc".',
      icc === undefined ? "icc" : "clusterSize",
    );
  // A unit's mean has this share of one row's variance (Eldridge, Ashby and Kerry 2006).
  const size = clusterSize ?? 1;
  const ofUnit =
    (1 + (size + ((clusterSizeSd ?? 0) * (clusterSizeSd ?? 0)) / size - 1) * (icc ?? 0)) / size;
  const spread = data ? fromData(basic, data, options, warnings) : fromNumbers(options);
  return {
    ...spread,
    varianceAt: (effect) => spread.varianceAt(effect) * ofUnit * (1 - options.varianceSaved),
  };
}

const ofProportion = (baseline: number, scale = 1): Spread => ({
  baseline,
  isProportion: true,
  varianceAt: (effect) => scale * (baseline + effect) * (1 - baseline - effect),
});

function fromNumbers({ baseline, sd, per }: Options): Spread {
  if (sd === undefined) {
    if (!per && baseline !== undefined && baseline > 0 && baseline < 1)
      return ofProportion(baseline);
    throw fault(
      'power needs the metric\'s "sd", or a "baseline" between 0 and 1 for a proportion, or past "data".',
      "sd",
      "baseline",
      "data",
    );
  }
  if (!per) return { baseline, isProportion: false, varianceAt: () => sd * sd };
  if (baseline === undefined)
    throw fault('A ratio needs its numerator\'s mean as "baseline".', "baseline");
  const ratio = baseline / per.mean;
  const variance =
    (sd * sd - 2 * ratio * per.correlation * sd * per.sd + ratio * ratio * per.sd * per.sd) /
    (per.mean * per.mean);
  if (!(variance > 0)) throw fault("This ratio has no noise. Check its correlation.", "per");
  return { baseline: ratio, isProportion: false, varianceAt: () => variance };
}

function fromData(
  basic: Basic,
  data: Data,
  { metric: spec, covariates, cluster }: Options,
  warnings: Warning[],
): Spread {
  if (spec === undefined)
    throw new InputError("missing-option", 'power needs the "metric" to read from the past data.', {
      option: "metric",
    });
  const [metric] = resolveMetrics([spec], covariates);
  if (metric.quantile)
    throw fault(
      "power is for means, proportions and ratios, and this metric is a quantile.",
      "metric",
    );
  const needed = [metric.outcome, metric.per ?? []].flat();
  const rows = new Rows(new Sample(data, { needed, cluster }, collectInto(warnings)), {
    cluster,
  }).use(basic);
  const { moments, isRatio } = rows.measure(metric);
  const [all] = moments(rows.arms);
  const { means: [baseline] = [], noise: [noise] = [] } =
    armMeans(basic.numerics, [[all]], isRatio, "cuped") ?? {};
  if (!(noise > 0))
    throw new InputError(
      "no-variation",
      `The past data gives ${show(metric.name)} no variance. It needs more units, whose values differ.`,
      { option: ["metric", "data"] },
    );
  const variance = noise * all.count;
  if (!isRatio && isProportion(all))
    return ofProportion(baseline, variance / (baseline * (1 - baseline)));
  return { baseline, isProportion: false, varianceAt: () => variance };
}
