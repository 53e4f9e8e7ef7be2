// A forest's estimates, with variances by the bootstrap of little bags (Athey, Tibshirani and
// Wager 2019, section 4.1).

import { indicesWhere, sequence, sum } from "../../base/vectors.js";
import { recipe } from "../../engine/recipes.js";
import type { Runner, Stage } from "../../engine/runner.js";
import { type Binned, binsOf, pickBinned } from "../../learners/bins.js";
import type { Numerics } from "../../wasm/numerics.js";
import { type ForestData, Training } from "./forest.js";
import type { Curve, ForestSurface, Subforest } from "./state.js";

/** As assembly/effects/little-bags.ts lays them out. */
const MOMENTS = 9;
/** Every part of a forest returns moments for each row, so rows are asked about in blocks. */
const BLOCK_ROWS = 25_000;
/** With fewer, their spread says too little about the variance. */
const FEWEST_BAGS = 8;

/** Some rows put to one subforest. With a `training`, they are the subforest's own and skip the bags that hold them. */
interface Question {
  subforest: Subforest;
  binned: Binned;
  /** Where each row's answer goes. */
  slots: Int32Array;
  training?: Training;
}

/** At new rows. */
export function forestAt(
  runner: Runner,
  forest: ForestSurface,
  binned: Binned,
  stage: Stage,
): Promise<Curve> {
  const questions = forest.groves.map((subforest) => ({
    subforest,
    binned,
    slots: sequence(binned.rows),
  }));
  return answer(runner, forest, binned.rows, questions, stage);
}

/** At the forest's own rows, each from the trees that never saw it or its cluster. */
export function forestOutOfBag(
  forestData: ForestData,
  forest: ForestSurface,
  stage: Stage,
): Promise<Curve> {
  const size = forestData.binned.rows;
  const questions = forest.groves.flatMap((subforest): Question[] => {
    const training = new Training(forestData, subforest.rows);
    const isOwn = new Uint8Array(size);
    for (const row of subforest.rows) isOwn[row] = 1;
    const others = indicesWhere(size, (i) => !isOwn[i]);
    return [
      { subforest, binned: training.binned, slots: subforest.rows, training },
      { subforest, binned: pickBinned(forestData.binned, others), slots: others },
    ];
  });
  return answer(forestData.runner, forest, size, questions, stage);
}

async function answer(
  runner: Runner,
  forest: ForestSurface,
  size: number,
  questions: Question[],
  stage: Stage,
): Promise<Curve> {
  const [estimate, variance, voices] = [0, 1, 2].map(() => new Float64Array(size));
  const hasVariance = forest.groves.every(
    ({ bagSize, parts }) => bagSize > 1 && sum(parts.map(({ bags }) => bags)) >= FEWEST_BAGS,
  );
  let left = sum(questions.map(({ slots }) => slots.length));
  for (const question of questions) {
    for (let first = 0; first < question.slots.length; first += BLOCK_ROWS) {
      const slots = question.slots.subarray(first, first + BLOCK_ROWS);
      const until = runner.partWay(stage.until, slots.length / left);
      const moments = await momentsOf(runner, question, first, slots.length, { ...stage, until });
      left -= slots.length;
      for (const [i, slot] of slots.entries()) {
        const values = moments.subarray(MOMENTS * i, MOMENTS * (i + 1));
        if (!(values[1] > 0)) continue;
        estimate[slot] += values[2] / values[1];
        voices[slot] += 1;
        if (!hasVariance) continue;
        variance[slot] +=
          values[0] > 1
            ? varianceOf(runner.numerics, values, question.subforest.bagSize)
            : forest.rowVariance;
      }
    }
  }
  return {
    estimate: estimate.map((total, i) => forest.centre + total / (voices[i] || 1)),
    ...(hasVariance && {
      variance: variance.map((total, i) =>
        voices[i]
          ? ((forest.varianceFactor ?? 1) * total) / (voices[i] * voices[i])
          : forest.rowVariance,
      ),
    }),
    blank: Uint8Array.from(voices, (count) => Number(count === 0)),
  };
}

async function momentsOf(
  runner: Runner,
  question: Question,
  first: number,
  rows: number,
  stage: Stage,
): Promise<Float64Array> {
  const { subforest, training, binned } = question;
  const width = binned.edgeCounts.length;
  const block = {
    ...binned,
    rows,
    codes: binned.codes.slice(first * width, (first + rows) * width),
  };
  const work = subforest.parts.map(({ firstBag, bags, splits, leaves }) => {
    const demand = {
      milliseconds: (bags * subforest.bagSize * rows * (training ? 1 : 2)) / 1e5,
      bytes:
        splits.byteLength + leaves.byteLength + rows * (width + 130) + 24 * subforest.rows.length,
    };
    return recipe("effects", demand, (call) => {
      const trees = call.ensemble(splits, splits.length, leaves, 2);
      return call.bagMoments(
        trees,
        binsOf(call, block),
        subforest.bagSize,
        firstBag,
        bags,
        training?.sampler(call, subforest) ?? 0,
        first,
      );
    });
  });
  const [{ moments: total }, ...others] = await runner.run(stage, work);
  for (const { moments } of others) for (let k = 0; k < total.length; k++) total[k] += moments[k];
  return total as Float64Array;
}

/**
 * The spread of b − θa between bags, less what the trees' own noise explains. The difference may be
 * negative, so this takes its posterior mean under a flat prior on the positive numbers, and adds
 * the noise of averaging so few bags.
 */
function varianceOf({ math }: Numerics, moments: Float64Array, bagSize: number): number {
  const [bags, a, b] = moments;
  const theta = b / a;
  const meanSquare = (at: number) =>
    Math.max(theta * theta * moments[at] + moments[at + 1] - 2 * theta * moments[at + 2], 0) / bags;
  const between = (meanSquare(3) * bags) / (bags - 1);
  const within = Math.max(meanSquare(6) - meanSquare(3), 0) / (bagSize - 1);
  const noise = Math.max(between, within) * Math.sqrt(2 / bags);
  if (noise === 0) return 0;
  const z = (between - within) / noise;
  const lift = math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI) / math.normalCdf(z);
  return ((noise * (z + lift) + between / bags) * bags * bags) / (a * a);
}
