// The nuisances of each cell of treatment and exposure: its chance, and the outcome's mean in it.

import { counted, InputError } from "../../../base/errors.js";
import {
  combine,
  filled,
  pick,
  product,
  range,
  scatter,
  standardDeviation,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { findSource, withLeading } from "../../../data/selection.js";
import type { Arm } from "../../../data/variables.js";
import type { Folds } from "../../../engine/crossfit/folds.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import { codeTarget } from "../../../engine/crossfit/regression.js";
import type { LearnerReport } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Exposure } from "./exposure.js";
import { type Graph, type Law, lawOf, neighbourTotals } from "./graph.js";
import type { Options } from "./options.js";

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
const DENSITY_BINS = 256;

export interface Cell {
  /** Its nodes; for a continuous exposure, those within two bandwidths. */
  members: Arm;
  treated: number;
  level: number;
  /** Each node's weight in the correction, which is zero outside the cell. */
  pull: Float64Array;
  flooredNodes: number;
  exposureChance: Float64Array;
  /** The outcome's regression at the cell's exposure, and the outcome less that at the node's own. */
  mean: Float64Array;
  residual: Float64Array;
}

export interface Nodes {
  graph: Graph;
  arms: Arm[];
  outcome: Float64Array;
  exposure: Exposure;
}

function withNeighbours({ features, options }: Study<Options>, graph: Graph): Features {
  const { degrees } = graph;
  const sources = (options.neighbourCovariates ?? []).map((name) =>
    findSource(features, name, "covariate"),
  );
  const means = features.columns.flatMap((values, j) =>
    sources.includes(features.sources[j])
      ? {
          name: `neighbours' ${features.names[j]}`,
          values: neighbourTotals(graph, values).map((total, i) => total / (degrees[i] || 1)),
        }
      : [],
  );
  const [fewest, most] = range(degrees);
  return withLeading(
    [...(fewest < most ? [{ name: "degree", values: degrees }] : []), ...means],
    features,
  );
}

/** A Gaussian kernel density of the values at each of them, by way of a histogram. */
function densityAt({ math }: Numerics, values: Float64Array, analysed: Int32Array): Float64Array {
  const seen = pick(values, analysed);
  const [least, most] = range(values);
  const step = (most - least) / (DENSITY_BINS - 1) || 1;
  const width = Math.max(
    1.06 * standardDeviation(seen) * math.exp(-math.log(seen.length) / 5),
    step,
  );
  const binOf = (value: number) => Math.round((value - least) / step);
  const counts = new Float64Array(DENSITY_BINS);
  for (const value of seen) counts[binOf(value)]++;
  const kernel = counts.map(
    (_, k) =>
      math.exp((-((k * step) / width) * ((k * step) / width)) / 2) /
      (ROOT_TWO_PI * width * seen.length),
  );
  const densities = counts.map((_, j) =>
    sum(counts.map((count, k) => count * kernel[Math.abs(j - k)])),
  );
  return values.map((value) => densities[binOf(value)]);
}

