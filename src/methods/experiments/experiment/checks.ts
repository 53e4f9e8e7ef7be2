// Whether the experiment ran as planned, and whether its metrics can bear an interval.

import { conjoined, counted, InputError, list, show, wholePercent } from "../../../base/errors.js";
import { sum } from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import { spellingKey } from "../../../data/spelling.js";
import { isCapped } from "../../../estimation/experiments/metrics.js";
import { pool } from "../../../estimation/experiments/moments.js";
import { Rows } from "../../../estimation/experiments/rows.js";
import type { Source } from "../../../estimation/experiments/source.js";
import { hasFewEvents, rarerCount } from "../../../stats/score-interval.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Analysis } from "./analysis.js";
import { varianceOfDifference } from "./contrasts.js";
import type { Options } from "./options.js";
import type { CovariateBalance, SampleRatio } from "./result.js";

/** These checks run on every experiment, so they raise an alarm only this often by chance. */
const ALARM = 0.001;
/** If one value holds this share of the sum of squares, the sum of fourth powers is at least its square. */
const DOMINANT_SHARE = 0.5;
const FEW_EFFECTIVE_EVENTS = 5;
/** A balance may rightly follow its past closely, so only covariates that leave less of the variance than this are suspect. */
const DETERMINED = 1e-5;
const FEW_UNITS = 15;

function chiSquare({ math }: Numerics, statistic: number, degreesOfFreedom: number): number {
  return math.upperGamma(degreesOfFreedom / 2, statistic / 2);
}

function intendedShares(arms: Level[], { split, treatment }: Options): number[] {
  if (!split) return arms.map(() => 1 / arms.length);
  const given = new Map(Object.entries(split).map(([arm, share]) => [spellingKey(arm), share]));
  const keys = arms.map(spellingKey);
  const [unnamed, unseen] = [
    arms.find((_, a) => !given.has(keys[a])),
    Object.keys(split).find((arm) => !keys.includes(spellingKey(arm))),
  ];
  if (unnamed !== undefined || unseen !== undefined) {
    const fault =
      unseen === undefined
        ? `has no share for ${show(unnamed)}`
        : `names ${show(unseen)}, which no row has`;
    throw new InputError(
      "unknown-level",
      `"split" ${fault}. The arms of ${show(treatment)} are ${list(arms.map(show))}.`,
      { option: "split" },
    );
  }
  const shares = keys.map((key) => given.get(key) as number);
  return shares.map((share) => share / sum(shares));
}

export function checkSampleRatio(
  numerics: Numerics,
  { sample, arms }: Source,
  counts: number[],
  options: Options,
): SampleRatio {
  const [shares, total] = [intendedShares(arms.levels, options), sum(counts)];
  const statistic = sum(
    counts.map(
      (count, a) =>
        ((count - total * shares[a]) * (count - total * shares[a])) / (total * shares[a]),
    ),
  );
  const pValue = chiSquare(numerics, statistic, counts.length - 1);
  const percent = (share: number) => `${Number((100 * share).toFixed(2))}%`;
  if (pValue < ALARM)
    sample.warn(
      "sample-ratio-mismatch",
      `Sample ratio mismatch (SRM): the arms hold ${conjoined(arms.levels.map((arm, a) => `${percent(counts[a] / total)} (${arm})`))} of the ${counted(total, "unit")}, against ${options.split ? `the intended ${conjoined(shares.map(percent))}` : "equal shares"} (p-value below ${ALARM}). ` +
        `${options.split ? "" : 'If that was the plan, state it in "split". '}${options.cluster || options.sums ? "" : 'If a unit has several rows, name it in "cluster". '}` +
        "Otherwise assignment or logging loses units unevenly, and the arms are not alike.",
    );
  return {
    arms: arms.levels.map((arm, a) => ({ arm, units: counts[a], intendedShare: shares[a] })),
    statistic,
    pValue,
    isMismatched: pValue < ALARM,
  };
}

/** Each covariate's analysis of variance across the arms. */
export function checkBalance(
  numerics: Numerics,
  { sample }: Source,
  measured: NonNullable<Analysis["moments"]>[],
): CovariateBalance[] {
  const found = new Map<string, CovariateBalance>();
  for (const { arms, isRatio, covariates } of measured) {
    const whole = pool(arms);
    for (const [k, covariate] of covariates.entries()) {
      const j = k + 1 + Number(isRatio);
      const spread = Math.sqrt(whole.products[j][j] / (whole.count - 1));
      if (found.has(covariate) || !(spread > 0)) continue;
      const gaps = arms.map(({ means }) => (means[j] - whole.means[j]) / spread);
      const pValue = chiSquare(
        numerics,
        sum(gaps.map((gap, a) => arms[a].count * gap * gap)),
        arms.length - 1,
      );
      const difference = gaps
        .map((gap) => gap - gaps[0])
        .reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
      found.set(covariate, { covariate, difference, pValue });
    }
  }
  const balance = [...found.values()];
  const uneven = balance
    .filter(({ pValue }) => pValue * balance.length < ALARM)
    .map(({ covariate }) => show(covariate));
  if (uneven.length > 0)
    sample.warn(
      "covariate-imbalance",
      `The arms differ in ${conjoined(uneven, 5)} beyond chance. If that was measured after the experiment began, remove it from the covariates. If not, assignment was not random.`,
    );
  return balance;
}

