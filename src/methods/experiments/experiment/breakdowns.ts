// The effects by segment, and as the units came.

import { counted, InputError, show } from "../../../base/errors.js";
import { sum } from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import { type Level, timeLabel } from "../../../data/column.js";
import { countUnits, type Source } from "../../../estimation/experiments/source.js";
import type { WaldTest } from "../../../stats/contrasts.js";
import { holm } from "../../../stats/multiplicity.js";
import { fisherTail } from "../../../stats/pivots.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Analysis } from "./analysis.js";
import type { Contrast } from "./contrasts.js";
import type { Breakdown, Path } from "./result.js";
import { type Context, effectOf } from "./scorecard.js";

const MOST_LEVELS = 250;
const FEWEST_IN_ARM = 10;
/** Below this, F has so many degrees of freedom that it is the chi-squared. */
const LEAST_NOISE = 1e-4;
const MOST_LOOKS = 60;
const FIRST_LOOK = 200;
const LOOK_GROWTH = 1.25;

export function categoriesOf(source: Source, name: string, option: string) {
  const labels = source.labels(name);
  if (labels.count <= MOST_LEVELS) return labels;
  throw new InputError(
    "id-like-column",
    `Column ${show(name)} has ${counted(labels.count, "different value")}, too many for "${option}". Group them first.`,
    { option },
  );
}

export function bySegment(
  context: Context,
  source: Source,
  analyses: Analysis[],
  segment: string,
): Breakdown {
  const { arms, intervals, units } = context;
  const labels = categoriesOf(source, segment, "segments");
  const sizes = countUnits(source, labels);
  const breakdown: Breakdown = { segment, estimates: [], tests: [] };
  for (const { metric, by } of analyses) {
    const fits = by(labels).flatMap((fit, g) =>
      fit && Math.min(...fit.units) >= FEWEST_IN_ARM ? { fit, g } : [],
    );
    for (const [a, arm] of arms.entries()) {
      if (a === 0) continue;
      for (const { fit, g } of fits)
        breakdown.estimates.push({
          ...effectOf(context, metric.name, fit, a, units),
          level: labels.levels[g],
          units: sizes[g],
        });
      const test = cochran(
        intervals.numerics,
        fits.map(({ fit }) => fit.contrasts[a - 1]),
      );
      if (test)
        breakdown.tests.push({ metric: metric.name, arm, ...test, adjustedPValue: test.pValue });
    }
    if (fits.length < sizes.filter(Boolean).length)
      source.sample.warn(
        "small-segments",
        `Some levels of ${show(segment)} have too few units in an arm, and are left out of its breakdown.`,
      );
  }
  for (const [k, adjusted] of holm(breakdown.tests.map(({ pValue }) => pValue)).entries())
    breakdown.tests[k].adjustedPValue = adjusted;
  return breakdown;
}

/**
 * Cochran's (1954) Q for equal differences, referred to Welch's (1951) F since the errors are estimated.
 * Each one's error is its interval's towards the others, which allows for skew.
 */
function cochran(numerics: Numerics, contrasts: Contrast[]): WaldTest | undefined {
  const usable = contrasts.filter(({ distance }) => distance(2, -1) > 0 && distance(2, 1) > 0);
  if (usable.length < 2) return undefined;
  const centreOf = (errors: number[]) =>
    sum(usable.map(({ estimate }, k) => estimate / errors[k] / errors[k])) /
    sum(errors.map((error) => 1 / error / error));
  const rough = centreOf(usable.map(({ distance }) => (distance(2, -1) + distance(2, 1)) / 4));
  const errors = usable.map(({ estimate, distance }) => distance(2, rough > estimate ? 1 : -1) / 2);
  const centre = centreOf(errors);
  const scores = usable.map(({ estimate }, k) => (estimate - centre) / errors[k]);
  const statistic = sum(scores.map((score) => score * score));
  const precision = sum(errors.map((error) => 1 / error / error));
  const others = errors.map((error) => 1 - 1 / error / error / precision);
  const k = usable.length;
  const noise =
    sum(others.map((share, g) => (share * share) / usable[g].degreesOfFreedom)) / (k * k - 1);
  const pValue =
    noise > LEAST_NOISE
      ? fisherTail(
          numerics,
          statistic / (k - 1) / (1 + 2 * (k - 2) * noise),
          k - 1,
          1 / (3 * noise),
        )
      : numerics.math.upperGamma((k - 1) / 2, statistic / 2);
  return { statistic, degreesOfFreedom: k - 1, pValue };
}

export function pathsOf(context: Context, source: Source, analyses: Analysis[]): Path[] {
  const looks =
    context.options.time === undefined ? byOrder(source) : byTime(source, context.options.time);
  if (!looks) return [];
  let entered = 0;
  const sizes = countUnits(source, looks).map((size) => {
    entered += size;
    return entered;
  });
  return analyses.flatMap(({ metric, by }) => {
    const fits = by(looks, true);
    return context.arms.slice(1).map((arm, k) => ({
      metric: metric.name,
      arm,
      looks: fits.flatMap((fit, g) => {
        if (!fit || Math.min(...fit.units) < FEWEST_IN_ARM) return [];
        const { estimate, confLow, confHigh } = effectOf(
          context,
          metric.name,
          fit,
          k + 1,
          sizes[g],
        );
        return {
          units: sizes[g],
          ...(looks.times && { time: looks.times[g] }),
          estimate,
          confLow,
          confHigh,
        };
      }),
    }));
  });
}

type Looks = Grouping & { times?: Level[] };

/** Rows of sums have no order of their own. */
function byOrder({ arms, sizes }: Source): Looks | undefined {
  if (sizes) return undefined;
  const ofRow = new Int32Array(arms.ofRow.length);
  let count = 1;
  for (let start = FIRST_LOOK; start < ofRow.length; start = Math.ceil(LOOK_GROWTH * start))
    ofRow.fill(count++, start, Math.ceil(LOOK_GROWTH * start));
  return { ofRow, count };
}

/** A unit with several rows enters at its earliest, with all of them. */
function byTime({ sample, arms }: Source, name: string): Looks {
  const [byRow, [clusters]] = [sample.numbersOrDates(name, "Time"), sample.groupings];
  const entries = new Float64Array(arms.ofRow.length).fill(Infinity);
  for (let i = 0; i < byRow.length; i++) {
    const unit = clusters ? clusters.ofRow[i] : i;
    entries[unit] = Math.min(entries[unit], byRow[i]);
  }
  const times = [...Float64Array.from(new Set(entries)).sort()];
  const count = Math.min(times.length, MOST_LOOKS);
  const lookOf = new Map(times.map((time, k) => [time, Math.floor((k * count) / times.length)]));
  const ends: Level[] = [];
  for (const [time, look] of lookOf) ends[look] = time;
  const { isDate } = sample.column(name);
  return {
    ofRow: Int32Array.from(entries, (time) => lookOf.get(time) as number),
    count,
    times: ends.map((time) => timeLabel(time as number, isDate)),
  };
}