export async function fitCells(
  study: Study<Options>,
  { graph, arms, outcome, exposure }: Nodes,
  wanted: (readonly number[])[],
  needsLaw: boolean,
  until: number,
): Promise<{
  cells: Cell[];
  folds: Folds;
  features: Features;
  law?: Law;
  learners: LearnerReport[];
}> {
  const { sample, options, runner } = study;
  const { values, analysed, bandwidth, chanceOf } = exposure;
  const { math } = runner.numerics;
  const convolves = options.exposureModel === "convolution";
  if (convolves && !chanceOf)
    throw new InputError(
      "unused-option",
      'Only a built-in exposure with few values follows from the neighbours\' propensity scores. Remove "exposureModel".',
      { option: "exposureModel" },
    );
  const isAnalysed = scatter(filled(analysed.length, 1), analysed, new Float64Array(sample.size));
  const atLevel = (level: number) =>
    values.map(
      (value, i) =>
        isAnalysed[i] * Number(Math.abs(value - level) <= (bandwidth ? 2 * bandwidth : 1e-9)),
    );
  const members = wanted.map(([treated, level], position): Arm => {
    const values = product(arms[treated].values, atLevel(level));
    const name = `${arms[treated].name} = ${arms[treated].level}, exposure`;
    if (sum(values) >= 2) return { name, level, position, rows: sum(values), values: values };
    throw new InputError(
      "too-few-in-arm",
      `There ${sum(values) === 1 ? "is" : "are"} ${counted(sum(values), "node")} with ${name} = ${level}. Choose other "exposures" or "contrasts".`,
      { option: ["exposures", "contrasts"] },
    );
  });

  const plain = withNeighbours(study, graph);
  const propensity: Nuisance = {
    ...study.regress("treatment", arms[1]),
    features: plain,
    bounded: true,
  };
  const repeats = await study.crossFit(
    [propensity],
    bandwidth ? arms : members,
    runner.partWay(until, 0.15),
    convolves ? ["outcome"] : ["outcome", "exposure"],
  );
  const [repeat] = repeats;
  const chances = repeat.predictions(propensity);
  const law = needsLaw || convolves ? await lawOf(runner, graph, chances) : undefined;
  const levels = [...new Set(wanted.map(([, level]) => level))];
  const convolved =
    law && chanceOf
      ? levels.map((level) => tabulate(sample.size, (i) => chanceOf(law, i, level)))
      : [];
  // Whatever the weights or the limits depend on, the regressions must see.
  const features = withLeading(
    convolved
      .slice(exposure.shares ? -1 : 0)
      .map((values, k) => ({ name: `chance of exposure ${k + 1}`, values: values })),
    plain,
  );

  const regression = (
    role: "exposure" | "outcome",
    name: string,
    target: Float64Array,
    weights: Float64Array,
  ): Nuisance => ({
    ...study.regress(role, { name, values: target }),
    features,
    weights,
    bounded: true,
  });
  const known = outcome.map((value, i) => (isAnalysed[i] ? value : outcome[analysed[0]]));
  const ofExposure = convolves
    ? []
    : bandwidth
      ? [
          {
            ...regression("exposure", "exposure", values, isAnalysed),
            target: values,
            levels: undefined,
          },
        ]
      : levels.map((level) =>
          regression("exposure", `exposure = ${level}`, atLevel(level), isAnalysed),
        );
  const withExposure = (values: Float64Array) =>
    withLeading([{ name: "exposure", values: values }], features);
  const ofOutcome = members.map((member, k): Nuisance => {
    const [treated, level] = wanted[k];
    const within = {
      ...regression(
        "outcome",
        `${options.outcome} | ${member.name} = ${level}`,
        known,
        member.values,
      ),
      ...codeTarget(known),
      arm: wanted[k].join(),
      isOnlyOne: false,
    };
    return bandwidth
      ? {
          ...within,
          weights: product(arms[treated].values, isAnalysed),
          features: withExposure(values),
          counterfactuals: [{ features: withExposure(filled(sample.size, level)) }],
        }
      : within;
  });
  await study.extend(repeats, [...ofExposure, ...ofOutcome], until);

  const density =
    bandwidth &&
    densityAt(
      runner.numerics,
      combine([values, repeat.predictions(ofExposure[0])], [1, -1]),
      analysed,
    );
  const cells = wanted.map(([treated, level], k): Cell => {
    const exposureChance =
      density ||
      (convolves
        ? convolved[levels.indexOf(level)]
        : repeat.predictions(ofExposure[levels.indexOf(level)]));
    const nearness = bandwidth
      ? values.map(
          (value, i) =>
            (isAnalysed[i] *
              arms[treated].values[i] *
              math.exp((-((value - level) / bandwidth) * ((value - level) / bandwidth)) / 2)) /
            (ROOT_TWO_PI * bandwidth),
        )
      : members[k].values;
    const floor = options.trim / (bandwidth ? standardDeviation(pick(values, analysed)) : 1);
    const joint = chances.map((chance, i) => (treated ? chance : 1 - chance) * exposureChance[i]);
    const [low, high] = ofOutcome[k].levels ?? [0, 1];
    const [column, mean = column] = repeat
      .layers(ofOutcome[k])
      .map((layer) => layer.map((value) => low + (high - low) * value));
    return {
      members: members[k],
      treated,
      level,
      pull: nearness.map((near, i) => near / Math.max(joint[i], floor)),
      flooredNodes: analysed.filter((i) => joint[i] < floor).length,
      exposureChance,
      mean,
      residual: combine([known, column], [1, -1]),
    };
  });
  return { cells, folds: repeat.folds, features, law, learners: repeat.reports };
}
