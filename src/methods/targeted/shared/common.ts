import { show } from "../../../base/errors.js";
import { dot, product, range, sum } from "../../../base/vectors.js";
import { armName, keepObserved, readTwoArms, readVariable } from "../../../data/variables.js";
import type { Study } from "../../../engine/study.js";
import { Assignment } from "../../../estimation/arms/assignment.js";
import { ArmTargeting } from "../../../estimation/targeting/arms.js";
import type { TargetedOptions } from "../../../estimation/targeting/options.js";
import { type Initial, inverseWeights } from "../../../estimation/targeting/parameters.js";

export const LEVY =
  "Levy (2019), Targeted learning in estimating heterogeneous effects and transporting direct and indirect effects";
export const LENDLE =
  "Lendle (2015), Targeted minimum loss based estimation: applications and extensions in causal inference and big data";

/** Reads the outcome and the two arms, and plans their nuisances. */
export function targetArms(
  study: Study<TargetedOptions>,
  remedy = "Restrict the sample to rows that could be in either arm, or use ato.",
): Promise<ArmTargeting> {
  const { sample, options } = study;
  const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
  const [outcome, observed] = keepObserved(
    sample,
    readVariable(sample, options.outcome, "Outcome"),
    arms,
  );
  return ArmTargeting.of(study, new Assignment(study, outcome, arms, { observed, remedy }));
}

/** The difference by normalised inverse weights, on the unit scale, among the rows that `members` weighs. */
export function weightingEstimate(initial: Initial, members?: Float64Array): number {
  const { sampling, treated, outcome } = initial;
  const weights = [inverseWeights(initial)[0], outcome.mask, members].reduce(
    (all: Float64Array, values) => (values ? product(all, values) : all),
    sampling.weights,
  );
  const [low, high] = [0, 1].map((arm) => {
    const values = weights.map((weight, i) => (treated[i] === arm ? weight : 0));
    return dot(values, outcome.observed) / (sum(values) || 1);
  });
  return high - low;
}

/** Why a ratio of the arms' means, among the rows that `members` marks, is not defined. `least` is the outcome's lower bound. */
export function undefinedRatio(
  kind: "ratio" | "oddsRatio",
  { outcome, observed }: Assignment,
  least: number,
  members?: Float64Array,
): string | undefined {
  const { name, values } = outcome;
  const isOdds = kind === "oddsRatio";
  if (least < 0 || (isOdds && range(values)[1] > 1)) {
    return `${isOdds ? "An odds ratio needs an outcome from 0 to 1" : "A risk ratio needs an outcome of 0 or more"}, and ${show(name)} is not one.`;
  }
  for (const arm of observed) {
    const column = values.filter((_, i) => arm.values[i] && (members?.[i] ?? 1));
    const stuck = [0, ...(isOdds ? [1] : [])].find((end) => column.every((value) => value === end));
    if (stuck !== undefined)
      return `With ${armName(arm)}, ${show(name)} is always ${stuck}, so the ratio is not defined.`;
  }
}
