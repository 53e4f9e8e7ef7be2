// Growing honest forests for a linear score: θ(x) solves E[b − θa | x] = 0.

import { counted, InputError } from "../../base/errors.js";
import { dot, pick, product, sequence, sum, tabulate } from "../../base/vectors.js";
import { groupBy, type Sampling } from "../../data/clusters.js";
import { recipe } from "../../engine/recipes.js";
import type { Runner, Stage } from "../../engine/runner.js";
import type { Work } from "../../engine/tasks.js";
import { type Binned, binsOf, type Edges, pickBinned } from "../../learners/bins.js";
import { forestParts, UNLIMITED_DEPTH } from "../../learners/trees.js";
import type { LinearScore } from "../../stats/inference.js";
import { joinOutputs, type Output } from "../../wasm/instance.js";
import type { BagSampler, Bins, EffectsKernels, KeptForest } from "../../wasm/kernels.js";
import type { StreamPath } from "../../wasm/numerics.js";
import type { ForestSurface, Subforest } from "./state.js";

/** A tree needs a unit for its splits and one for its leaves, from half of them all. */
const FEWEST_UNITS = 4;
/** Noise favours cuts near the ends; in trials this share lowered both error and bias. */
export const USUAL_BALANCE = 0.25;
const BYTES_PER_LEAF = 24;

export interface ForestPlan {
  trees: number;
  minLeaf: number;
  mtry?: number;
  maxDepth?: number;
  /** The least share of its parent's rows that a child keeps. */
  balance?: number;
  /** Trees to a bag. */
  bagSize?: number;
}

/** The rows that forests are grown on, and asked about. */
export interface ForestData {
  runner: Runner;
  sampling: Sampling;
  binned: Binned & Edges;
}

export interface TrainingTarget extends LinearScore<Float64Array> {
  /** The rows to learn from; by default all. */
  rows?: Int32Array;
  /** 0 or 1. Each leaf then keeps `minLeaf` rows of each kind. */
  kinds?: Float64Array;
  /** Stands for a in the search for splits, where a may be negative. */
  splitting?: Float64Array;
}

export function usualMtry(columns: number): number {
  return Math.min(columns, Math.ceil(Math.sqrt(columns)) + 20);
}

/** A subforest's own rows, as its kernels need them. */
export class Training {
  readonly binned: Binned;
  readonly weights: Float64Array;
  readonly groups: Int32Array;
  readonly units: number;

  constructor(
    { binned, sampling }: Pick<ForestData, "binned" | "sampling">,
    readonly rows: Int32Array,
  ) {
    const [clusters] = sampling.groupings;
    const grouping = clusters && groupBy(rows.map((row) => clusters.ofRow[row]));
    this.binned = rows.length === binned.rows ? binned : pickBinned(binned, rows);
    this.weights = pick(sampling.weights, rows);
    this.groups = grouping?.ofRow ?? sequence(rows.length);
    this.units = grouping?.count ?? rows.length;
  }

  bins(call: EffectsKernels): Bins {
    return binsOf(call, this.binned);
  }

  sampler(
    call: EffectsKernels,
    { key, bagSize, sampleSize }: Omit<Subforest, "parts">,
  ): BagSampler {
    return call.bagSampler(this.groups, this.rows.length, key, bagSize, sampleSize);
  }

  /** The whole subforest, ready to give weights. */
  kept(call: EffectsKernels, subforest: Subforest): KeptForest {
    const { splits, leaves } = joinOutputs(
      subforest.parts.map(({ splits, leaves }) => ({ splits, leaves })),
    );
    const trees = call.ensemble(splits as Int32Array, splits.length, leaves as Float64Array, 2);
    const count = subforest.bagSize * sum(subforest.parts.map(({ bags }) => bags));
    return call.keptForest(
      trees,
      count,
      this.bins(call),
      this.weights,
      this.sampler(call, subforest),
    );
  }
}

/** A subforest before its trees are grown. */
export class ForestSpecification {
  readonly training: Training;
  readonly subforest: Omit<Subforest, "parts">;
  private readonly parts: { first: number; count: number }[];

  /** `sampleSize` gives the units that each tree takes, which are at most half of them. */
  constructor(
    forestData: ForestData,
    rows: Int32Array,
    private readonly plan: ForestPlan,
    stream: StreamPath,
    sampleSize = (units: number) => units,
  ) {
    this.training = new Training(forestData, rows);
    const { units } = this.training;
    if (units < FEWEST_UNITS) {
      const noun = forestData.sampling.groupings.length > 0 ? "cluster" : "row";
      const message = `An honest forest would have only ${counted(units, noun)} to learn from, and it needs ${FEWEST_UNITS}. Add data.`;
      throw new InputError("too-few-rows", message, {
        option: noun === "cluster" ? "cluster" : undefined,
      });
    }
    const { trees, bagSize = Math.ceil(Math.sqrt(trees / 5)) } = plan;
    const key = forestData.runner.numerics.core.key(stream);
    this.subforest = {
      rows,
      key,
      bagSize,
      sampleSize: Math.floor(Math.min(sampleSize(units), units / 2)),
    };
    this.parts = forestParts(Math.ceil(trees / bagSize), bagSize);
  }

