// Cross-fits each member of each request's stack, whatever kind of learner it is.

import { InputError, list, show } from "../../base/errors.js";
import {
  concatenate,
  indicesWhere,
  product,
  range,
  sequence,
  sum,
  tile,
  within,
} from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { stackRows } from "../../data/selection.js";
import { fitCustom, LearnerFailure, predictCustom } from "../../learners/custom.js";
import { memberNames, membersOf } from "../../learners/specs.js";
import type { Custom, Precomputed, Single } from "../../learners/types.js";
import type { StreamPath } from "../../wasm/numerics.js";
import type { Runner, Stage } from "../runner.js";
import { type Folds, isHeldOut, rowsByFold } from "./folds.js";
import { isLargeStack, largeMembers, withStarts } from "./large-samples.js";
import { type Attempt, judgedRows, type Layers, type Nuisance, type Request } from "./nuisance.js";
import { planFitting, type Regression, warnOfFit } from "./regression.js";
import { screenByFold } from "./screening.js";

/** A request as learners see it: counterfactuals are further rows, mostly with no weight. */
class TrainingRows {
  readonly folds: Folds;
  readonly heldOut: Int32Array[];
  /** Each regression with the folds that train on it. Unless folds differ, one has them all. */
  readonly trainingTargets: { regression: Regression; folds: number[] }[];

  constructor(readonly request: Request) {
    const { nuisance, folds, targets } = request;
    const { counterfactuals = [] } = nuisance;
    const copies = 1 + counterfactuals.length;
    const cells = { ...folds.cells, ofRow: tile(folds.cells.ofRow, copies) };
    this.folds = { ...folds, ofRow: tile(folds.ofRow, copies), cells };
    this.heldOut = rowsByFold(this.folds);

    const zeros = new Float64Array(copies > 1 ? nuisance.target.length : 0);
    const parts = [nuisance, ...counterfactuals].map(({ features }) => features);
    const features = copies > 1 ? stackRows(parts) : nuisance.features;
    const regression = (target: Float64Array, weights: Float64Array) => ({
      ...nuisance,
      features,
      target: concatenate([
        target,
        ...counterfactuals.map((counterfactual) => counterfactual.target ?? zeros),
      ]),
      weights: concatenate([
        weights,
        ...counterfactuals.map((counterfactual) => counterfactual.weights ?? zeros),
      ]),
    });
    const used = [...this.heldOut.keys()].filter((fold) => this.heldOut[fold].length > 0);
    const weightsOf = (fold: number) =>
      folds.eligible ? product(nuisance.weights, folds.eligible(fold)) : nuisance.weights;
    this.trainingTargets =
      targets || folds.eligible
        ? used.map((fold) => ({
            regression: regression(targets?.[fold] ?? nuisance.target, weightsOf(fold)),
            folds: [fold],
          }))
        : [{ regression: regression(nuisance.target, nuisance.weights), folds: used }];
    for (const trainingTarget of this.trainingTargets)
      this.requireTraining(trainingTarget.regression, trainingTarget.folds);
  }

  /** The rows that a fold's model predicts. */
  rowsOf(fold: number): Int32Array {
    return this.request.inSample ? sequence(this.folds.ofRow.length) : this.heldOut[fold];
  }

  /** From the predictions of each training target's folds, end to end. */
  layers(predictions: ArrayLike<number>): Layers {
    const { inSample, folds } = this.request;
    const size = folds.ofRow.length;
    const outOfFold = new Float64Array(this.folds.ofRow.length);
    const byFold = inSample ? this.heldOut.map(() => new Float64Array(size)) : [];
    let next = 0;
    for (const fold of this.trainingTargets.flatMap((trainingTarget) => trainingTarget.folds)) {
      const rows = this.rowsOf(fold);
      const out = byFold[fold] ?? outOfFold;
      for (let k = 0; k < rows.length; k++) out[rows[k]] = predictions[next++];
      if (inSample) for (const row of this.heldOut[fold]) outOfFold[row] = out[row];
    }
    if (outOfFold.length === size) return [outOfFold, ...byFold];
    const starts = Array.from({ length: outOfFold.length / size }, (_, k) => k * size);
    return [...starts.map((start) => outOfFold.slice(start, start + size)), ...byFold];
  }

