// Training and reading a program on maps, as work for the runner.

import { InputError } from "../../../../base/errors.js";
import { columnsOf, concatenate, sum } from "../../../../base/vectors.js";
import { recipe } from "../../../../engine/recipes.js";
import type { Runner } from "../../../../engine/runner.js";
import type { Work } from "../../../../engine/tasks.js";
import type { Node } from "../../../../learners/graph.js";
import type { Output } from "../../../../wasm/instance.js";
import type { NeuralKernels } from "../../../../wasm/kernels.js";
import type { TrainingReport } from "../result.js";
import type { MapGraph } from "./maps.js";

/** For one core, as a guide. */
const PRODUCTS_PER_MILLISECOND = 5e6;
const NUMBERS_PER_MILLISECOND = 1e6;
const NEVER = 2 ** 30;

/** In training, the output is the parts of the loss. */
export interface Network {
  graph: MapGraph;
  output: Node;
  loss?: Node;
  source: Float64Array;
  batch: number;
}

export interface TrainingSchedule {
  name: string;
  /** For each epoch: the learning rate, and then the program's scheduled inputs. */
  schedule: number[][];
  training: Int32Array;
  validation: Int32Array;
  weightDecay?: number;
  longestGradient?: number;
  /** Without `stopAfter`, the last epoch is kept. */
  firstJudged?: number;
  halveAfter?: number;
  stopAfter?: number;
  key: number;
}

export interface Trained {
  parameters: Float64Array;
  report: TrainingReport;
}

function demandOf({ graph, source, batch }: Network, examples: number): Omit<Work, "task"> {
  const rows = Math.ceil(batch / 4) * 4;
  return {
    milliseconds:
      (examples *
        rows *
        (graph.products / PRODUCTS_PER_MILLISECOND + graph.numbers / NUMBERS_PER_MILLISECOND)) /
      batch,
    bytes:
      8 *
      (1.1 * rows * graph.numbers +
        7 * graph.parameterCount +
        source.length +
        graph.origins.length),
  };
}

function batchLoaderOf(
  call: NeuralKernels,
  { graph: { origins, offsets }, source, batch }: Network,
) {
  return call.batchLoader(
    source,
    Int32Array.from(origins),
    Int32Array.from(offsets),
    origins.length,
    batch,
  );
}

function trainingWork(network: Network, trainingSchedule: TrainingSchedule): Work {
  const { graph, output, loss = output } = network;
  const {
    schedule,
    training,
    validation,
    weightDecay = 0,
    longestGradient = Number.MAX_VALUE,
    halveAfter = NEVER,
    stopAfter = NEVER,
  } = trainingSchedule;
  const firstJudged = stopAfter === NEVER ? NEVER : (trainingSchedule.firstJudged ?? 0);
  return recipe(
    "neural",
    demandOf(network, schedule.length * (training.length + validation.length / 2)),
    (call) => {
      const epochs = call.matrixOfColumns(
        schedule.map((values) => Float64Array.from(values)),
        schedule[0].length,
      );
      const rules = call.trainingSchedule(
        epochs,
        weightDecay,
        longestGradient,
        firstJudged,
        halveAfter,
        stopAfter,
      );
      const starts = concatenate([training, validation]);
      return call.trainNetwork(
        graph.compile(call, output, loss),
        batchLoaderOf(call, network),
        rules,
        starts,
        training.length,
        validation.length,
        trainingSchedule.key,
      );
    },
  );
}

function inWords(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** The first report of progress names the time and memory that this should take. */
export async function trainAll(
  runner: Runner,
  jobs: [Network, TrainingSchedule][],
  until: number,
): Promise<Trained[]> {
  const work = jobs.map(([network, trainingSchedule]) => trainingWork(network, trainingSchedule));
  const milliseconds = sum(work.map((work) => work.milliseconds));
  const threads = Math.min(await runner.threadsFor(milliseconds), work.length);
  const megabytes = Math.ceil((threads * work[0].bytes) / 2 ** 20);
  const outputs = await runner.run(
    {
      name: `training: up to about ${inWords(milliseconds / threads / 1000)} and ${megabytes} MB`,
      until,
    },
    work,
  );
  return outputs.map((output, k) => readOutput(output, ...jobs[k], work[k]));
}

function readOutput(
  output: Output,
  { graph, output: parts }: Network,
  { name }: TrainingSchedule,
  { milliseconds, bytes }: Work,
): Trained {
  if (output.diverged)
    throw new InputError(
      "not-finite-loss",
      `The loss of the ${name} stopped being a finite number in epoch ${output.diverged[0]}. Lower "learningRate", and look for wild values in the data.`,
      { option: "learningRate" },
    );
  const [training, validation] = [output.training, output.validation].map((typedArray) =>
    columnsOf(typedArray as Float64Array, parts.columns).map((trace) => [...trace]),
  );
  const cost = {
    parameters: graph.parameterCount,
    expectedSeconds: milliseconds / 1000,
    expectedMegabytes: bytes / 2 ** 20,
  };
  return {
    parameters: output.parameters as Float64Array,
    report: { name, bestEpoch: output.bestEpoch[0], training, validation, ...cost },
  };
}

/** Each job's outputs, example by example. The networks must have made the same layers as in training, in the same order. */
export async function readAll(
  runner: Runner,
  jobs: [Network, parameters: Float64Array, starts: Int32Array][],
  until: number,
  key = 0,
): Promise<Float64Array[]> {
  const work = jobs.map(([network, parameters, starts]) => {
    const { graph, output } = network;
    const unused = graph.constant(0, { height: 1, width: 1 });
    return recipe("neural", demandOf(network, starts.length / 3), (call) =>
      call.applyNetwork(
        graph.compile(call, output, unused),
        batchLoaderOf(call, network),
        parameters,
        starts,
        starts.length,
        key,
      ),
    );
  });
  const outputs = (await runner.run({ name: "predicting", until }, work)).map(
    (output) => output.outputs as Float64Array,
  );
  if (outputs.every((output) => Number.isFinite(sum(output)))) return outputs;
  throw new InputError(
    "not-finite-loss",
    'The network\'s predictions are not finite numbers. Lower "learningRate", and look for wild values in the data.',
    { option: "learningRate" },
  );
}

/** Half a turn of a cosine from 1 down to 0, by Bhaskara's approximation, which has the same bits everywhere. */
export function cosineDecay(share: number): number {
  const square = share * share;
  const cosine = (1 - square) / (1 + square / 4);
  return cosine * cosine;
}
