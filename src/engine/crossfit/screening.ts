// The default learner for more covariates than the rows can support. Flexible learners drown in the
// noise, and what they miss of a confounder becomes bias, so they get the columns that a screen keeps.

import { centred, dot, product, tabulate } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { asData, lasso, pluginLasso, stack } from "../../learners/specs.js";
import type { LearnerSpec } from "../../learners/types.js";
import { assignmentsOf, namesIn, outcomesOf } from "../checks/roles.js";
import { standardized, termsOf } from "../checks/screen.js";
import { isWide } from "../checks/study.js";
import { type Folds, isHeldOut } from "./folds.js";
import type { Nuisance } from "./nuisance.js";

const ROWS_PER_KEPT = 14;
const FEWEST_KEPT = 5;
/** A bend counts for what it explains beyond chance, which is this many times 1 / n for each target. */
const BEND_ALLOWANCE = 2;

/** More folds leave each learner more of the few rows. */
const WIDE_FOLDS = 10;
const UNITS_PER_FOLD = 3;

export function isDefaultStack(learner: LearnerSpec | undefined): boolean {
  return learner?.type === "stack" && JSON.stringify(asData(learner)) === JSON.stringify(stack());
}

function isScreened(sample: Sample, learner: LearnerSpec | undefined): boolean {
  return isDefaultStack(learner) && isWide(sample);
}

/** The number of folds for a call that gave none, if it is not the usual one. */
export function foldsIfWide(sample: Sample, learner: LearnerSpec | undefined): number | undefined {
  const units = sample.groupings[0]?.count ?? sample.size;
  const hasRoom = sample.groupings.length < 2 && units >= UNITS_PER_FOLD * WIDE_FOLDS;
  return hasRoom && isScreened(sample, learner) ? WIDE_FOLDS : undefined;
}

/** On wide data the default stack gains two lassos that see every column, and its own members are screened. */
export function learnerFor(
  sample: Sample,
  learner: LearnerSpec,
): Pick<Nuisance, "learner" | "screensFrom"> {
  if (!isScreened(sample, learner)) return { learner };
  const unscreened = [lasso(), pluginLasso()];
  return { learner: stack([...unscreened, stack()]), screensFrom: unscreened.length };
}

/**
 * For each fold, the sources that best predict the outcome and the treatment in its training rows,
 * by a line or a bend. That is sure independence screening (Fan and Lv 2008) on both at once, in the
 * spirit of double selection (Belloni, Chernozhukov and Hansen 2014).
 */
export function screenByFold(
  sample: Sample,
  { columns, sources, leading = 0 }: Features,
  folds: Folds,
): string[][] {
  const { selection, size, weights } = sample;
  const variables = [...outcomesOf(selection), ...assignmentsOf(selection)].flatMap(({ name }) =>
    termsOf(sample.column(name)),
  );
  const always = new Set(namesIn(selection, "modifiers", "subgroups", "mediators"));
  const shapes = columns.slice(leading).map((column) => {
    const line = standardized(column);
    const bend = standardized(line.map(Math.abs));
    const along = dot(line, bend);
    return { line, bend: bend.map((value, i) => value - along * line[i]) };
  });
  return folds.labels.map((_, fold) => {
    const training = product(
      weights,
      folds.eligible?.(fold) ?? tabulate(size, (i) => Number(!isHeldOut(folds, i, fold))),
    );
    const targets = variables.map(({ values }) =>
      standardized(product(centred(values, training), training)),
    );
    const explained = (shape: Float64Array) =>
      targets.reduce((total, target) => total + dot(shape, target) * dot(shape, target), 0);
    const scores = shapes.map(
      ({ line, bend }) =>
        explained(line) + Math.max(explained(bend) - (BEND_ALLOWANCE * targets.length) / size, 0),
    );
    const ranked = [...scores.keys()]
      .sort((j, k) => scores[k] - scores[j] || j - k)
      .map((j) => sources[leading + j]);
    const count = Math.max(Math.ceil(size / ROWS_PER_KEPT), FEWEST_KEPT);
    return [...new Set([...ranked.slice(0, count), ...ranked.filter((name) => always.has(name))])];
  });
}
