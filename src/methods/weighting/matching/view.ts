import { counted } from "../../../base/errors.js";
import { armName } from "../../../data/variables.js";
import { assuming, IGNORABLE, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber, formatPValue } from "../../../view/format.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { MatchingResult } from "./method.js";

const ERRORS = {
  "Abadie-Imbens": "Abadie-Imbens standard errors",
  "Abadie-Imbens, for an estimated propensity":
    "Abadie-Imbens standard errors that allow for the estimated propensity score",
  "matched sets": "standard errors clustered by matched set",
};

function estimator({ settings, diagnostics }: MatchingResult): string {
  const { distance, matches, replace, caliper, exactOn = [], biasCorrection, learner } = settings;
  const score = `the logit of a ${learner ? "cross-fitted" : "logistic"} propensity score`;
  return [
    `1:${matches} ${replace ? "" : "greedy "}nearest-neighbour matching on ${distance === "propensity" ? score : "the Mahalanobis distance"}`,
    replace ? " with replacement" : " without replacement",
    caliper
      ? `, within a caliper of ${caliper} standard deviations of ${distance === "propensity" ? "that logit" : score}`
      : "",
    exactOn.length > 0 ? `, exactly on ${exactOn.join(", ")}` : "",
    `, with ${biasCorrection ? "a linear bias correction and " : ""}${ERRORS[diagnostics.matching.errors]}`,
  ].join("");
}

/** A further sentence, if some rows found no match. */
function population({ diagnostics: { matching }, settings }: MatchingResult): string {
  if (matching.arms.every(({ dropped }) => dropped === 0)) return "";
  const groups = matching.arms
    .filter(({ matched }) => matched > 0)
    .map(
      ({ level, matched, dropped }) =>
        `${formatNumber(matched, 100)} of the ${counted(matched + dropped, "row")} with ${armName({ name: settings.treatment, level })}`,
    );
  return ` That describes only the ${groups.join(" and ")} that found a match.`;
}

function counts(result: MatchingResult): Block[] {
  const { diagnostics, settings } = result;
  const lines = diagnostics.matching.arms.map(({ level, matched, dropped, used }) => [
    armName({ name: settings.treatment, level }),
    ...[matched, dropped, used].map((count) => formatNumber(count, 100)),
  ]);
  return [
    "Matches",
    ...table([["", "found a match", "found none", "served as a match"], ...lines]),
    ...paragraph(`By ${estimator(result)}.`),
  ];
}

function rosenbaum({ diagnostics: { matching } }: MatchingResult): Block[] {
  if (!matching.rosenbaum) return [];
  const { bounds, criticalGamma } = matching.rosenbaum;
  return [
    "Rosenbaum's bounds",
    ...table([
      ["Γ", ...bounds.map(({ gamma }) => String(gamma))],
      ["one-sided p-value, at most", ...bounds.map(({ pValue }) => formatPValue(pValue))],
    ]),
    ...paragraph(
      criticalGamma > 1
        ? `By Rosenbaum bounds, a hidden confounder could explain the pairs' differences if it multiplied the odds of treatment within a pair by Γ = ${criticalGamma.toFixed(2)} or more.`
        : "The pairs' differences are not significant even with no hidden confounder.",
    ),
  ];
}

const sentence = withDoubt<MatchingResult>(usualEffect);

export const view: View<MatchingResult> = {
  question: ({ settings }) =>
    `Average effect of {treatment} on {outcome}${settings.estimand === "ATT" ? ", among the treated" : ""}`,
  estimator,
  answer: (result) => sentence(result) + population(result),
  condition: ifUnconfounded(),
  assumptions: (result) =>
    assuming(
      result.settings.estimand === "ATE"
        ? IGNORABLE
        : [
            UNCONFOUNDED,
            "Overlap (positivity): every matched treated row has untreated rows that are like it.",
          ],
    )(result),
  checks: [counts, rosenbaum],
};