  private requireTraining({ name, weights }: Regression, folds: number[]): void {
    const canTrain = (fold: number) =>
      weights.some((weight, i) => weight > 0 && !isHeldOut(this.folds, i, fold));
    if (folds.every(canTrain)) return;
    const message = `Some fold leaves no rows to learn ${name} from. Add data, use short-stacking, or change the folds.`;
    throw new InputError("too-few-in-arm", message, { option: ["folds", "stacking"] });
  }
}

/** All requests go to the runner together, so that threads stay busy across them. */
export async function predictMembers(
  runner: Runner,
  sample: Sample,
  requests: Request[],
  stage: Stage,
): Promise<Attempt[][]> {
  const trainingSets = requests.map((request) => new TrainingRows(request));
  const isLarge = requests.map(isLargeStack);
  const plans = trainingSets.map(({ request, folds: { cells }, trainingTargets }, index) => {
    const { learner, features, screensFrom = Infinity } = request.nuisance;
    const members = isLarge[index] ? largeMembers(request) : membersOf(learner);
    const kept = screensFrom < members.length && screenByFold(sample, features, request.folds);
    return members.map((member, position) => {
      if (!member) return [];
      requireSuitable(sample, request, member);
      if (member.type === "custom" || member.type === "precomputed") return [];
      const shared = {
        cells,
        stream: [...request.stream, position],
        inSample: request.inSample || request.folds.count === 1,
      };
      return trainingTargets.flatMap(({ regression, folds }) =>
        kept && position >= screensFrom && member.type !== "riesz"
          ? folds.flatMap((fold) =>
              planFitting(
                sample,
                regression,
                { ...member, columns: kept[fold] },
                { ...shared, folds: [fold] },
              ),
            )
          : planFitting(sample, regression, member, { ...shared, folds }),
      );
    });
  });
  const all = await runner.run(stage, plans.flat(2));
  const outputs = plans.map((members, index) => {
    const byMember = members.map((work) => all.splice(0, work.length));
    return isLarge[index] ? withStarts(byMember) : byMember;
  });

  const attempt = async (index: number, member: Single, position: number, name: string) => {
    const trainingRows = trainingSets[index];
    const { nuisance } = trainingRows.request;
    let layers: Layers;
    if (member.type === "precomputed") layers = [readPrecomputed(sample, nuisance, member)];
    else if (member.type === "custom")
      layers = await runCustom(runner, trainingRows, member, position);
    else {
      const current = outputs[index][position].splice(0);
      for (const output of current) warnOfFit(sample, nuisance, member, output);
      layers = trainingRows.layers(concatenate(current.map((output) => output.predictions)));
      // Least squares on a two-valued target can leave the unit interval.
      const [least, most] =
        nuisance.bounded && nuisance.levels ? [0, 1] : limitsOf(trainingRows.request);
      layers = layers.map((layer) => within(layer, least, most));
    }
    return layers.map((layer) => checkPredictions(nuisance, name, layer));
  };
  const attempts: Attempt[][] = requests.map(() => []);
  for (const [index, { nuisance }] of requests.entries()) {
    const members = membersOf(nuisance.learner);
    for (const [position, name] of memberNames(members).entries()) {
      attempts[index].push(
        await attempt(index, members[position], position, name).catch(asFailure),
      );
      await runner.pauseIfDue();
    }
  }
  return attempts;
}

/** A linear model extrapolates without limit, so predictions stop one range beyond the target's. */
function limitsOf({ nuisance, targets }: Request): [least: number, most: number] {
  if (nuisance.learner.type === "riesz") return [-Infinity, Infinity];
  const ends = (targets ?? [judgedRows(nuisance).target]).flatMap(range);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  return least < most ? [2 * least - most, 2 * most - least] : [-Infinity, Infinity];
}

