import { counted, InputError } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import {
  combine,
  dot,
  kishSize,
  mean,
  median,
  pick,
  range,
  scatter,
} from "../../../base/vectors.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { meanOf, requireEffectLearner } from "../../../estimation/conditional/surfaces.js";
import { ols } from "../../../learners/specs.js";
import { infer, normalPivot } from "../../../stats/inference.js";
import { squareMatrix } from "../../../stats/variance.js";
import { type Cell, fitCells, type Nodes } from "./cells.js";
import { type Limits, readDoubt, readExposure } from "./exposure.js";
import { nearbySums, readGraph } from "./graph.js";
import { boundsOptions, type Options } from "./options.js";
import type { NetworkBound, NetworkBoundsDiagnostics, NetworkCell } from "./result.js";
import { status } from "./status.js";
import { scoresOf, upperLevel } from "./tails.js";

const FEW_IN_CELL = 50;
const FEW_IN_TAIL = 10;
const WIDE_NEIGHBOURHOOD = 0.1;

export const networkBoundsMethod = defineMethod({
  name: "networkBounds",
  family: "spatial",
  status,
  summary:
    "Bounds on direct and spillover effects under network interference, when the exposure mapping may be wrong.",
  citation:
    "Schröder, Oprescu, Feuerriegel and Kallus (2026), Causal inference on networks under misspecified exposure mappings: a partial identification framework",
  options: boundsOptions,
  // A node with no outcome still exposes its neighbours.
  roles: { outcome: "optional", treatment: "optional", id: "optional" },

  async estimate(study): Promise<Findings<NetworkBoundsDiagnostics>> {
    const { sample, options, runner } = study;
    const nodes = readNodes(study);
    const { graph, exposure, outcome } = nodes;
    const { analysed } = exposure;
    const doubt = readDoubt(study, exposure, graph);
    if (doubt.needsLaw)
      sample.warn(
        "rough-interval",
        "Each node's limits are estimated, and the intervals leave out that error. In a simulation, one bound's interval covered 87% of the time. Compare fixed \"chanceRatios\".",
      );
    const [low, high] = exposure.levels;
    const contrasts = Object.entries(
      options.contrasts ?? {
        "overall effect": [
          [1, high],
          [0, low],
        ],
        "direct effect": [
          [1, low],
          [0, low],
        ],
        "spillover effect": [
          [0, high],
          [0, low],
        ],
      },
    );
    const keys = [...new Set(contrasts.flatMap(([, lists]) => lists.map(String)))];
    const { cells, folds, features, law, learners } = await fitCells(
      study,
      nodes,
      keys.map((key) => key.split(",").map(Number)),
      doubt.needsLaw,
      0.6,
    );

    const byCell: Float64Array[][][] = [];
    const reports: NetworkCell[] = [];
    for (const [k, cell] of cells.entries()) {
      const limits = doubt.sizes.map((size) => doubt.limitsOf(size, cell.level, law));
      byCell.push(
        await scoresOf(
          study,
          cell,
          outcome,
          features,
          folds,
          limits,
          runner.partWay(0.9, 1 / (cells.length - k)),
        ),
      );
      reports.push(describeCell(study, nodes, cell, limits[limits.length - 1]));
    }
    // A contrast's bound takes the first cell's on its own side, and the second cell's on the other.
    const scoreOf = (
      [first, second]: readonly (readonly number[])[],
      size: number,
      side: number,
    ) => {
      const [columns, other] = [first, second].map(
        (cell) => byCell[keys.indexOf(String(cell))]?.[size],
      );
      return other ? combine([columns[side], other[1 - side]], [1, -1]) : columns[side];
    };
    const at = (size: number) => (doubt.name === "chanceRatios" ? "" : ` at ${size}`);
    const terms = [
      ...contrasts.map(([term, lists]) => ({ term, score: scoreOf(lists, 0, 0) })),
      ...contrasts.flatMap(([term, lists]) =>
        doubt.sizes.flatMap((size, s) =>
          ["lower", "upper"].map((side, k) => ({
            term: `${term}, ${side}${at(size)}`,
            score: scoreOf(lists, s + 1, k),
          })),
        ),
      ),
    ];
    const means = terms.map(({ score }) => mean(pick(score, analysed)));
    const { covariance, independent } = await varianceOf(
      study,
      nodes,
      terms.map(({ score }) => score),
      means,
    );
    const estimates = terms.map(({ term }, k) =>
      infer(
        term,
        { estimate: means[k], stdError: Math.sqrt(covariance[k][k]) },
        options.level,
        normalPivot(runner.numerics),
      ),
    );

    const bounds = contrasts.flatMap(([term], c) =>
      doubt.sizes.map((size, s): NetworkBound => {
        const first = contrasts.length + 2 * (c * doubt.sizes.length + s);
        const [lower, upper] = estimates.slice(first);
        if (lower.estimate > upper.estimate)
          sample.warn(
            "bounds-crossed",
            `The bounds on the ${term} cross${at(size)}, as they may in a small cell. They are given as estimated.`,
          );
        const errors = {
          stdErrors: [lower.stdError, upper.stdError],
          independentStdErrors: independent.slice(first, first + 2).map(Math.sqrt),
        };
        return {
          term,
          size,
          estimate: means[c],
          lower: lower.estimate,
          upper: upper.estimate,
          ...errors,
          confLow: lower.confLow,
          confHigh: upper.confHigh,
        };
      }),
    );
    const fragility = contrasts.map(([term]) => {
      const first = bounds.find(
        (bound) => bound.term === term && bound.confLow <= 0 && bound.confHigh >= 0,
      );
      return { term, ...(first && { firstSizeWithZero: first.size }) };
    });
    const kept = (score: Float64Array) =>
      scatter(pick(score, analysed), analysed, new Float64Array(sample.size));
    const conditional = await regressOnModifiers(
      study,
      terms.map(({ score }) => score),
      analysed,
    );
    return {
      estimates,
      diagnostics: {
        interference: {
          nodes: sample.size,
          edges: graph.neighbours.length / 2,
          analysed: analysed.length,
          sensitivity: doubt.name,
          contrasts: fragility,
          bounds,
          cells: reports,
        },
        covariance,
        learners,
      },
      rows: [
        {
          fold: folds.ofRow,
          analysed: kept(sample.weights),
          degree: graph.degrees,
          exposure: exposure.values.slice(),
          ...Object.fromEntries(
            terms.map(({ term, score }, k) => [`score${termSuffix(term, k)}`, kept(score)]),
          ),
          ...conditional?.columns,
        },
      ],
      used: kept(sample.weights),
      ...(conditional && { fitted: { state: conditional.state } }),
    };
  },
});

