// All that a report says of a result, as plain data with no rows in it.

import { InputError, list, show } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import { METHODS } from "../methods/registry.js";
import type { Block } from "./blocks.js";
import { hasAnswer, warningLines } from "./caveats.js";
import { codeOf, type Origin } from "./code.js";
import type { Figure, Wording } from "./figures/figure.js";
import { CHECK_FIGURES, FINDING_FIGURES, type Scenario, sensitivityOf } from "./figures/index.js";
import { formatInterval, formatPercent } from "./format.js";
import { sensitivityByArm, sensitivityInWords } from "./post.js";
import {
  answerOf,
  CHECKS,
  covariatesOf,
  estimates,
  FINDINGS,
  questionOf,
  withRoles,
} from "./summary.js";

export interface Part {
  blocks: Block[];
  figures: Figure[];
}

export interface Confounding {
  text: string;
  figure: Figure;
  scenario: { outcomeR2: number; rieszR2: number };
}

export interface Digest {
  question: string;
  answer: string;
  warnings: string[];
  estimates: Block[];
  findings: Part;
  assumptions: string[];
  sensitivity?: Confounding;
  checks: Part;
  code: { script: string; command: string };
  method: { name: string; summary: string; citation: string; version: string };
}

export interface Context extends Wording {
  origin: Origin;
  scenario?: Scenario;
}

export function confoundingOf(result: Result, scenario?: Scenario): Confounding | undefined {
  const { bounds, figure } = sensitivityOf(result, scenario) ?? {};
  return (
    bounds &&
    figure && {
      text: sensitivityInWords(sensitivityByArm(result, scenario)),
      figure,
      scenario: { outcomeR2: bounds.outcomeR2, rieszR2: bounds.rieszR2 },
    }
  );
}

export function digestOf(result: Result, context: Context): Digest {
  const method = METHODS.find(({ name }) => name === result.method);
  if (!method)
    throw new InputError(
      "unknown-method",
      `This result is of ${show(result.method)}, which this version does not know. Upgrade Orthogon.`,
    );
  const { settings, level } = result;
  const { name, summary, citation, guide } = method;
  const covariates = covariatesOf(result);
  const unit = context.unit
    ? ` The unit of ${settings.outcomes ? "the outcomes" : (settings.outcome ?? settings.time)} is ${context.unit}.`
    : "";
  const interval = ({ estimates: [own] }: Result) =>
    own?.stdError !== undefined
      ? ` The ${formatPercent(level)} interval runs from ${formatInterval(own.confLow, own.confHigh, own.stdError)}.`
      : "";
  const grouping = ["cluster", "market", "id"].find((role) => settings[role]);
  const causal = [
    covariates.length > 0
      ? `${result.diagnostics.panel ? "Each period's treatment came after that period's" : "The treatment changed none of the"} covariates: ${list(covariates, 30)}.`
      : "There are no covariates, which suits only an experiment.",
    ...guide.assumptions.map((own) => withRoles(own, result)),
  ];
  return {
    question: questionOf(result),
    answer: `${answerOf(result, interval)}${unit}`,
    warnings: warningLines(result.warnings).map(({ message }) => message),
    estimates: estimates(result),
    findings: {
      blocks: FINDINGS.flatMap((section) => section(result)),
      figures: FINDING_FIGURES.flatMap((source) => source(result, context)),
    },
    assumptions: [
      ...(settings.treatment ? causal : []),
      ...(!settings.treatment && result.diagnostics.likelihood
        ? [withRoles("The covariates explain which rows lack {outcome}.", result)]
        : []),
      ...(method.family === "spatial"
        ? []
        : [
            grouping
              ? withRoles(`Rows with different {${grouping}} are independent.`, result)
              : "Rows are independent.",
          ]),
    ],
    sensitivity: hasAnswer(result.warnings) ? confoundingOf(result, context.scenario) : undefined,
    checks: {
      blocks: CHECKS.flatMap((section) => section(result)),
      figures: CHECK_FIGURES.flatMap((source) => source(result, context)),
    },
    code: codeOf(result, method, context.origin),
    method: { name, summary, citation, version: String(settings.version) },
  };
}
