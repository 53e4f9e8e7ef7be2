import { defaulted, type OptionsOf, parseOptions, wholeNumber } from "../base/options.js";
import { STREAMS } from "../base/streams.js";
import { filled, pick, scatter } from "../base/vectors.js";
import type { Result } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { Runner } from "../engine/runner.js";
import { stageSplits } from "../estimation/conditional/conclusion.js";
import { growForests } from "../estimation/conditional/forest.js";
import { forestAt } from "../estimation/conditional/little-bags.js";
import {
  heldOutOnly,
  levelOption,
  scoredOf,
  termOption,
  validationOf,
} from "../estimation/conditional/scored.js";
import { PURPOSES } from "../estimation/conditional/surfaces.js";
import { type Binned, binLike, pickBinned } from "../learners/bins.js";
import type { Estimate } from "../stats/estimate.js";
import { infer, solveScore } from "../stats/inference.js";
import { pivotOf } from "../stats/pivots.js";

const importanceOptions = {
  trees: defaulted(wholeNumber(1, 100_000), 200, "The trees in each forest."),
  minLeaf: defaulted(wholeNumber(1), 15, "The fewest rows in a leaf."),
  term: termOption,
  level: levelOption,
  ...runOptions,
};

/**
 * For each modifier, most important first, the variance of the effect that is lost without it.
 * This is half the rise in the held-out error of a forest of the scores when that modifier is
 * shuffled, which for a perfect forest and independent modifiers is Sobol's total index.
 */
export async function modifierImportance(
  result: Result,
  options?: OptionsOf<typeof importanceOptions>,
): Promise<Estimate[]> {
  const settings = parseOptions("modifierImportance", importanceOptions, options);
  const { sampling, scores, level, features, seed } = scoredOf(
    result,
    "modifierImportance",
    settings,
  );
  const validation = validationOf(result, "modifierImportance");
  const splits = stageSplits(validation.stage);
  const names = [...new Set(features.sources)];
  const ones = filled(result.n, 1);
  const a = sampling.weights.map((weight) => Number(weight > 0));

  return Runner.with(settings, async (runner) => {
    const { numerics } = runner;
    const stream = [seed, STREAMS.effects, PURPOSES.importance];
    const weights = sampling.weights.map((weight) => weight || 1);
    const forestData = {
      runner,
      sampling: { ...sampling, weights },
      binned: await binLike(runner.workspace, features),
    };
    const trainingTargets = splits.map(({ earlier }) => ({
      a,
      b: scores.map((score, i) => a[i] * score),
      rows: earlier,
    }));
    const forests = await growForests(
      forestData,
      trainingTargets,
      { ...settings, bagSize: 1 },
      stream,
      {
        name: "effects",
        until: 0.5,
      },
    );

    const rises = names.map(() => new Float64Array(result.n));
    for (const [k, { current: indices }] of splits.entries()) {
      const [binned, held] = [pickBinned(forestData.binned, indices), pick(scores, indices)];
      const stage = { name: "effects", until: 0.5 + (0.5 * k) / splits.length };
      const errors = async (rows: Binned) =>
        (await forestAt(runner, forests[k].surface, rows, stage)).estimate.map(
          (effect, i) => (held[i] - effect) * (held[i] - effect),
        );
      const base = await errors(binned);
      const order = numerics.permutation([...stream, -1 - k], indices.length);
      for (const [position, name] of names.entries()) {
        const worse = await errors(
          shuffled(
            binned,
            features.sources.map((source) => source === name),
            order,
          ),
        );
        scatter(
          worse.map((error, i) => (error - base[i]) / 2),
          indices,
          rises[position],
        );
      }
    }
    const held = heldOutOnly(sampling, validation);
    return names
      .map((name, position) =>
        infer(
          name,
          solveScore(held, { a: ones, b: rises[position] }),
          level,
          pivotOf(numerics, sampling),
        ),
      )
      .sort((first, second) => second.estimate - first.estimate);
  });
}

function shuffled(binned: Binned, moves: boolean[], order: Int32Array): Binned {
  const other = pickBinned(binned, order).codes;
  return {
    ...binned,
    codes: binned.codes.map((code, k) => (moves[k % moves.length] ? other[k] : code)),
  };
}
