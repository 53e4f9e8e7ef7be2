import { conjoined, counted, grouped, wholePercent } from "../../../base/errors.js";
import type { Level } from "../../../data/column.js";
import { armName } from "../../../data/variables.js";
import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";
import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import { comparisonOf } from "../../../view/headlines.js";
import type { View } from "../../../view/view.js";
import type { PolicyTreeResult } from "./method.js";

type Choice = { treat: boolean; arm?: Level };

function named({ settings }: PolicyTreeResult, level: Level): string {
  return armName({ name: settings.treatment, level });
}

/** "treat everyone (d = 1)". */
function uniformly(result: PolicyTreeResult, { treat, arm }: Choice): string {
  return `treat ${treat ? "everyone" : "nobody"}${arm === undefined ? "" : ` (${named(result, arm)})`}`;
}

function answer(result: PolicyTreeResult): string {
  const { estimates, diagnostics, settings } = result;
  const {
    tree,
    costs = [],
    bestUniform = { treat: estimates[1].estimate < estimates[0].estimate },
  } = diagnostics.policy;
  const { estimate, stdError, confLow, confHigh } = estimates.reduce((least, each) =>
    each.estimate < least.estimate ? each : least,
  );
  const prices = costs.map(({ arm, cost }) => `${cost} for ${named(result, arm)}`);
  const control = comparisonOf(result)?.control;
  const terms = `${settings.goal === "lower" ? "Lower" : "Higher"} ${settings.outcome} is taken to be better${control === undefined ? "" : `, the control is ${named(result, control)}`}, and ${costs.some(({ cost }) => cost) ? `a row costs ${conjoined(prices)}` : costs.length > 0 || !settings.cost ? "treatment costs nothing" : `a row costs ${settings.cost}`}.`;
  const simplest = uniformly(result, bestUniform);
  const gain = `${formatNumber(estimate, stdError)} for each row (${formatInterval(confLow, confHigh, stdError)})`;
  if ("treat" in tree && stdError === 0)
    return `No split survived pruning, so ${simplest}. ${terms}`;
  if ("treat" in tree)
    return `No split survived pruning. The search rows say ${uniformly(result, tree)}, but the held-out rows favour another arm: ${simplest}. Against that, the search's choice gains ${gain}. ${terms}`;
  if (confLow > 0)
    return `The best rule that treats all alike is to ${simplest}. This rule beats it by an estimated ${gain}, net of cost. ${terms}`;
  return `This rule ${confHigh < 0 ? "does worse than" : "is not shown to beat"} the best one that treats all alike: it gains ${gain}. So ${simplest}. ${terms}`;
}

function policy(result: PolicyTreeResult): Block[] {
  const { policy } = result.diagnostics;
  const hasSeveral = (policy.costs?.length ?? 1) > 1;
  const leaves = (node: PolicyNode, path: string[]): string[][] => {
    if ("treat" in node) {
      const { treat, arm, rule = path.join(" and ") || "everyone", rows, effect } = node;
      const measured = effect
        ? [
            formatNumber(effect.estimate, effect.stdError),
            formatInterval(effect.confLow, effect.confHigh, effect.stdError),
          ]
        : ["", ""];
      const action =
        hasSeveral || typeof arm === "string" ? String(arm) : treat ? "treat" : "withhold";
      return [[rule, action, grouped(String(rows)), ...measured]];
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
    ...(hasSeveral
      ? paragraph(
          "An effect is that of the group's arm against the control; for a group left in the control, that of the arm that is best overall.",
          "  ",
        )
      : []),
  ];
}

export const view: View<PolicyTreeResult> = {
  question: "The best rule for {treatment}, by its effect on {outcome}",
  answer,
  headlines: (result) => [result],
  condition: ifUnconfounded(),
  assumptions: (result) =>
    assuming([
      ...IGNORABLE,
      `${result.settings.goal === "lower" ? "Lower" : "Higher"} {outcome} is better.`,
    ])(result),
  findings: [policy],
};
