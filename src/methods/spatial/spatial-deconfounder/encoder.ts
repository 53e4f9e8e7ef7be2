// The conditional variational autoencoder of a patch's treatments. It never sees the outcome.

import { STREAMS } from "../../../base/streams.js";
import { columnsOf, mean, sequence, tabulate } from "../../../base/vectors.js";
import type { Study } from "../../../engine/study.js";
import { flat, type Node } from "../../../learners/graph.js";
import { Layers } from "../shared/network/layers.js";
import { MapGraph } from "../shared/network/maps.js";
import { cosineDecay, type Network, readAll, trainAll } from "../shared/network/training.js";
import type { TrainingReport } from "../shared/result.js";
import type { Options } from "./options.js";
import { interleaved, type Patch, type Sites, type Split } from "./sites.js";

const PRECISION = 10;
const JITTER = 1e-5;
const WARM_UP_EPOCHS = 5;
const CHECK_DRAWS = 100;
export const BATCH = 64;

/** Λ = τ(L + εI), where L is the Laplacian of the patch with eight neighbours. */
export function priorPrecision(side: number): number[][] {
  const cells = [...sequence(side * side)];
  const touches = (p: number, q: number) =>
    p !== q &&
    Math.abs((p % side) - (q % side)) <= 1 &&
    Math.abs(Math.floor(p / side) - Math.floor(q / side)) <= 1;
  return cells.map((p) =>
    cells.map(
      (q) =>
        PRECISION *
        (p === q
          ? cells.filter((other) => touches(p, other)).length + JITTER
          : -Number(touches(p, q))),
    ),
  );
}

/** ½[μᵀΛμ + Σ Λₚₚσₚ² − Σ ln σₚ²] over the cells and channels, divided by their number. */
export function divergence(graph: MapGraph, means: Node, logVariances: Node): Node {
  const precision = priorPrecision(means.width);
  const diagonal = precision.map((column, p) => column.map((value, q) => (p === q ? value : 0)));
  const channels = Array.from({ length: means.columns }, (_, c) => {
    const [mean, logVariance] = [means, logVariances].map((node) =>
      graph.flatten(graph.slice(node, c, 1)),
    );
    const spread = graph.subtract(
      graph.timesMatrix(graph.apply("exp", logVariance), diagonal),
      logVariance,
    );
    return graph.add(graph.multiply(mean, graph.timesMatrix(mean, precision)), spread);
  });
  return graph.multiply(0.5, graph.mean(graph.join(...channels)));
}

function autoencoder(
  { side, centre, covariates }: Sites,
  { latent, hidden }: Options,
  source: Float64Array,
) {
  const graph = new MapGraph();
  const layers = new Layers(graph, "fanIn");
  const shape = (columns: number) => ({ columns, height: side, width: side });
  const patch = graph.input(
    "moving",
    shape(1 + covariates.length),
    (channel, y, x) => (channel * side + y) * side + x,
  );
  const encoded = layers.convolution(
    hidden,
    2 * latent,
  )(graph.apply("relu", layers.convolution(patch.columns, hidden)(patch)));
  const [means, logVariances] = [0, latent].map((first) => graph.slice(encoded, first, latent));
  const drawn = graph.add(
    means,
    graph.multiply(
      graph.apply("exp", graph.multiply(0.5, logVariances)),
      graph.input("noise", shape(latent)),
    ),
  );
  const seen = graph.flatten(
    covariates.length > 0
      ? graph.concatenate(graph.slice(patch, 1, covariates.length), drawn)
      : drawn,
  );
  const logit = layers.dense(seen.columns, 1)(seen);
  const giving = (output: Node, loss?: Node): Network => ({
    graph,
    output,
    loss,
    source,
    batch: BATCH,
  });
  return {
    graph,
    encoded,
    means,
    logVariances,
    logit,
    own: graph.reshape(patch, flat(1), centre),
    giving,
  };
}

export interface Substitute {
  /** For each latent channel. */
  means: Patch[];
  spreads: Patch[];
  check: number;
  report: TrainingReport;
}

export async function learnSubstitute(
  sites: Sites,
  { training, validation }: Split,
  { options, runner }: Study<Options>,
  until: number,
): Promise<Substitute> {
  const { epochs, beta, learningRate, latent, seed } = options;
  const { math, core } = runner.numerics;
  const columns = [sites.treatment, ...sites.covariates].flat();
  const source = interleaved(columns);
  const startsOf = (indices: Int32Array) => indices.map((site) => site * columns.length);

  const {
    graph,
    means,
    logVariances,
    logit,
    own: node,
    giving,
  } = autoencoder(sites, options, source);
  const surprise = graph.subtract(graph.apply("softplus", logit), graph.multiply(node, logit));
  const prior = divergence(graph, means, logVariances);
  const parts = graph.join(surprise, prior);
  const loss = graph.add(
    surprise,
    graph.multiply(
      graph.input("scheduled", flat(1), () => 1),
      prior,
    ),
  );
  const schedule = Array.from({ length: epochs }, (_, epoch) => [
    learningRate * cosineDecay(epoch / epochs),
    beta * Math.min(epoch / WARM_UP_EPOCHS, 1),
  ]);
  const trainingSchedule = {
    name: "encoder",
    schedule,
    training: startsOf(training),
    validation: startsOf(validation),
    weightDecay: 3e-4,
    longestGradient: 1,
  };
  const [{ parameters, report }] = await trainAll(
    runner,
    [[giving(parts, loss), { ...trainingSchedule, key: core.key([seed, STREAMS.learners, 0]) }]],
    runner.partWay(until, 0.8),
  );

  const reader = autoencoder(sites, options, source);
  const repeated = Int32Array.from(
    { length: validation.length * CHECK_DRAWS },
    (_, k) => validation[Math.floor(k / CHECK_DRAWS)],
  );
  const [encoded, logits] = await readAll(
    runner,
    [
      [reader.giving(reader.encoded), parameters, startsOf(sequence(sites.rows.length))],
      [reader.giving(reader.logit), parameters, startsOf(repeated)],
    ],
    until,
    core.key([seed, STREAMS.distributions]),
  );
  const cells = sites.treatment.length;
  const values = columnsOf(encoded, 2 * latent * cells);
  const channels = (first: number) =>
    Array.from({ length: latent }, (_, c) =>
      values.slice((first + c) * cells, (first + c + 1) * cells),
    );
  // The chance that a replicate of the site's treatment fits the mean logit worse than the real one does, with ties as half.
  const scores = tabulate(validation.length, (k) => {
    const draws = logits.subarray(k * CHECK_DRAWS, (k + 1) * CHECK_DRAWS);
    const [chance, isTreated] = [
      mean(draws.map(math.expit)),
      sites.treatment[sites.centre][validation[k]] === 1,
    ];
    const same = isTreated ? chance : 1 - chance;
    return same / 2 + (isTreated === mean(draws) > 0 ? 1 - same : 0);
  });
  return {
    means: channels(0),
    spreads: channels(latent).map((patch) =>
      patch.map((values) => values.map((value) => math.exp(value / 2))),
    ),
    check: mean(scores),
    report,
  };
}
