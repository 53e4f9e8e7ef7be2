// What a button can do about a warning.

import type { WarningCode } from "../../catalog/warning-codes.js";
import type { Draft, Run } from "../../project/project.js";
import { OFFERS } from "../offers.js";
import { entriesOf, offerNamed, withValue } from "./draft.js";

/** It changes the run's draft, or leads to the field or the screen where only the user can choose. */
export interface Remedy {
  text: string;
  change?(draft: Draft): Draft;
  option?: string;
  screen?: "data/rows" | "data/columns" | "data/prepare" | "design";
}

type Rule = [
  codes: WarningCode[],
  text: string,
  aim: { option: string; value?: string } | Pick<Remedy, "screen">,
];

const RULES: Rule[] = [
  [["control-assumed"], "Choose the control", { option: "control" }],
  [["not-clustered", "independent-rows"], "Choose the cluster", { option: "cluster" }],
  [["covariate-filled"], "Use multiple imputation", { option: "missing", value: "impute" }],
  [["rows-dropped"], "Weight for missing outcomes", { option: "missing", value: "model" }],
  [["seed-dependent"], "Average over 10 splits", { option: "repeats", value: "10" }],
  [["few-trees"], "Grow more trees", { option: "trees" }],
  [["competing-events", "heavy-censoring"], "Name the cause of interest", { option: "cause" }],
  [["imbalance-remains", "poor-balance"], "Set a caliper", { option: "caliper" }],
  [["sample-ratio-mismatch"], "Give the intended split", { option: "split" }],
  [["weights-declared"], "Choose the weights", { option: "weights" }],
  [["learner-failed", "overfitted"], "Choose another learner", { option: "learner" }],
  [["weak-instrument", "instruments-disagree"], "Change the instrument", { option: "instrument" }],
  [
    [
      "covariate-copies-role",
      "covariates-determine-role",
      "no-overlap",
      "post-treatment-covariate",
      "levels-not-adjusted",
      "wide-data",
    ],
    "Change the covariates",
    { option: "covariates" },
  ],
  [
    [
      "mediator-adjusted",
      "descendant-adjusted",
      "collider-adjusted",
      "backdoor-open",
      "covariate-not-in-diagram",
    ],
    "See the diagram",
    { screen: "design" },
  ],
  [
    [
      "poor-overlap",
      "covariate-breaks-overlap",
      "extreme-value",
      "extreme-covariate",
      "dominant-row",
    ],
    "Filter the rows",
    { screen: "data/prepare" },
  ],
  [
    ["codes-as-numbers", "codes-as-labels", "stray-label"],
    "See the columns",
    { screen: "data/columns" },
  ],
  [["sheet-assumed", "missing-marker"], "Change how the file is read", { screen: "data/rows" }],
];

export function remediesFor({ analysis, report }: Run, code: string): Remedy[] {
  const offer = offerNamed(analysis.method);
  const switches = OFFERS.flatMap(({ name, question, remedies }): Remedy[] =>
    remedies?.[code] && question === offer.question && name !== offer.name
      ? [{ text: remedies[code], change: (draft) => ({ ...draft, method: name }) }]
      : [],
  );
  const others = RULES.flatMap(([codes, text, aim]): Remedy[] => {
    if (!codes.includes(code as WarningCode)) return [];
    if (!("option" in aim)) return [{ text, ...aim }];
    const entry = entriesOf(analysis).find(({ name }) => name === aim.option);
    const { value } = aim;
    if (!entry || value === undefined) return entry ? [{ text, option: entry.name }] : [];
    // Only a missing outcome can be weighted for.
    const isIdle =
      value === "model" &&
      !report.digest.rows.some((block) =>
        JSON.stringify(block).includes(`missing ${analysis.options.outcome}`),
      );
    const isPossible =
      !isIdle &&
      (entry.choices?.includes(value) ?? true) &&
      String(analysis.options[entry.name]) !== value;
    return isPossible ? [{ text, change: (draft) => withValue(draft, entry, value) }] : [];
  });
  return [...switches, ...others];
}
