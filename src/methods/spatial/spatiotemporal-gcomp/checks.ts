// Whether the data can speak for a plan.

import { show, type Warn } from "../../../base/errors.js";
import { centred, dot, indicesWhere, median, range, sum, tabulate } from "../../../base/vectors.js";
import type { Plan } from "./backbone.js";
import type { Options } from "./options.js";
import type { ForecastReport } from "./result.js";
import { type Layout, OUTCOME, type Series, TREATMENT } from "./series.js";

const RARE_PATCH = 0.001;
const FEW_TIMES = 100;
const STRONG_TREND = 0.7;
const SHARED_TREND = 0.5;

/** Each cell's 3 × 3 treatments as nine bits. Beyond an edge or in a hole, a cell stands in for its neighbour. */
function patchesOf(
  { x, y, mask, scales }: Layout,
  cells: Int32Array,
  map: Float64Array,
): Int32Array {
  const middle = (0.5 - scales[TREATMENT][0]) / scales[TREATMENT][1];
  return cells.map((cell) => {
    let bits = 0;
    for (let k = 0; k < 9; k++) {
      const across = (cell % x.count) + (k % 3) - 1;
      const up = Math.floor(cell / x.count) + Math.floor(k / 3) - 1;
      const other =
        across >= 0 && across < x.count && up >= 0 && up < y.count ? across + x.count * up : cell;
      bits = 2 * bits + Number(map[mask[other] ? other : cell] > middle);
    }
    return bits;
  });
}

export function supportOf(
  { layout, frames }: Series,
  plans: Plan[],
  warn: Warn,
): ForecastReport["support"] {
  const cells = indicesWhere(layout.mask.length, (cell) => layout.mask[cell] === 1);
  const counts = new Float64Array(512);
  for (const frame of frames)
    for (const patch of patchesOf(layout, cells, frame[TREATMENT])) counts[patch]++;
  return plans.flatMap(({ name, maps }) =>
    maps.map((map, step) => {
      const shares = Float64Array.from(
        patchesOf(layout, cells, map),
        (patch) => counts[patch] / (cells.length * frames.length),
      );
      if (median(shares) < RARE_PATCH)
        warn(
          "rare-plan",
          `In most cells, the ${name} treats the neighbourhood in a way that under 0.1% of the observed ones show. Its predictions are extrapolated.`,
        );
      return { plan: name, step: step + 1, least: range(shares)[0], median: median(shares) };
    }),
  );
}

export function warnOfTimes({ frames }: Series, options: Options, warn: Warn): void {
  if (frames.length < FEW_TIMES)
    warn(
      "few-times",
      `There are only ${frames.length} times. The method was shown to work from about ${FEW_TIMES}.`,
    );
  const clock = centred(tabulate(frames.length, (t) => t));
  const trends = frames[0].map((_, channel) => {
    const means = centred(tabulate(frames.length, (t) => sum(frames[t][channel])));
    return Math.abs(dot(means, clock)) / Math.sqrt(dot(means, means) * dot(clock, clock) || 1);
  });
  if (
    trends[OUTCOME] > STRONG_TREND &&
    !trends.slice(OUTCOME + 1).some((trend) => trend > SHARED_TREND)
  )
    warn(
      "uncarried-trend",
      `The mean of ${show(options.outcome)} follows time (correlation ${trends[OUTCOME].toFixed(2)}), and no covariate does. The method assumes stationarity, so add covariates for trends and seasons.`,
    );
}