function readNodes(study: Study<Options>): Nodes {
  const { sample, options } = study;
  sample.requireComplete(options.treatment, sample.column(options.treatment).values, "Treatment");
  const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
  const outcome = readVariable(sample, options.outcome, "Outcome").values;
  if (options.missing === "error") sample.requireComplete(options.outcome, outcome, "Outcome");
  const absent = outcome.filter(Number.isNaN).length;
  if (absent > 0)
    sample.warn(
      "rows-dropped",
      `The outcome is missing for ${counted(absent, "node")}, which count only as neighbours. The result describes the others.`,
    );
  if (options.effectLearner && !options.modifiers)
    throw new InputError(
      "unused-option",
      '"effectLearner" regresses the bounds on "modifiers". Name some, or remove it.',
      { option: ["effectLearner", "modifiers"] },
    );
  const graph = readGraph(sample, options);
  return { graph, arms, outcome, exposure: readExposure(study, graph, arms[1].values, outcome) };
}

/** Nodes near each other share neighbours. No variance is allowed below that of independent nodes. */
async function varianceOf(
  { sample, options, runner }: Study<Options>,
  { graph, exposure: { analysed } }: Nodes,
  scores: Float64Array[],
  means: number[],
) {
  const shares = scores.map((score, k) =>
    scatter(
      pick(score, analysed).map((value) => (value - means[k]) / analysed.length),
      analysed,
      new Float64Array(sample.size),
    ),
  );
  const { sums, sizes } = await nearbySums(runner, graph, shares, options.distance, 0.95);
  if (median(sizes) > WIDE_NEIGHBOURHOOD * sample.size)
    sample.warn(
      "dense-network",
      `A typical node has ${Math.round(median(sizes))} of the ${sample.size} within ${counted(options.distance, "edge")}, so few are independent and the intervals may be too narrow.`,
    );
  const independent = shares.map((share) => dot(share, share));
  const upper = shares.map((share, j) => sums.map((other, k) => (k < j ? 0 : dot(share, other))));
  return {
    independent,
    covariance: squareMatrix(scores.length, (j, k) =>
      j === k ? Math.max(upper[j][j], independent[j]) : upper[Math.min(j, k)][Math.max(j, k)],
    ),
  };
}

