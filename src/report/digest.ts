// All that a report says of a result, as plain data with no rows in it.

import type { Method } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import type { Block } from "../view/blocks.js";
import type { Figure, Wording } from "../view/figures/figure.js";
import { formatInterval, formatPercent } from "../view/format.js";
import { hasAnswer, warningLines } from "./caveats.js";
import { codeOf, type Origin } from "./code.js";
import { checkFigures, findingFigures, type Scenario, sensitivityOf } from "./figures/index.js";
import { assignedBy } from "./figures/sensitivity.js";
import { sensitivityByArm, sensitivityInWords } from "./post.js";
import { answerOf, checksOf, estimates, findingsOf, questionOf, viewOf } from "./summary.js";

export interface Part {
  blocks: Block[];
  figures: Figure[];
}

export interface Confounding {
  role: "treatment" | "instrument";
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
      text: sensitivityInWords(result, sensitivityByArm(result, scenario)),
      figure,
      role: assignedBy(result),
      scenario: { outcomeR2: bounds.outcomeR2, rieszR2: bounds.rieszR2 },
    }
  );
}

export function digestOf(result: Result, method: Method, context: Context): Digest {
  const { settings, level } = result;
  const { name, summary, citation } = method;
  const unit = context.unit
    ? ` The unit of ${settings.outcomes ? "the outcomes" : (settings.outcome ?? settings.time)} is ${context.unit}.`
    : "";
  const interval = ({ estimates: [estimate] }: Result) =>
    estimate?.stdError !== undefined
      ? ` The ${formatPercent(level)} interval runs from ${formatInterval(estimate.confLow, estimate.confHigh, estimate.stdError)}.`
      : "";
  return {
    question: questionOf(result),
    answer: `${answerOf(result, interval)}${unit}`,
    warnings: warningLines(result.warnings).map(({ message }) => message),
    estimates: estimates(result),
    findings: { blocks: findingsOf(result).flat(), figures: [...findingFigures(result, context)] },
    assumptions: viewOf(result).assumptions(result),
    sensitivity: hasAnswer(result.warnings) ? confoundingOf(result, context.scenario) : undefined,
    checks: { blocks: checksOf(result).flat(), figures: [...checkFigures(result, context)] },
    code: codeOf(result, method, context.origin),
    method: { name, summary, citation, version: String(settings.version) },
  };
}
