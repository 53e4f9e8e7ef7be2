// Overlap, balance and robustness, each in a line.

import { attempt, grouped } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import { POOR_BALANCE, USUAL_BALANCE } from "../estimation/overlap.js";
import { type Sensitivity, sensitivity } from "../post/sensitivity.js";
import { hasAnswer } from "./caveats.js";
import { assignedBy } from "./figures/sensitivity.js";

export interface Verdict {
  title: string;
  /** Absent where only the reader can judge. */
  grade?: "good" | "doubtful" | "poor";
  text: string;
}

function overlapVerdict({ diagnostics: { overlap = [] }, warnings }: Result): Verdict | undefined {
  if (warnings.some(({ code }) => code === "no-overlap" || code === "poor-overlap"))
    return {
      title: "Overlap is poor",
      grade: "poor",
      text: "Some rows have no comparable rows in another arm, so positivity fails.",
    };
  if (overlap.length === 0) return undefined;
  const least = Math.min(...overlap.map(({ effectiveSampleSize }) => effectiveSampleSize));
  return {
    title: "Overlap is adequate",
    grade: "good",
    text: `After weighting, each arm's effective sample size is ${grouped(String(Math.floor(least)))} or more.`,
  };
}

function balanceVerdict({ diagnostics: { balance = [] } }: Result): Verdict | undefined {
  if (balance.length === 0) return undefined;
  const largest = (stage: "before" | "after") =>
    balance.reduce((most, entry) => Math.max(most, Math.abs(entry[stage])), 0);
  const after = largest("after");
  const grade = after <= USUAL_BALANCE ? "good" : after <= POOR_BALANCE ? "doubtful" : "poor";
  return {
    title: `Balance is ${grade === "doubtful" ? "imperfect" : grade}`,
    grade,
    text: `The largest standardised mean difference (SMD) is ${after.toFixed(2)}, from ${largest("before").toFixed(2)} before adjustment.`,
  };
}

function robustnessVerdict(result: Result, bounds?: Sensitivity): Verdict | undefined {
  const { covariates } = result.settings;
  if (!Array.isArray(covariates) || covariates.length === 0) return undefined;
  const value = (bounds ?? attempt(() => sensitivity(result)))?.robustnessValue;
  if (value === undefined) return undefined;
  return {
    title: `Robustness value: ${(100 * value).toFixed(1)}%`,
    text: `Hidden confounders that explain this much of both ${assignedBy(result)} and outcome would bring ${result.estimates[0].term} to zero.`,
  };
}

/** `bounds` are the result's default `sensitivity`, if that is at hand. */
export function verdictsOf(result: Result, bounds?: Sensitivity): Verdict[] {
  if (result.estimates.length === 0) return [];
  const verdicts = hasAnswer(result.warnings)
    ? [overlapVerdict(result), balanceVerdict(result), robustnessVerdict(result, bounds)]
    : [];
  return verdicts.filter((verdict) => verdict !== undefined);
}