function describeCell(
  { sample }: Study<Options>,
  { arms, exposure }: Nodes,
  { members, treated, level, pull, flooredNodes, exposureChance }: Cell,
  limits: Limits,
): NetworkCell {
  const [low, high, chances] = [limits.low, limits.high, exposureChance].map((values) =>
    pick(values, exposure.analysed),
  );
  const name = `${members.name} = ${level}`;
  const beyond =
    members.rows *
    mean(
      low.map((value, i) =>
        value < 1 && high[i] > 1
          ? Math.min(upperLevel(value, high[i]), 1 - upperLevel(value, high[i]))
          : 0.5,
      ),
    );
  if (members.rows < FEW_IN_CELL)
    sample.warn(
      "small-cell",
      `Only ${counted(members.rows, "node")} have ${name}, so the intervals are rough.`,
    );
  else if (beyond < FEW_IN_TAIL)
    sample.warn(
      "thin-tail",
      `With ${name}, the widest bounds rest on about ${counted(Math.round(beyond), "node")} beyond a quantile. They are rough.`,
    );
  if (flooredNodes > 0.05 * low.length)
    sample.warn(
      "poor-overlap",
      `For ${counted(flooredNodes, "node")}, the probability of ${name} is below "trim". The bounds lean on the outcome model there.`,
    );
  const [least] = range(low);
  return {
    treatment: arms[treated].level,
    exposure: level,
    nodes: members.rows,
    effectiveSampleSize: kishSize(pull),
    flooredNodes,
    leastLimit: 1 / range(high)[1],
    ...(least > 0 && { greatestLimit: 1 / least }),
    ...(least > 0 &&
      !exposure.bandwidth && {
        unsharpShare: mean(chances.map((chance, i) => Number(chance > low[i]))),
      }),
  };
}

async function regressOnModifiers(study: Study<Options>, scores: Float64Array[], rows: Int32Array) {
  const { modifiers: names, effectLearner = ols() } = study.options;
  if (!names) return undefined;
  requireEffectLearner(effectLearner);
  const modifiers = new Modifiers(study);
  const learned = await modifiers.learn(
    effectLearner,
    scores.map((score) => ({ ...meanOf(score), rows })),
    "effect",
    1,
  );
  return {
    columns: modifiers.columns,
    state: {
      ...modifiers.layout,
      model: { type: "terms" as const, surfaces: learned.map(({ surface }) => surface) },
    },
  };
}

export type NetworkBoundsOptions = OptionsOf<typeof boundsOptions>;
export type NetworkBoundsResult = ResultOf<
  typeof networkBoundsMethod,
  "analysed" | "degree" | "exposure" | "score"
>;

/** Bounds on direct, spillover and overall effects, given a limit on how wrong the exposure mapping may be. */
export const networkBounds: Estimator<NetworkBoundsOptions, NetworkBoundsResult> = (
  data,
  options,
) => runMethod(networkBoundsMethod, data, options);