function asFailure(error: unknown): LearnerFailure {
  if (error instanceof LearnerFailure) return error;
  throw error;
}

function requireSuitable(sample: Sample, request: Request, member: Single): void {
  const { nuisance, inSample, targets } = request;
  if (member.type === "quantileRegression") {
    const message =
      "quantileRegression predicts a quantile, and nuisances and stacks need a mean. Use it alone, in fit.";
    throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
  }
  if (member.type === "forest" && member.keepRows) {
    const message = "keepRows works only for a forest that is given alone to fit. Remove it.";
    throw new InputError("unused-option", message, { option: ["learner", "learners"] });
  }
  if (member.type !== "precomputed") return;
  if (inSample || targets || nuisance.counterfactuals) {
    const message = `This method needs more of ${nuisance.name} than one prediction for each row, so it cannot use precomputed. Choose another learner.`;
    throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
  }
  readPrecomputed(sample, nuisance, member);
}

/** A 31-bit seed for a user's learner. */
export function customSeed(runner: Runner, stream: StreamPath): number {
  return Math.floor(runner.numerics.uniform(stream, 1)[0] * 2 ** 31);
}

async function runCustom(
  runner: Runner,
  trainingRows: TrainingRows,
  member: Custom,
  position: number,
): Promise<Layers> {
  const parts: Float64Array[] = [];
  for (const { regression, folds } of trainingRows.trainingTargets) {
    const { features, target, weights, levels } = regression;
    for (const fold of folds) {
      runner.checkAbort();
      const test = trainingRows.rowsOf(fold);
      const train = indicesWhere(
        weights.length,
        (i) => weights[i] > 0 && !isHeldOut(trainingRows.folds, i, fold),
      );
      if (train.every((row) => target[row] === target[train[0]])) {
        parts.push(new Float64Array(test.length).fill(target[train[0]]));
        continue;
      }
      const seed = customSeed(runner, [...trainingRows.request.stream, position, fold]);
      const data = { features, target, weights, binary: levels !== undefined };
      parts.push(
        await predictCustom(member, await fitCustom(member, data, train, seed), features, test),
      );
    }
  }
  return trainingRows.layers(concatenate(parts));
}

export function readPrecomputed(
  sample: Sample,
  nuisance: Nuisance,
  member: Precomputed,
): Float64Array {
  const { columns } = member;
  const { arm, levels } = nuisance;
  const isSingle = typeof columns === "string";
  const byKey = new Map(isSingle ? [] : Object.entries(columns));
  const key = String(arm ?? nuisance.name);
  const name = isSingle && nuisance.isOnlyOne ? columns : byKey.get(key);
  if (name === undefined) {
    const given = isSingle ? show(columns) : `columns for ${list([...byKey.keys()].map(show))}`;
    const message = `The predictions of ${nuisance.name} need precomputed({ ${show(key)}: "column", … }); got ${given}.`;
    throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
  }
  const [low, high] = levels ?? [0, 1];
  return sample.numbers(name, "Prediction column").map((value) => (value - low) / (high - low));
}

export function checkPredictions(
  { name, levels, bounded }: Pick<Nuisance, "name" | "levels" | "bounded">,
  learner: string,
  predictions: Float64Array,
): Float64Array {
  if (!Number.isFinite(sum(predictions))) {
    throw new LearnerFailure(learner, `gave predictions of ${name} that are not finite numbers`);
  }
  const [least, most] = levels && bounded ? range(predictions) : [0, 1];
  if (least >= 0 && most <= 1) return predictions;
  throw new InputError(
    "not-probabilities",
    `Learner ${show(learner)} predicted ${least < 0 ? least : most} for ${name}, which has two ` +
      "values: these are not probabilities. Give numbers from 0 to 1, not scores or log odds.",
    { option: ["learner", "learners"] },
  );
}
