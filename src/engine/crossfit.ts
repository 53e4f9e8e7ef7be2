import { InputError, list, show } from "../base/errors.js";
import { clip, concatenate, indicesWhere, range, sum } from "../base/vectors.js";
import type { Level } from "../data/column.js";
import type { Sample } from "../data/sample.js";
import { fitCustom, LearnerFailure, predictCustom } from "../learners/custom.js";
import { memberNames, membersOf } from "../learners/specs.js";
import type { Custom, Precomputed, Single } from "../learners/types.js";
import type { StreamPath } from "../wasm/numerics.js";
import { type Folds, rowsByFold } from "./folds.js";
import { planFitting, type Regression, warnOfFit } from "./regression.js";
import type { Runner, Stage } from "./runner.js";
import { type Stacked, stackPredictions } from "./stacking.js";

export interface Nuisance extends Regression {
  /** The arm that this regression is about, which picks its column of ready-made predictions. */
  arm?: Level;
  /** Whether one unlabelled column of ready-made predictions can only mean this regression. */
  isOnlyOne?: boolean;
}

/** One regression on one set of folds. */
export interface Request {
  nuisance: Nuisance;
  folds: Folds;
  stream: StreamPath;
}

/**
 * Predicts every row from learners trained without its fold, and stacks them. All requests go to
 * the runner together, so that threads stay busy across regressions and repeats.
 */
export async function crossFit(
  runner: Runner,
  sample: Sample,
  requests: Request[],
  stage: Stage,
): Promise<Stacked[]> {
  const plans = requests.map(({ nuisance, folds, stream }) =>
    membersOf(nuisance.learner).map((member, position) => {
      requireMeanLearner(member);
      if (member.type === "precomputed") readPrecomputed(sample, nuisance, member);
      if (member.type === "custom" || member.type === "precomputed") return [];
      const all = [...folds.labels.keys()];
      const plan = { cells: folds.cells, folds: all, stream: [...stream, position] };
      return planFitting(sample, nuisance, member, plan);
    }),
  );
  const outputs = await runner.run(stage, plans.flat(2));

  const stacks: Stacked[] = [];
  for (const [index, request] of requests.entries()) {
    const { nuisance } = request;
    const members = membersOf(nuisance.learner);
    const names = memberNames(members);
    const heldOut = concatenate(rowsByFold(request.folds));
    const predictionsOf = async (member: Single, position: number) => {
      if (member.type === "precomputed") return readPrecomputed(sample, nuisance, member);
      if (member.type === "custom") {
        return inInputOrder(await crossFitCustom(runner, request, member, position), heldOut);
      }
      const own = outputs.splice(0, plans[index][position].length);
      for (const output of own) warnOfFit(sample, nuisance, member.type, output);
      const predictions = inInputOrder(concatenate(own.map((part) => part.predictions)), heldOut);
      // Least squares on a two-valued target can leave the unit interval.
      return nuisance.levels ? clip(predictions, 0, 1) : predictions;
    };
    const columns: (Float64Array | LearnerFailure)[] = [];
    for (const [position, member] of members.entries()) {
      try {
        const predictions = await predictionsOf(member, position);
        columns.push(checkPredictions(nuisance, names[position], predictions));
      } catch (error) {
        if (!(error instanceof LearnerFailure)) throw error;
        columns.push(error);
      }
    }
    stacks.push(stackPredictions(runner.numerics, sample, nuisance, names, columns));
  }
  return stacks;
}

function requireMeanLearner(member: Single): void {
  if (member.type === "quantileRegression") {
    const message =
      "quantileRegression predicts a quantile, and nuisances and stacks need a mean. Use it alone, in fit.";
    throw new InputError("bad-learner", message);
  }
  if (member.type === "forest" && member.keepRows) {
    const message = "keepRows works only for a forest that is given alone to fit. Remove it.";
    throw new InputError("unused-option", message);
  }
}

function inInputOrder(byFold: ArrayLike<number>, heldOut: Int32Array): Float64Array {
  const predictions = new Float64Array(heldOut.length);
  for (let k = 0; k < heldOut.length; k++) predictions[heldOut[k]] = byFold[k];
  return predictions;
}

/** A 31-bit seed for a user's learner. */
export function customSeed(runner: Runner, stream: StreamPath): number {
  return Math.floor(runner.numerics.uniform(stream, 1)[0] * 2 ** 31);
}

async function crossFitCustom(
  runner: Runner,
  { nuisance, folds, stream }: Request,
  member: Custom,
  position: number,
): Promise<Float64Array> {
  const { features, target, weights } = nuisance;
  const data = { features, target, weights, binary: nuisance.levels !== undefined };
  const parts: Float64Array[] = [];
  for (const [fold, test] of rowsByFold(folds).entries()) {
    runner.checkAbort();
    const train = indicesWhere(weights.length, (i) => weights[i] > 0 && folds.ofRow[i] !== fold);
    if (train.every((row) => target[row] === target[train[0]])) {
      parts.push(new Float64Array(test.length).fill(target[train[0]]));
      continue;
    }
    const seed = customSeed(runner, [...stream, position, fold]);
    const fitted = await fitCustom(member, data, train, seed);
    parts.push(await predictCustom(member, fitted, features, test));
  }
  return concatenate(parts);
}

function readPrecomputed(sample: Sample, nuisance: Nuisance, member: Precomputed): Float64Array {
  const { columns } = member;
  const { arm, levels } = nuisance;
  const isSingle = typeof columns === "string";
  const byArm = new Map(isSingle ? [] : Object.entries(columns));
  const isUnambiguous = arm === undefined || nuisance.isOnlyOne;
  const name = isSingle && isUnambiguous ? columns : byArm.get(String(arm));
  if (name === undefined) {
    const given = isSingle ? show(columns) : `columns for ${list([...byArm.keys()].map(show))}`;
    const needed =
      arm === undefined
        ? 'precomputed("column")'
        : `precomputed({ ${show(String(arm))}: "column", … })`;
    const message = `The predictions of ${nuisance.name} need ${needed}; got ${given}.`;
    throw new InputError("bad-learner", message);
  }
  const values = sample.numbers(name, "Prediction column");
  return levels ? values.map((value) => (value - levels[0]) / (levels[1] - levels[0])) : values;
}

export function checkPredictions(
  { name, levels }: Pick<Regression, "name" | "levels">,
  learner: string,
  predictions: Float64Array,
): Float64Array {
  if (!Number.isFinite(sum(predictions))) {
    throw new LearnerFailure(learner, `gave predictions of ${name} that are not finite numbers`);
  }
  const [least, most] = range(predictions);
  if (!levels || (least >= 0 && most <= 1)) return predictions;
  throw new InputError(
    "not-probabilities",
    `Learner ${show(learner)} predicted ${least < 0 ? least : most} for ${name}, which has two ` +
      "values: these are not probabilities. Give numbers from 0 to 1, not scores or log odds.",
  );
}
