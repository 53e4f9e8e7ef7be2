// The stabilised weights π̂(t, x) = f(t) / f(t | x) before calibration, out of fold.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { clip, filled, scatter, sum, weightedMean } from "../../../base/vectors.js";
import { type Folds, rowsByFold } from "../../../engine/crossfit/folds.js";
import type { Findings } from "../../../engine/findings.js";
import { recipe } from "../../../engine/recipes.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { Graph } from "../../../learners/graph.js";
import { problemOf } from "../../../learners/problem.js";
import { matrixOf } from "../../../wasm/handles.js";
import type { NetworkStudy } from "./options.js";
import type { Response } from "./response.js";
import type { BalancedNetworkWeightingDiagnostics } from "./result.js";

const USUAL = { hidden: [32, 32], epochs: 100, logBound: 3 };
const BATCH_SIZE = 128;
const LEARNING_RATE = 1e-3;
const WORRYING_SHARE = 0.05;

export interface Start {
  folds: Folds;
  weights: Float64Array;
  diagnostics: Pick<
    Findings<BalancedNetworkWeightingDiagnostics>["diagnostics"],
    "network" | "learners"
  >;
}

/** Splits the rows into folds, and gives each row its starting weight. */
export async function initialWeights(
  study: NetworkStudy,
  response: Response,
  until: number,
): Promise<Start> {
  const { sample, options, runner } = study;
  const { arms, treatment } = response;
  const { initial = "network", initialWeights: name, logBound = USUAL.logBound } = options;
  const propensity =
    initial === "propensity" ? new PropensityModel(study, "treatment", arms) : undefined;
  const [repeat] = await study.crossFit(
    propensity?.nuisances ?? [],
    arms,
    until,
    options.balanceOn === "none" ? [] : ["outcome"],
  );
  const { folds } = repeat;
  if (name !== undefined) return { folds, weights: readWeights(study, name), diagnostics: {} };
  if (initial === "constant") return { folds, weights: filled(sample.size, 1), diagnostics: {} };

  let found: Omit<Start, "folds">;
  if (propensity) {
    const [shares, chances] = [
      arms.map(({ values }) => weightedMean(values, sample.weights)),
      propensity.chances(repeat),
    ];
    const weights = treatment.values.map((arm, i) => shares[arm] / chances[arm][i]);
    found = { weights, diagnostics: { learners: repeat.reports } };
  } else found = await train(study, response, folds, until);

  const most = runner.numerics.math.exp(logBound);
  const clipped = found.weights.filter(
    (weight) => Math.max(weight, 1 / weight) > 0.999 * most,
  ).length;
  if (clipped >= WORRYING_SHARE * sample.size) {
    const message = `The starting weights of ${counted(clipped, "row")} were clipped, so the covariates come near to deciding ${show(treatment.name)}.`;
    sample.warn("poor-overlap", message, {
      advice: 'Raise "logBound", or keep only the rows that overlap.',
    });
  }
  return { ...found, folds, weights: clip(found.weights, 1 / most, most) };
}

function readWeights({ sample }: NetworkStudy, name: string): Float64Array {
  const weights = sample.numbers(name, "Starting weight");
  const row = weights.findIndex((weight) => weight <= 0);
  const average = weightedMean(weights, sample.weights);
  if (row < 0) return weights.map((weight) => weight / average);
  throw new InputError(
    "negative-weight",
    `Starting weight ${show(name)} is ${weights[row]} in ${rowName(sample.rows[row])}. They must all be positive.`,
    { option: "initialWeights" },
  );
}

/** log π is a ReLU network that starts at zero. assembly/neural/density-ratio.ts pairs the rows and sets the target. */
function layOut(inputs: number, hidden: number[], bound: number) {
  const graph = new Graph();
  let layer = graph.features(0, inputs);
  for (const width of hidden) layer = graph.apply("relu", graph.dense(layer, width));
  const free = graph.dense(layer, 1, "zero");
  const [over, under] = [graph.subtract(free, bound), graph.subtract(-bound, free)].map((node) =>
    graph.apply("relu", node),
  );
  const logarithm = graph.add(graph.subtract(free, over), under);
  const weight = graph.apply("exp", logarithm);
  const observed = graph.target();
  const paired = graph.multiply(2, graph.subtract(1, observed));
  const loss = graph.multiply(weight, graph.subtract(graph.multiply(observed, weight), paired));
  return { graph, logarithm, loss };
}

async function train(
  { sample, options, runner, features }: NetworkStudy,
  { arms, terms, treatment }: Response,
  folds: Folds,
  until: number,
) {
  const { hidden = USUAL.hidden, epochs = USUAL.epochs, logBound = USUAL.logBound } = options;
  const columns = [...(arms.length > 0 ? terms : [treatment.values]), ...features.columns];
  const { graph, logarithm, loss } = layOut(columns.length, [hidden].flat(), logBound);
  const { cells } = folds;
  const demand = {
    milliseconds:
      (Math.min(epochs, 30) * sample.size * (arms.length || 3) * graph.parameterCount) / 1e6,
    bytes:
      8 * sample.size * (columns.length + 10) +
      40 * graph.parameterCount +
      200 * BATCH_SIZE * sum([hidden].flat()),
  };
  const key = runner.numerics.core.key([options.seed, STREAMS.weighting, 0]);
  const work = folds.labels.map((_, fold) =>
    recipe("neural", demand, (call) => {
      // The Poisson family's inverse link turns the network's output into π.
      const problem = problemOf(call, matrixOf(call, columns), {
        target: treatment.values,
        weights: sample.weights,
        family: "poisson",
        cells,
        key,
      });
      const learner = call.densityRatioLearner(
        graph.compile(call, logarithm, loss),
        arms.length,
        epochs,
        BATCH_SIZE,
        LEARNING_RATE,
      );
      return call.crossFit(problem, learner, Int32Array.of(fold), 1);
    }),
  );
  const outputs = await runner.run({ name: "training", until }, work);
  const weights = filled(sample.size, 0);
  for (const [fold, rows] of rowsByFold(folds).entries())
    scatter(outputs[fold].predictions, rows, weights);
  return {
    weights,
    diagnostics: {
      network: outputs.map((output) => ({
        validationLoss: output.loss[0],
        epochs: output.epochs[0],
      })),
    },
  };
}
