// The sections of a summary that the targeted methods add.

import { counted, list, wholePercent } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import { type Block, paragraph, table } from "./blocks.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPercent,
  formatPValue,
} from "./format.js";

export const TARGETED_FINDINGS = [subgroups, deviations, otherTarget, screening, censoring];
export const TARGETED_CHECKS = [intervals, undersmoothing, targeting, inverseWeights];

/** The headline in words, where the usual sentence about two arms would not do. */
export function targetedFinding({
  method,
  estimates: [{ term, estimate, stdError }],
  settings,
}: Result): string | undefined {
  const { outcome, treatment } = settings;
  const value = formatNumber(estimate, stdError);
  const change = `${estimate < 0 ? "lowers" : "raises"} ${outcome} by an estimated ${formatNumber(Math.abs(estimate), stdError)}`;
  const plain = `The estimated ${term} is ${value}`;
  const isAverage = term === "ATE";
  const variance = `Given the covariates, effects have an estimated variance of ${value}`;
  const sentences: Record<string, string | undefined> = {
    tmle: isAverage ? undefined : plain,
    effectVariance: variance,
    effectCdf: `After smoothing, the estimated ${term} is ${value}`,
    directEffectUntreated: `With the mediators held as they are, ${treatment} ${change}`,
    transportedMediation: `At the target site, with ${settings.mediator} drawn as if untreated, ${treatment} ${change}`,
    conditionalRelativeRisk: `Among rows with the same covariates, the estimated ${term} is ${value}`,
    communityTmle: isAverage
      ? `Setting ${treatment} for a community ${change}`
      : `The estimate for "${term}" is ${value}`,
    surrogateTmle: `On average, ${treatment} ${change}`,
    halTmleBootstrap: isAverage ? undefined : variance,
    undersmoothedHal: isAverage ? undefined : plain,
  };
  return sentences[method];
}

export function furtherAssumption({
  settings: { mediators, mediator, surrogates },
}: Result): string {
  if (mediator)
    return ", the mediator is unconfounded too, and the outcome follows one rule at both sites";
  if (surrogates) return ", and with the surrogates they explain whose outcome is missing";
  return mediators ? ", and both the mediators and the outcome" : "";
}

function otherTarget({ diagnostics: { otherTarget }, settings, level }: Result): Block[] {
  if (!otherTarget) return [];
  const [above, below] =
    settings.target === "fitted"
      ? ["as fitted", "as it is in the population"]
      : ["as it is in the population", "as fitted"];
  return [
    `Those are under the mediator's distribution ${above}. Under it ${below}`,
    ...table([
      estimateHeader(level),
      ...otherTarget.slice(0, 3).map((own) => estimateCells(own.term, own)),
    ]),
  ];
}

function screening({ diagnostics: { joint }, level }: Result): Block[] {
  if (!joint) return [];
  const lines = joint.map((own) => [
    own.term,
    formatInterval(own.jointLow, own.jointHigh, own.stdError),
    formatPValue(own.jointPValue),
  ]);
  return [
    "All together",
    ...table([["", `joint ${formatPercent(level)} interval`, "p-value"], ...lines]),
  ];
}

function censoring({ diagnostics: { censoring }, estimates: [{ stdError }], n }: Result): Block[] {
  if (!censoring) return [];
  const { shares, tippingPoints, rowsInWindow } = censoring;
  const [control, treated] = shares.map(wholePercent);
  const window =
    rowsInWindow < n
      ? `The effect is over the ${counted(rowsInWindow, "row")} that could be in either arm. `
      : "";
  const tipping =
    tippingPoints.treated === undefined
      ? ""
      : ` The effect would be zero if the missing treated outcomes differed from their predictions by ${formatNumber(tippingPoints.treated, 10 * stdError)}.`;
  return paragraph(
    `${window}Outcomes are missing for ${control} of the untreated and ${treated} of the treated.${tipping}`,
  );
}

function intervals({ diagnostics: { halBootstrap }, estimates: [{ stdError }] }: Result): Block[] {
  if (!halBootstrap) return [];
  const [wald, plain] = [halBootstrap.wald, halBootstrap.plain].map(({ confLow, confHigh }) =>
    formatInterval(confLow, confHigh, stdError),
  );
  return paragraph(
    `The interval is from ${counted(halBootstrap.draws.length, "resample")} at a lowered penalty. Wald's is ${wald}, and the plain bootstrap's ${plain}.`,
  );
}

function undersmoothing({ diagnostics: { undersmoothing } }: Result): Block[] {
  if (!undersmoothing) return [];
  const { path, chosen, tasks, criterionMet } = undersmoothing;
  return paragraph(
    `Undersmoothing took the penalty to ${Number((path[chosen].lambda / path[0].lambda).toPrecision(2))} of the cross-validated one, and the terms from ${path[0].terms} to ${path[chosen].terms}. ` +
      `It ${criterionMet ? "met" : "did not meet"} the criterion on its ${counted(tasks, "score")}.`,
  );
}

function inverseWeights({ diagnostics: { inverseWeights } }: Result): Block[] {
  if (!inverseWeights) return [];
  const lines = inverseWeights.map(({ of, rows, effectiveSampleSize, quantiles, clippedRows }) => [
    of,
    ...[rows, effectiveSampleSize].map((own) => formatNumber(own, 100)),
    formatNumber(quantiles.at(-1) ?? 0, 1),
    formatNumber(clippedRows, 100),
  ]);
  return ["Weights", ...table([["", "count", "effective", "largest", "clipped"], ...lines])];
}

function subgroups({ diagnostics: { subgroups, homogeneity }, settings, level }: Result): Block[] {
  if (!subgroups) return [];
  const lines = subgroups.map((own) => {
    const { jointLow, jointHigh, jointPValue, stdError } = own[settings.contrast as "difference"];
    const means = own.means.map(({ estimate, stdError: error }) =>
      formatNumber(estimate, 10 * error),
    );
    return [
      own.subgroup,
      own.rows.join(" + "),
      ...means,
      formatInterval(jointLow, jointHigh, stdError),
      formatPValue(jointPValue),
    ];
  });
  return [
    `All subgroups together${homogeneity ? `; the p-value against one effect in all is ${formatPValue(homogeneity.pValue)}` : ""}`,
    ...table([
      ["", "rows", "untreated", "treated", `joint ${formatPercent(level)} interval`, "p-value"],
      ...lines,
    ]),
  ];
}

function deviations({
  diagnostics: { deviations },
  estimates: [{ stdError }],
  settings,
}: Result): Block[] {
  if (!deviations) return [];
  const lines = deviations.map(({ size, estimate, confLow, confHigh = 0 }) => [
    String(size),
    formatNumber(estimate, stdError),
    confLow === undefined ? "" : formatInterval(confLow, confHigh, stdError),
  ]);
  return [
    `The direct effect under a deviation along ${settings.deviation}`,
    ...table([["size", "estimate", settings.draws ? "interval" : ""], ...lines]),
  ];
}

function targeting({
  diagnostics: { targeting, comparators = [] },
  estimates: [{ stdError }],
}: Result): Block[] {
  if (!targeting) return [];
  const rounds = Math.max(...targeting.map(({ iterations }) => iterations));
  const state = targeting.every(({ converged }) => converged)
    ? "converged within"
    : "did not converge in";
  const others = comparators
    .filter(({ term }) => !term)
    .map(({ estimator, estimate }) => `${estimator} ${formatNumber(estimate, stdError)}`);
  return paragraph(
    `Targeting ${state} ${counted(rounds, "round")}.${others.length > 0 ? ` By other estimators, the headline is: ${list(others)}.` : ""}`,
  );
}
