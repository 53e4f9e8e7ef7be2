// Finds the estimates that rest on few events, widens them, and says so.

import { conjoined, counted, show, type Warn } from "../../base/errors.js";
import type { Estimate } from "../../stats/estimate.js";
import {
  type ArmEvents,
  FEWEST_EVENTS,
  hasFewEvents,
  type RiskContrast,
  rarerCount,
  scoreInterval,
} from "../../stats/score-interval.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { Findings } from "../findings.js";

type Found = Pick<Findings, "estimates" | "diagnostics">;

function scarceArms({ arms, loadings }: RiskContrast): ArmEvents[] {
  return arms.filter((arm, a) => loadings?.[a] !== 0 && hasFewEvents(arm));
}

export function widenedIfScarce(
  numerics: Numerics,
  estimate: Estimate,
  contrast: RiskContrast | undefined,
  level: number,
): Estimate {
  return contrast && scarceArms(contrast).length > 0
    ? scoreInterval(numerics, estimate, contrast, level)
    : estimate;
}

/** `contrasts` are by estimate. The estimates beside the headline's, such as the unadjusted, are widened alike. */
export function allowForFewEvents<Typed extends Found>(
  {
    numerics,
    level,
    warn,
    outcome,
  }: { numerics: Numerics; level: number; warn: Warn; outcome: unknown },
  findings: Typed,
  contrasts: (RiskContrast | undefined)[],
): Typed {
  const scarce = new Map(
    contrasts
      .flatMap((contrast) => (contrast ? scarceArms(contrast) : []))
      .map((arm) => [arm.label, arm]),
  );
  if (scarce.size === 0) return findings;
  const terms = findings.estimates.map(({ term }) => term);
  const widened = (estimates: Estimate[]) =>
    estimates.map((estimate) =>
      widenedIfScarce(numerics, estimate, contrasts[terms.indexOf(estimate.term)], level),
    );
  const estimates = widened(findings.estimates);
  warnOfFewEvents(warn, outcome, [...scarce.values()], estimates[0], contrasts[0]);

  const { unadjusted, calibration, byLearner, covariance } = findings.diagnostics;
  const before = findings.estimates.map(({ stdError }) => stdError);
  const growth = (k: number) => (before[k] ? estimates[k].stdError / before[k] : 1);
  return {
    ...findings,
    estimates,
    diagnostics: {
      ...findings.diagnostics,
      ...(unadjusted && { unadjusted: widened(unadjusted) }),
      ...(calibration && {
        calibration: { ...calibration, uncalibrated: widened(calibration.uncalibrated) },
      }),
      ...(byLearner && {
        byLearner: byLearner.map((entry) => ({ ...entry, estimates: widened(entry.estimates) })),
      }),
      ...(covariance && {
        covariance: covariance.map((row, j) =>
          row.map((entry, k) => entry * growth(j) * growth(k)),
        ),
      }),
    },
  };
}

function warnOfFewEvents(
  warn: Warn,
  outcome: unknown,
  arms: ArmEvents[],
  headline: Estimate,
  contrast?: RiskContrast,
): void {
  const counts = arms.map((arm) => {
    const worth = Math.min(arm.risk, 1 - arm.risk) * arm.effectiveRows;
    const weighted =
      2 * worth < rarerCount(arm)
        ? `, which after weighting count for about ${Math.round(worth)}`
        : "";
    return `${counted(rarerCount(arm), arm.risk > 0.5 ? "non-event" : "event")} in the ${counted(arm.rows, "row")} ${arm.label}${weighted}`;
  });
  const found = `${show(outcome)} has ${conjoined(counts, 6)}.`;
  const remedy = "Only more events can make the answer precise.";
  if (headline.interval === "score") {
    const message = `${found} With so few, the usual interval is too narrow, so differences and means have score intervals, which are wider and not symmetric. ${remedy}`;
    warn("few-events", message);
  } else if (contrast && scarceArms(contrast).some((arm) => rarerCount(arm) < FEWEST_EVENTS)) {
    warn(
      "too-few-events",
      `${found} That is too few for the interval of ${show(headline.term)} to be trusted. ${remedy}`,
    );
  } else warn("few-events", `${found} With so few, intervals are only approximate. ${remedy}`);
}
