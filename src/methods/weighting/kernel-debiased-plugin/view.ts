import { counted, list } from "../../../base/errors.js";
import { assuming, ifUnconfounded, OVERLAP } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { outcomeOf } from "../shared/answers.js";
import type { KernelDebiasedPluginResult } from "./method.js";

function kernel({ diagnostics: { kernel }, estimates }: KernelDebiasedPluginResult): Block[] {
  const { rounds, lambda, rank, converged } = kernel;
  const lines = kernel.targets.map(
    ({ term, initial, meanInfluenceBefore, meanInfluenceAfter }, k) => [
      term,
      ...[initial, meanInfluenceBefore, meanInfluenceAfter].map((value) =>
        formatNumber(value, estimates[k].stdError),
      ),
    ],
  );
  return [
    `The updates ${converged ? "converged in" : "did not converge in"} ${counted(rounds.length - 1, "round")}, at lambda ${lambda} and rank ${rank}`,
    ...table([["", "initial fit", "mean influence before", "after"], ...lines]),
  ];
}

export const view: View<KernelDebiasedPluginResult> = {
  question: "Effect of {treatment} on {outcome}",
  answer: withDoubt((result) => {
    const { treatment, regime, reference } = result.settings;
    const [set, usual] = [regime, reference].map((doses) => [doses].flat().join(", "));
    return `Setting ${list([treatment].flat())} to ${set} in place of ${usual} ${changeIn(result, `the probability of ${outcomeOf(result)}`)}`;
  }),
  condition: ifUnconfounded(),
  assumptions: assuming([
    "Sequential ignorability: at each time, nothing that was left out drives both {treatment} and {outcome}. The data cannot check this.",
    OVERLAP,
    "There are few enough covariates for a kernel to smooth over them.",
  ]),
  checks: [kernel],
};