export function checkMetric(
  numerics: Numerics,
  source: Source,
  counts: number[],
  { metric, fit, moments, unadjusted }: Analysis,
  options: Options,
): void {
  const { sample, arms } = source;
  const name = show(metric.name);
  if (source instanceof Rows) checkMissing(numerics, source, counts, { metric, fit }, options);
  if (unadjusted && varianceOfDifference(fit, 1) < DETERMINED * varianceOfDifference(unadjusted, 1))
    sample.warn(
      "covariates-determine-role",
      `The covariates ${conjoined(metric.covariates.map(show))} determine the metric ${name}, so adjusting leaves no effect to find. Were they measured after treatment? Remove those that were.`,
    );
  const inArm = (a: number) => `in arm ${show(arms.levels[a])}`;
  const scarce = (fit.events ?? []).flatMap((arm, a) =>
    hasFewEvents(arm)
      ? `${counted(rarerCount(arm), arm.risk > 0.5 ? "non-event" : "event")} ${inArm(a)}`
      : [],
  );
  if (scarce.length > 0)
    sample.warn(
      "rare-metric",
      `Metric ${name} has only ${conjoined(scarce, 4)}, so it has score intervals, which are wider and not symmetric.`,
    );
  if (Math.min(...fit.units) < FEW_UNITS)
    sample.warn(
      "few-units",
      `An arm has only ${counted(Math.min(...fit.units), "unit")}. Intervals allow for that by Student's t, which needs metrics that are not very skewed.`,
    );
  if (fit.events) return;
  if (fit.contrasts.some(({ stdError }) => stdError === 0))
    sample.warn(
      "constant-metric",
      metric.quantile
        ? `Metric ${name} falls among tied values, such as zeros, so its interval has no width. Choose a quantile where the values differ.`
        : `Metric ${name} has no noise, so its interval has no width. Check that it is the right column.`,
    );
  if (!moments) return;

  const whole = pool(moments.arms);
  const [[squares]] = whole.products;
  if (
    source instanceof Rows &&
    !isCapped(metric) &&
    whole.fourths > DOMINANT_SHARE * DOMINANT_SHARE * squares * squares &&
    whole.count > 100
  )
    sample.warn(
      "dominant-unit",
      `One or two units hold most of the variance of ${name}, and so decide its estimate and interval. Check their values, or give the metric a "cap" or "capQuantile".`,
    );
  // An amount that is mostly zero counts for as many events as (Σy)² / Σy².
  const effective = moments.arms.map(
    ({ count, means: [mean], products }) =>
      (count * count * mean * mean) / (products[0][0] + count * mean * mean) || 0,
  );
  const thinnest = effective.indexOf(Math.min(...effective));
  // Only an amount that is mostly zero has a third moment so large.
  const isAmount = whole.cubes * whole.means[0] * whole.count > (squares * squares) / 2;
  if (isAmount && effective[thinnest] < FEW_EFFECTIVE_EVENTS && fit.units[thinnest] >= FEW_UNITS)
    sample.warn(
      "rare-metric",
      `Metric ${name} rests on about ${counted(Math.round(effective[thinnest]), "unit")} ${inArm(thinnest)}, so its interval is only rough.`,
    );
}

function checkMissing(
  numerics: Numerics,
  rows: Rows,
  counts: number[],
  { metric, fit }: Pick<Analysis, "metric" | "fit">,
  options: Options,
): void {
  const { sample, clusters } = rows;
  const isSummed = clusters !== undefined || options.weights !== undefined;
  if (!isSummed && sum(fit.units) === sample.size) return;
  const names = [metric.outcome, metric.per ?? []].flat();
  const columns = names.map((name) => rows.values(name));
  if (options.missing === "error")
    for (const [j, name] of names.entries()) sample.requireComplete(name, columns[j], "Metric");
  const lacking = counts.map(() => 0);
  for (let i = 0; i < sample.size; i++)
    if (columns.some((values) => Number.isNaN(values[i])))
      lacking[rows.arms.ofRow[clusters?.ofRow[i] ?? i]]++;
  const share = sum(lacking) / sample.size;
  if (share === 0) return;
  sample.warn(
    "metric-missing",
    `Metric ${show(metric.name)} is missing in ${counted(sum(lacking), "row")} (${wholePercent(share)}), and describes the others. If an empty cell means zero, fill it in.`,
  );
  const statistic = sum(
    lacking.map(
      (count, a) =>
        ((count - share * counts[a]) * (count - share * counts[a])) /
        (counts[a] * share * (1 - share)),
    ),
  );
  if (!clusters && chiSquare(numerics, statistic, counts.length - 1) < ALARM)
    sample.warn(
      "uneven-missingness",
      `Metric ${show(metric.name)} is missing more often in some arms, so the units that have it are not alike, and its estimate may be biased.`,
    );
}
