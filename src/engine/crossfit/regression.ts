// One regression, and how a built-in learner's fit of it becomes work for the runner.

import { InputError, list, show } from "../../base/errors.js";
import { distinct, range, sum, tile } from "../../base/vectors.js";
import { type Codes, readCodes } from "../../data/codes.js";
import type { Features } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import type { Family } from "../../learners/family.js";
import type { Cells } from "../../learners/kernel.js";
import { kernelOf } from "../../learners/run.js";
import { glm, ols } from "../../learners/specs.js";
import type { LearnerSpec, Native } from "../../learners/types.js";
import type { Output } from "../../wasm/instance.js";
import { WHOLE_SAMPLE } from "../../wasm/kernels.js";
import type { StreamPath } from "../../wasm/numerics.js";
import type { Work } from "../tasks.js";

/** What every fit holds for each row: its target, weight, cell, offset and their copies. */
const BYTES_PER_ROW = 70;

export interface Regression {
  /** How messages and diagnostics name it. */
  name: string;
  learner: LearnerSpec;
  features: Features;
  /** Coded 0 and 1 if `levels` is set. */
  target: Float64Array;
  /** The two values of a two-valued target. */
  levels?: readonly [number, number];
  /** Zero for rows that are predicted but not trained on. */
  weights: Float64Array;
}

/** Recodes a two-valued target as 0 and 1, so that learners give probabilities for it. */
export function codeTarget(values: Float64Array): Pick<Regression, "target" | "levels"> {
  const levels = distinct(values, 2);
  if (levels?.length !== 2) return { target: values };
  const [low, high] = levels;
  const isCoded = low === 0 && high === 1;
  return { target: isCoded ? values : values.map((y) => Number(y === high)), levels: [low, high] };
}

export function familyOf(learner: Native, binary: boolean): Family {
  if ("family" in learner && learner.family) return learner.family;
  const staysLinear = learner.type === "ols" || learner.type === "quantileRegression";
  return binary && !staysLinear ? "binomial" : "gaussian";
}

export function offsetOf(learner: Native, sample: Sample): Float64Array | undefined {
  const name = "offset" in learner ? learner.offset : undefined;
  return name === undefined ? undefined : sample.numbers(name, "Offset");
}

export function codesOf(learner: Native, sample: Sample): Codes | undefined {
  return "codes" in learner && learner.codes ? readCodes(sample, learner.codes) : undefined;
}

interface Plan {
  cells: Cells;
  folds: number[];
  stream: StreamPath;
  inSample?: boolean;
}

/** The work of fitting `learner` with each of `folds` held out. Any grouping gives the same bits. */
export function planFitting(
  sample: Sample,
  regression: Regression,
  given: Native,
  plan: Plan,
): Work[] {
  const { target, weights } = regression;
  const features = selectSources(regression.features, given.columns);
  const learner = withoutFeatures(given, features);
  const kernel = kernelOf(learner);
  const family = familyOf(learner, regression.levels !== undefined);
  requireSupport(regression, family);
  kernel.check?.(learner, features);
  const columns = features.columns.length;
  const size = { rows: largestTrainingSet(weights, plan), columns, family };
  const demand = kernel.demand(learner, size);
  const shared = { learner, features, family, size, target, weights };
  // Counterfactual rows repeat the sample's offsets and clusters.
  const copies = features.rows / sample.size;
  const offset = offsetOf(learner, sample);
  const [grouping] = sample.groupings;
  const clusters = grouping && { ...grouping, ofRow: tile(grouping.ofRow, copies) };
  const task = {
    kind: "fitting" as const,
    ...plan,
    ...shared,
    offset: offset && tile(offset, copies),
    codes: codesOf(learner, sample),
  };
  const parts = plan.folds[0] === WHOLE_SAMPLE ? kernel.parts?.(learner) : undefined;
  const pieces =
    parts?.map((part) => ({ part })) ??
    (kernel.sharesFolds ? [{}] : plan.folds.map((fold) => ({ folds: [fold] })));
  return pieces.map((piece) => ({
    task: { ...task, clusters, ...piece },
    milliseconds: 0.01 + (demand.milliseconds * plan.folds.length) / pieces.length,
    bytes: demand.bytes + features.rows * (8 * columns + BYTES_PER_ROW),
  }));
}

function largestTrainingSet(weights: Float64Array, { cells, folds }: Plan): number {
  if (folds[0] === WHOLE_SAMPLE) return weights.length;
  const heldOut = new Int32Array(cells.count / cells.perFold);
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] > 0) heldOut[Math.floor(cells.ofRow[i] / cells.perFold)]++;
  }
  return sum(heldOut) - heldOut.reduce((a, b) => Math.min(a, b));
}

/** With no features every learner is a linear model with only an intercept. */
export function withoutFeatures(learner: Native, features: Features): Native {
  if (features.columns.length > 0 || "basis" in learner || "codes" in learner) return learner;
  const { family, offset, columns } = { family: undefined, offset: undefined, ...learner };
  return family || offset ? glm({ family, offset, columns }) : ols({ columns });
}

function requireSupport({ name, target }: Regression, family: Family): void {
  if (family === "gaussian") return;
  const [least, most] = range(target);
  if (least >= 0 && (family === "poisson" || most <= 1)) return;
  throw new InputError(
    "bad-target",
    `The ${family} family needs values ${family === "poisson" ? "of 0 or more" : "from 0 to 1"}, ` +
      `and ${show(name)} runs from ${least} to ${most}. Choose another family.`,
    { option: ["learner", "learners"] },
  );
}

/** Turns what a fit noted into warnings. */
export function warnOfFit(
  sample: Sample,
  { name, features: all }: Regression,
  { type: learnerName, columns }: Native,
  { dependent = new Int32Array(), separated, unconverged, optimistic }: Output,
): void {
  const features = selectSources(all, columns);
  // A category's indicators always sum to the intercept, which is no news.
  const isAlone = (j: number) => features.names[j] === features.sources[j];
  const redundant = [...new Set(dependent)].filter(isAlone);
  for (const j of redundant) {
    const earlier = [...new Set(features.sources.slice(0, j))];
    sample.warn(
      "collinear-covariate",
      `Column ${show(features.names[j])} is collinear with the intercept and the columns ` +
        `before it (${list(earlier.map(show))}) in some training rows, so ${learnerName} left it out there.`,
    );
  }
  if (separated) {
    sample.warn(
      "separation",
      `For ${name}, the columns predict some rows perfectly (separation), so ${learnerName} has no finite ` +
        "solution and gives those rows extreme predictions. A penalised learner such as lasso avoids this.",
    );
  }
  if (optimistic) {
    sample.warn(
      "optimistic-validation",
      `The codes for ${name} were screened on the validation rows too, so the validation AUCs are too high. Judge it by the test rows.`,
    );
  }
  if (unconverged) {
    sample.warn(
      "not-converged",
      `For ${name}, ${learnerName} did not converge. Remove near-duplicate columns, ` +
        "or use a larger penalty.",
    );
  }
}
