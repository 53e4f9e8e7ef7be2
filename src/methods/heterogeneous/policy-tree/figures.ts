import { counted } from "../../../base/errors.js";
import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Branch, Figure } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { PolicyTreeResult } from "./method.js";

function policyFigures({ diagnostics: { policy }, settings }: PolicyTreeResult): Figure[] {
  const branchOf = (node: PolicyNode): Branch => {
    if ("modifier" in node)
      return {
        lines: [
          `${node.question ?? `${node.modifier} ≤ ${Number(node.threshold.toPrecision(4))}`}?`,
        ],
        branches: [node.below, node.above].map(branchOf),
      };
    const { treat, arm, rows, effect } = node;
    return {
      isChosen: treat,
      lines: [
        typeof arm === "string" || policy.costs?.[1]
          ? `${settings.treatment} = ${arm}`
          : treat
            ? "Treat"
            : "Withhold",
        counted(rows, "row"),
        ...(effect ? [`effect ${formatNumber(effect.estimate, 10 * effect.stdError)}`] : []),
      ],
    };
  };
  const inWords = ({ lines, branches }: Branch): string =>
    branches
      ? `${lines[0]} If so, ${inWords(branches[0])} If not, ${inWords(branches[1])}`
      : `${lines[0].replace(/^(Treat|Withhold)$/, (word) => word.toLowerCase())}.`;
  const root = branchOf(policy.tree);
  return [
    {
      name: "policy",
      title: `The policy tree for ${settings.treatment}`,
      description: `The rule, with each group's held-out rows and effect: ${inWords(root)}`,
      chart: { kind: "tree", root },
    },
  ];
}

export const figures: Figures<PolicyTreeResult> = {
  findings: [policyFigures, estimateFigures],
};
