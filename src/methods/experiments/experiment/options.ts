import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  finite,
  flag,
  type Kind,
  optional,
  positive,
  type Resolved,
  refuseUnused,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { controlOption, plainOptions } from "../../../engine/plain-options.js";
import { ADJUSTMENTS } from "../../../estimation/experiments/means.js";
import { metricsKind } from "../../../estimation/experiments/metrics.js";
import type { Learner } from "../../../learners/types.js";

export const USUAL_PLANNED_SIZE = 20_000;

const shares: Kind<Record<string, number>> = {
  schema: v.pipe(
    v.custom<Record<string, number>>((value) => !Array.isArray(value)),
    v.record(v.string(), positive.schema),
  ),
  input: "json",
  expects: "an object with a positive share for each arm",
};
const prior: Kind<{ mean?: number; sd: number }> = {
  schema: v.strictObject({ mean: v.optional(finite), sd: positive.schema }),
  input: "json",
  expects: "an object such as { mean: 0, sd: 0.1 }",
};
/** It is checked where it is used, so that the learners load only then. */
const anyLearner: Kind<Learner> = {
  schema: v.custom<Learner>(() => true),
  input: "learner",
  expects: "a learner or its name",
};

export const experimentOptions = {
  treatment: required(column, "The arm that each row was assigned to."),
  metrics: required(metricsKind, "What to compare. The first is the headline."),
  control: controlOption,
  split: optional(
    shares,
    "The intended share of each arm, for the sample ratio mismatch (SRM) check. Equal by default.",
  ),
  covariates: optional(
    columns,
    "Pre-experiment columns for CUPED, which narrows the intervals of means and ratios.",
  ),
  adjustment: optional(
    choice(...ADJUSTMENTS),
    "Whether all arms share the covariates' slopes (CUPED, the default), or each has its own (Lin).",
  ),
  postStratify: optional(
    column,
    "A pre-experiment category for post-stratification, which removes its chance imbalance.",
  ),
  learner: optional(
    anyLearner,
    "If set, its cross-fitted prediction from the covariates takes their place (CUPAC).",
  ),
  folds: optional(wholeNumber(2), "The number of cross-fitting folds for a learner; 5 by default."),
  segments: optional(
    columns,
    "Categories from before the experiment, by which to break the effects down.",
  ),
  correction: defaulted(
    choice("holm", "benjaminiHochberg", "simultaneous", "none"),
    "holm",
    "The multiple-testing correction across metrics and arms. The third also gives simultaneous intervals.",
  ),
  sequential: defaulted(
    flag,
    false,
    "Sequential testing: confidence sequences and p-values that hold however often you look, and whenever you stop.",
  ),
  plannedSize: optional(
    wholeNumber(1, 1e15),
    "The count of units, in all arms, at which sequential intervals are tightest; 20,000 by default. Fix it in advance.",
  ),
  time: optional(
    column,
    "When each unit entered, for the sequence's path. By default the order of the rows.",
  ),
  prior: optional(
    prior,
    "A normal prior on the relative lift, for the chance to win and the expected loss. Flat by default.",
  ),
  sums: defaulted(
    flag,
    false,
    "Whether the data is summary statistics: sums by arm, with columns such as n, sum_y and sum_y__y.",
  ),
  ...plainOptions,
  cluster: optional(column, "The randomisation unit, where it has several rows."),
};

export type Options = Resolved<typeof experimentOptions>;

export function requireCompatible(options: Options, hasCovariates: boolean): void {
  const { learner, folds, adjustment, sequential, plannedSize, time, sums, cluster, weights } =
    options;
  refuseUnused({
    'A learner or an "adjustment" needs "covariates", for a metric that is no quantile. Name some, or remove it.':
      [(learner ?? adjustment) && !hasCovariates, "covariates", "learner", "adjustment"],
    'Only a learner needs "folds". Remove it, or set "learner".': [
      folds && !learner,
      "folds",
      "learner",
    ],
    '"plannedSize" and "time" are for a confidence sequence. Remove them, or set "sequential".': [
      (plannedSize ?? time) && !sequential,
      "sequential",
      "plannedSize",
      "time",
    ],
    'Sums cannot give a learner, "cluster" or "weights". Sum by unit first, with the count or the weights as a metric\'s "per"; or pass rows.':
      [sums && (learner ?? cluster ?? weights), "sums", "learner", "cluster", "weights"],
  });
}
