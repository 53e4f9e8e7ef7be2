import { assuming } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { View } from "../../../view/view.js";
import type { RobustPolicyValueResult } from "./method.js";

function policyBounds({
  diagnostics: { policyBounds },
  estimates,
  level,
}: RobustPolicyValueResult): Block[] {
  const lines = policyBounds.map(({ limit, plugIn, weighted, stdError }, k) => [
    estimates[k].term,
    ...[limit, plugIn, weighted].map((value) => formatNumber(value, stdError)),
  ]);
  return table([
    ["", `one-sided ${formatPercent(level)} limit`, "values alone", "weights alone"],
    ...lines,
  ]);
}

function visitation({
  diagnostics: { policyBounds },
  estimates,
}: RobustPolicyValueResult): Block[] {
  const lines = policyBounds.map((policyBound, k) => [
    estimates[k].term,
    ...[policyBound.meanTilt, policyBound.meanWeight, policyBound.largestWeight].map((value) =>
      value.toFixed(2),
    ),
    String(Math.round(policyBound.effectiveSampleSize)),
  ]);
  return [
    "Weights, on held-out rows",
    ...table([["", "mean shift", "mean weight", "largest", "effective sample size"], ...lines]),
  ];
}

export const view: View<RobustPolicyValueResult> = {
  question: "The long-run {outcome} of a policy for {treatment}",
  answer: ({ diagnostics: { policyBounds }, settings }) => {
    const [worst, best] = policyBounds.map(({ estimate, stdError }) =>
      formatNumber(estimate, stdError),
    );
    const shift = settings.densityRatioColumn ?? policyBounds[0].densityRatio;
    return `If transitions shift by a factor of up to ${shift}, the policy's long-run mean of ${settings.outcome} is an estimated ${worst} at worst, and ${best} at best.`;
  },
  condition: () => undefined,
  assumptions: assuming([
    "Markov property: the state holds all that the past says of the future, and {outcome} depends only on the state and {treatment}.",
    "Once deployed, no transition is more than the density ratio times as likely, or as unlikely, as in the logs.",
    "The logs cover the states and actions that the policy would reach, under the shift too.",
  ]),
  findings: [policyBounds],
  checks: [visitation],
};
