// How far the effects could be off: over squares of the map, and over draws of the substitute.

import { STREAMS } from "../../../base/streams.js";
import {
  dot,
  filled,
  mean,
  standardDeviation,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { type Grouping, groupingsOf } from "../../../data/clusters.js";
import { determined } from "../../../data/variables.js";
import {
  covarianceOfDraws,
  type SquareMatrix,
  squareMatrix,
  unitTotals,
} from "../../../stats/variance.js";
import type { Substitute } from "./encoder.js";
import type { Fit, Task } from "./heads.js";
import type { Patch, Sites } from "./sites.js";

const BLOCKS_ALONG_SIDE = 6;
const SUBSTITUTE_DRAWS = 10;

/** Squares of sites, which are taken to be independent of each other. */
export function blocksOf({ x, y, side, grid }: Sites): Grouping {
  const length = Math.max(side, Math.floor(Math.sqrt(x.length) / BLOCKS_ALONG_SIDE));
  return groupingsOf([
    x.map(
      (value, i) =>
        Math.floor((value - (side >> 1)) / length) +
        grid.x.count * Math.floor((y[i] - (side >> 1)) / length),
    ),
  ])[0];
}

export function blockCovariance(influences: Float64Array[], blocks: Grouping): SquareMatrix {
  const totals = influences.map((influence) =>
    unitTotals(filled(influence.length, 1), influence, blocks),
  );
  return squareMatrix(
    totals.length,
    (j, k) => (dot(totals[j], totals[k]) * blocks.count) / Math.max(blocks.count - 1, 1),
  );
}

/** The encoder is not trained again. */
export async function bootstrap(
  { study: { options, runner } }: Task,
  model: Fit,
  variants: Patch[][],
  { ofRow, count }: Grouping,
): Promise<SquareMatrix> {
  const { draws = 0, seed } = options;
  const means: number[][] = [];
  for (let draw = 0; draw < draws; draw++) {
    const times = new Float64Array(count);
    for (const place of runner.numerics.uniform([seed, STREAMS.bootstrap, draw], count))
      times[Math.floor(place * count)]++;
    const weights = tabulate(ofRow.length, (site) => times[ofRow[site]]);
    const effects: Float64Array[] = [];
    for (const latent of variants)
      effects.push(
        ...(await model(latent, weights, runner.partWay(1, 0.5 / (draws - draw)))).effects,
      );
    means.push(effects.map((effect) => weightedMean(effect, weights)));
    await runner.pause();
  }
  if (means.some(({ length }) => length !== means[0].length || length === 0))
    throw determined(options.treatment);
  return covarianceOfDraws(means[0].map((_, k) => Float64Array.from(means, (mean) => mean[k])));
}

/** The paper's band: the effects again, on draws of the substitute in place of its mean. */
export async function spreadOverDraws(
  { study: { options, runner }, contrasts }: Task,
  model: Fit,
  { means, spreads }: Substitute,
  weights: Float64Array,
): Promise<number[]> {
  const effects: number[][] = [];
  for (let draw = 0; draw < SUBSTITUTE_DRAWS; draw++) {
    const drawn = means.map((patch, c) =>
      patch.map((values, p) =>
        runner.numerics
          .normal([options.seed, STREAMS.distributions, draw, c, p], values.length)
          .map((noise, i) => values[i] + spreads[c][p][i] * noise),
      ),
    );
    effects.push((await model(drawn, weights, 1)).effects.map(mean));
    await runner.pause();
  }
  return contrasts.map(
    (_, k) => standardDeviation(Float64Array.from(effects, (effect) => effect[k])) || 0,
  );
}