  /** One piece of work for each part. `cost` is that of a row at a node, in columns. */
  work(
    cost: number,
    bytes: number,
    write: (
      call: EffectsKernels,
      firstTree: number,
      trees: number,
    ) => ReturnType<EffectsKernels["scoreForest"]>,
  ): Work[] {
    const { bagSize } = this.subforest;
    const { rows, codes } = this.training.binned;
    const kept = (this.plan.trees * rows * BYTES_PER_LEAF) / (8 * this.plan.minLeaf);
    return this.parts.map(({ first, count }) => {
      const demand = {
        milliseconds: (count * bagSize * rows * (cost + 4)) / 2e5,
        bytes: bytes + kept + codes.length + 120 * rows + 45_000 * (codes.length / rows),
      };
      return recipe("effects", demand, (call) => write(call, first * bagSize, count * bagSize));
    });
  }

  harvest(outputs: Output[]): Subforest {
    const parts = this.parts.map(({ first, count }, k) => ({
      firstBag: first,
      bags: count,
      splits: outputs[k].splits as Int32Array,
      leaves: outputs[k].leaves as Float64Array,
    }));
    return { ...this.subforest, parts };
  }
}

/** The score on some rows, less its overall solution, which keeps sums of squares precise. */
function centreScore(score: LinearScore<Float64Array>, rows: Int32Array, weights: Float64Array) {
  const [a, raw] = [pick(score.a, rows), pick(score.b, rows)];
  const slope = dot(a, weights) / sum(weights) || 1;
  const centre = dot(raw, weights) / sum(weights) / slope;
  const b = tabulate(rows.length, (i) => raw[i] - centre * a[i]);
  return {
    a,
    b,
    centre,
    rowVariance: dot(product(b, b), weights) / sum(weights) / (slope * slope),
  };
}

/** One forest for each training target, and the gains of its splits by column. All take the same draws. */
export async function growForests(
  forestData: ForestData,
  trainingTargets: TrainingTarget[],
  plan: ForestPlan,
  stream: StreamPath,
  stage: Stage,
): Promise<{ surface: ForestSurface; importance: Output }[]> {
  const { edges, edgeCounts, rows: size } = forestData.binned;
  const {
    minLeaf,
    mtry = usualMtry(edgeCounts.length),
    maxDepth = UNLIMITED_DEPTH,
    balance = USUAL_BALANCE,
  } = plan;
  const jobs = trainingTargets.map((trainingTarget) => {
    const { rows = sequence(size) } = trainingTarget;
    const specification = new ForestSpecification(forestData, rows, plan, stream);
    const { training, subforest } = specification;
    const { a, b, ...scale } = centreScore(trainingTarget, rows, training.weights);
    const kinds = rows.map((row) => trainingTarget.kinds?.[row] ?? 0);
    const splitting = trainingTarget.splitting ? pick(trainingTarget.splitting, rows) : a;
    const work = specification.work(mtry, 0, (call, firstTree, trees) => {
      const [scores, shape] = [
        call.scores(training.weights, a, b),
        call.shape(mtry, minLeaf, maxDepth, balance, 0),
      ];
      return call.scoreForest(
        training.bins(call),
        training.sampler(call, subforest),
        scores,
        kinds,
        splitting,
        shape,
        firstTree,
        trees,
      );
    });
    return { specification, scale, work };
  });
  const outputs = await forestData.runner.runEach(
    stage,
    jobs.map(({ work }) => work),
  );
  return jobs.map(({ specification, scale }, k) => ({
    surface: {
      type: "forest",
      edges,
      edgeCounts,
      groves: [specification.harvest(outputs[k])],
      ...scale,
    },
    importance: joinOutputs(outputs[k].map(({ importance }) => ({ importance }))),
  }));
}

/** The same trees, with this score in their leaves. */
export async function fillLeaves(
  forestData: ForestData,
  groves: Subforest[],
  score: LinearScore<Float64Array>,
): Promise<ForestSurface> {
  const { edges, edgeCounts, rows: size } = forestData.binned;
  const { a, b, ...scale } = centreScore(score, sequence(size), forestData.sampling.weights);
  const work = groves.map((subforest) => {
    const training = new Training(forestData, subforest.rows);
    const [ownA, ownB] = [pick(a, subforest.rows), pick(b, subforest.rows)];
    return subforest.parts.map(({ firstBag, bags, splits, leaves }) => {
      const demand = {
        milliseconds: (bags * subforest.bagSize * size) / 2e5,
        bytes: 2 * leaves.byteLength + size * (edgeCounts.length + 40),
      };
      return recipe("effects", demand, (call) => {
        const [trees, scores] = [
          call.ensemble(splits, splits.length, leaves, 2),
          call.scores(training.weights, ownA, ownB),
        ];
        return call.refilledForest(
          trees,
          training.bins(call),
          training.sampler(call, subforest),
          scores,
          firstBag * subforest.bagSize,
        );
      });
    });
  });
  const outputs = await forestData.runner.runEach({ name: "effects", until: 0 }, work);
  const filled = groves.map((subforest, k) => ({
    ...subforest,
    parts: subforest.parts.map((part, j) => ({ ...part, ...outputs[k][j] })),
  }));
  return { type: "forest", edges, edgeCounts, groves: filled, ...scale };
}
