// Ways to draw a resample, and the loop over draws. The calibration bootstrap, which is hot, runs in the core.

import { STREAMS } from "../base/streams.js";
import { pick, tabulate } from "../base/vectors.js";
import type { Grouping } from "../data/clusters.js";
import type { Numerics, StreamPath } from "../wasm/numerics.js";
import { covarianceOfDraws, type SquareMatrix } from "./variance.js";

/** How often each row is drawn, when rows or whole clusters are drawn with replacement. */
export function resampleCounts(
  numerics: Numerics,
  stream: StreamPath,
  rows: number,
  clusters?: Grouping,
): Float64Array {
  const units = clusters?.count ?? rows;
  const counts = new Float64Array(units);
  for (const place of numerics.uniform(stream, units)) counts[Math.floor(place * units)]++;
  return clusters ? pick(counts, clusters.ofRow) : counts;
}

/** 1 for the rows of a random half of the rows or clusters, and 0 for the rest. */
export function halfSample(
  numerics: Numerics,
  stream: StreamPath,
  rows: number,
  clusters?: Grouping,
): Float64Array {
  const draws = numerics.uniform(stream, clusters?.count ?? rows);
  return tabulate(rows, (i) => Number(draws[clusters?.ofRow[i] ?? i] < 0.5));
}

/** The circular block bootstrap (Politis and Romano 1992): runs that wrap round, so that each item is drawn as often. */
export function circularBlocks(
  numerics: Numerics,
  stream: StreamPath,
  items: Int32Array,
  length: number,
): Int32Array {
  const starts = numerics.uniform(stream, items.length);
  const startOf = (k: number) => Math.floor(starts[Math.floor(k / length)] * items.length);
  return items.map((_, k) => items[(startOf(k) + (k % length)) % items.length]);
}

/** Refits once for each draw. `refit` gets the draw's stream, and its share of the work that is left. */
export async function replicate<Replicate>(
  runner: { pause(): Promise<void> | void },
  { draws = 0, seed }: { draws?: number; seed: number },
  refit: (stream: StreamPath, share: number) => Promise<Replicate>,
): Promise<Replicate[]> {
  const replicates: Replicate[] = [];
  for (let draw = 0; draw < draws; draw++) {
    replicates.push(await refit([seed, STREAMS.bootstrap, draw], 1 / (draws - draw)));
    await runner.pause();
  }
  return replicates;
}

export async function bootstrapCovariance(
  ...given: Parameters<typeof replicate<number[]>>
): Promise<SquareMatrix> {
  const draws = await replicate(...given);
  return covarianceOfDraws(draws[0].map((_, k) => Float64Array.from(draws, (draw) => draw[k])));
}
