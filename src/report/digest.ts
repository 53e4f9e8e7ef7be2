// All that a report says of a result, as plain data with no rows in it.

import { attempt, type Warning } from "../base/errors.js";
import type { Method } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import { eValue } from "../post/e-value.js";
import type { Block } from "../view/blocks.js";
import type { Figure, Wording } from "../view/figures/figure.js";
import { formatInterval, formatPercent } from "../view/format.js";
import { inPoints } from "../view/sentences.js";
import { hasAnswer, warningLines } from "./caveats.js";
import { codeOf, type Origin } from "./code.js";
import { checkFigures, findingFigures, type Scenario, sensitivityOf } from "./figures/index.js";
import { assignedBy } from "./figures/sensitivity.js";
import { methodsOf } from "./paper/methods.js";
import { baselineOf, flowOfRows } from "./paper/rows.js";
import { sensitivityByArm, sensitivityInWords } from "./post.js";
import { describeEValue } from "./robustness.js";
import { answerOf, checksOf, estimates, findingsOf, questionOf, viewOf } from "./summary.js";
import { type Verdict, verdictsOf } from "./verdicts.js";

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
  verdicts: Verdict[];
  warnings: Warning[];
  estimates: Block[];
  findings: Part;
  assumptions: string[];
  sensitivity?: Confounding;
  /** The E-value in words, where there is one. */
  eValue?: string;
  /** The flow of rows from the file to the analysis, and the baseline table. */
  rows: Block[];
  methods: { text: string; references: string[]; bibtex: string };
  checks: Part;
  code: { script: string; command: string };
  method: { name: string; summary: string; version: string };
}

export interface Context extends Wording {
  origin: Origin;
  scenario?: Scenario;
  /** Whether a sentence gives the unit, where the answer does not. By default it does. */
  statesUnit?: boolean;
}

export function confoundingOf(
  result: Result,
  scenario?: Scenario,
  found = sensitivityOf(result, scenario),
): Confounding | undefined {
  const { bounds, figure } = found ?? {};
  return (
    bounds &&
    figure && {
      text: sensitivityInWords(result, sensitivityByArm(result, scenario, bounds)),
      figure,
      role: assignedBy(result),
      scenario: { outcomeR2: bounds.outcomeR2, rieszR2: bounds.rieszR2 },
    }
  );
}

/** In the units of the answer's sentence. */
function intervalOf({ unit, ...headline }: Result & Wording): string {
  const [{ confLow, confHigh, stdError, term }] = headline.estimates;
  if (
    !viewOf(headline).answer(headline).includes("percentage points") ||
    term.includes("restricted")
  )
    return formatInterval(confLow, confHigh, stdError);
  const ends = term.includes("in survival") ? [-confHigh, -confLow] : [confLow, confHigh];
  return `${ends.map((end) => inPoints(end, stdError)).join(" to ")} percentage points`;
}

export function digestOf(result: Result, method: Method, context: Context): Digest {
  const { settings, level, warnings } = result;
  const { name, summary } = method;
  const { unit, scenario } = context;
  const interval = (headline: Result) =>
    headline.estimates[0]?.stdError !== undefined
      ? ` The ${formatPercent(level)} interval runs from ${intervalOf(headline)}.`
      : "";
  const answer = answerOf(Object.assign({ unit }, result), interval);
  const ofUnit =
    unit && context.statesUnit !== false && !answer.includes(` ${unit}`)
      ? ` The unit of ${settings.outcomes ? "the outcomes" : (settings.outcome ?? settings.time)} is ${unit}.`
      : "";
  const strength = hasAnswer(warnings) && attempt(() => eValue(result));
  // These bounds take most of a digest's time, so they are found once.
  const found = hasAnswer(warnings) ? sensitivityOf(result, scenario) : undefined;
  const { text, references, bibtex } = methodsOf(result);
  return {
    question: questionOf(result),
    answer: answer + ofUnit,
    verdicts: verdictsOf(result, scenario ? undefined : found?.bounds),
    warnings: warningLines(warnings),
    estimates: estimates(result),
    findings: { blocks: findingsOf(result).flat(), figures: [...findingFigures(result, context)] },
    assumptions: viewOf(result).assumptions(result),
    sensitivity: found && confoundingOf(result, scenario, found),
    ...(strength && { eValue: describeEValue(strength) }),
    rows: [...flowOfRows(result), ...baselineOf(result)],
    methods: { text, references, bibtex },
    checks: { blocks: checksOf(result).flat(), figures: [...checkFigures(result, context)] },
    code: codeOf(result, method, context.origin),
    method: { name, summary, version: String(settings.version) },
  };
}
