// Robustness checks and E-values in words.

import { counted } from "../base/errors.js";
import type { Check, RobustnessChecks } from "../post/checks.js";
import type { EValue } from "../post/e-value.js";
import { type Block, paragraph, table, textOfBlocks } from "../view/blocks.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPercent,
} from "../view/format.js";
import { warningLines } from "./caveats.js";

const HEADINGS: [Check["check"], string][] = [
  ["placebo treatment", "Placebo treatments, which should have no effect"],
  ["negative control", "Negative-control outcomes, which should show no effect"],
  ["without covariate", "Leaving out one covariate"],
  ["without cluster", "Leaving out one cluster"],
];

export function describeChecks(checks: RobustnessChecks): string {
  return checksSections(checks).map(textOfBlocks).filter(Boolean).join("\n\n");
}

export function checksSections({ level, original, checks, warnings }: RobustnessChecks): Block[][] {
  const section = (kind: Check["check"], heading: string): Block[] => {
    const own = checks.filter(({ check }) => check === kind);
    const scale = kind.startsWith("without") ? original.stdError : undefined;
    const lines = own.flatMap(({ name, estimate }) =>
      estimate ? [estimateCells(name, estimate, scale)] : [],
    );
    return own.length === 0
      ? []
      : [
          heading,
          ...(lines.length > 0 ? table([estimateHeader(level), ...lines]) : []),
          ...failures(own),
        ];
  };
  return [
    [
      "Robustness checks",
      ...table([estimateHeader(level), estimateCells(original.term, original)]),
    ],
    placebos(
      checks.filter(({ check }) => check === "placebo"),
      level,
      original.stdError,
    ),
    ...HEADINGS.map(([kind, heading]) => section(kind, heading)),
    warnings.length > 0
      ? ["Warnings", ...warningLines(warnings).flatMap(({ message }) => paragraph(message, "  ! "))]
      : [],
    paragraph("Passing these checks does not show that there is no unmeasured confounding."),
  ];
}

function failures(checks: Check[]): Block[] {
  return checks.flatMap(({ name, failure }) =>
    failure ? paragraph(`${name}: ${failure}`, "  ! ") : [],
  );
}

function placebos(checks: Check[], level: number, scale: number): Block[] {
  const found = checks.flatMap(({ estimate }) => estimate ?? []);
  if (found.length === 0) return failures(checks.slice(0, 1));
  const values = found.map(({ estimate }) => estimate);
  const significant = found.filter(({ pValue = 1 }) => pValue < 1 - level).length;
  return [
    "Shuffled treatments, which should have no effect",
    ...paragraph(
      `In ${counted(found.length, "shuffle")}, estimates ran from ${formatInterval(Math.min(...values), Math.max(...values), scale)}, and ${significant} of their ${formatPercent(level)} intervals excluded no effect. Chance gives ${Number((found.length * (1 - level)).toFixed(1))}.`,
      "  ",
    ),
    ...failures(checks).slice(0, 1),
  ];
}

export function describeEValue({ estimate, limit, riskRatio, from }: EValue): string {
  const [point, nearer, ratio] = [estimate, limit ?? 1, riskRatio.estimate].map((value) =>
    formatNumber(value, Math.max(value, 1)),
  );
  const source =
    from === "risk ratio"
      ? ""
      : ` These are approximate, from the ${from} as a risk ratio of ${ratio}.`;
  const ofLimit =
    limit === undefined
      ? ""
      : limit === 1
        ? " The interval already allows no effect, so its E-value is 1."
        : ` To move the interval to no effect, ${nearer} would do.`;
  return `The E-value is ${point}: to explain the estimate away, an unmeasured confounder would need a risk ratio that large with both the treatment and the outcome.${ofLimit}${source}`;
}
