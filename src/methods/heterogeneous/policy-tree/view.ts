import { counted, grouped, wholePercent } from "../../../base/errors.js";
import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";
import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import { headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { PolicyTreeResult } from "./method.js";

function policy({ diagnostics: { policy } }: PolicyTreeResult): Block[] {
  const leaves = (node: PolicyNode, path: string[]): string[][] => {
    if ("treat" in node) {
      const { treat, rows, effect } = node;
      const measured = effect
        ? [
            formatNumber(effect.estimate, effect.stdError),
            formatInterval(effect.confLow, effect.confHigh, effect.stdError),
          ]
        : ["", ""];
      return [
        [
          path.join(" and ") || "everyone",
          treat ? "treat" : "withhold",
          grouped(String(rows)),
          ...measured,
        ],
      ];
    }
    const threshold = Number(node.threshold.toPrecision(6));
    return [
      ...leaves(node.below, [...path, `${node.modifier} ≤ ${threshold}`]),
      ...leaves(node.above, [...path, `${node.modifier} > ${threshold}`]),
    ];
  };
  return [
    `The rule, from ${counted(policy.searchRows, "row")}; it treats ${wholePercent(policy.shareTreated)}`,
    ...table([["", "", "held-out rows", "effect", "interval"], ...leaves(policy.tree, [])]),
  ];
}

export const view: View<PolicyTreeResult> = {
  question: "Whom to give {treatment}, for the sake of {outcome}",
  answer: withDoubt(
    (result) =>
      `Against treating nobody, this rule gains an estimated ${headlineValue(result)} for each row, net of its cost`,
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([...IGNORABLE, "More {outcome} is better."]),
  findings: [policy],
};
