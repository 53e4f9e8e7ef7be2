// The sections of a summary that say whether to trust the estimate.

import { counted, list } from "../base/errors.js";
import { armName } from "../data/variables.js";
import type { Result } from "../engine/result.js";
import { type Block, paragraph, table } from "../view/blocks.js";
import { formatInterval, formatNumber, formatPercent } from "../view/format.js";

const MOST_LINES = 12;
const WORST_BALANCED = 5;

export function instruments({
  diagnostics: { firstStage, andersonRubin },
  estimates,
  level,
}: Result): Block[] {
  if (!firstStage) return [];
  const strengths = firstStage.map(
    ({ treatment, F }) => `${F > 1e9 ? "perfect" : formatNumber(F)} for ${treatment}`,
  );
  const end = (value: number) => formatNumber(value, estimates[0].stdError);
  const pieces = andersonRubin?.intervals.map(({ low, high }) => {
    if (low === undefined) return high === undefined ? "every value" : `up to ${end(high)}`;
    return high === undefined ? `from ${end(low)} up` : `${end(low)} to ${end(high)}`;
  });
  const robust = pieces
    ? ` The ${formatPercent(level)} Anderson-Rubin set, which allows for a weak instrument, is ${pieces.join(" and ") || "empty"}.`
    : "";
  return paragraph(`The first-stage F is ${list(strengths)}.${robust}`);
}

export function rows({
  n,
  diagnostics: { inputRows, arms = [], clusters = [], strata },
  settings,
}: Result): Block[] {
  const facts = [
    `Used ${n === inputRows ? "all" : `${formatNumber(n, 100)} of`} ${counted(inputRows, "row")}`,
    ...clusters.map(
      (count, k) => `in ${counted(count, "cluster")} of ${[settings.cluster].flat()[k]}`,
    ),
    ...(strata
      ? [`in ${strata.count} ${strata.count === 1 ? "stratum" : "strata"} of ${settings.strata}`]
      : []),
    ...(settings.weights ? [`weighted by ${settings.weights}`] : []),
  ];
  const name = String(settings.instrument ?? settings.treatment);
  const sizes = arms.map(
    ({ level, rows }) => `${formatNumber(rows, 100)} with ${armName({ name, level })}`,
  );
  return paragraph(`${facts.join(", ")}${sizes.length > 0 ? `: ${list(sizes, 20)}` : ""}.`);
}

export function imputation({ diagnostics, estimates: [headline] }: Result): Block[] {
  if (!diagnostics.imputation) return [];
  const {
    imputations,
    terms: [{ missingInformation, estimates }],
  } = diagnostics.imputation;
  return paragraph(
    `Pooled over ${imputations} imputations, whose estimates run from ${formatInterval(Math.min(...estimates), Math.max(...estimates), headline.stdError)}. ` +
      `The fraction of missing information is ${missingInformation.toFixed(2)}. Overlap, balance and learners are those of the first.`,
  );
}

export function overlap(
  { diagnostics: { overlap }, settings }: Result,
  role = "instrument",
): Block[] {
  if (!overlap) return [];
  const name = String(settings[role] ?? settings.treatment);
  return [
    "Overlap",
    ...table([
      ["", "propensity", "rows without overlap", "effective sample size", "largest weight"],
      ...overlap.map((arm) => [
        armName({ name, level: arm.level }),
        `${arm.minPropensity.toFixed(3)} to ${arm.maxPropensity.toFixed(3)}`,
        formatNumber(arm.rowsWithoutOverlap, 100),
        formatNumber(arm.effectiveSampleSize, 100),
        `${(100 * arm.largestWeight).toFixed(2)}%`,
      ]),
    ]),
  ];
}

export function learners({ diagnostics: { learners }, settings }: Result): Block[] {
  const onlyTakeMeans =
    (settings.covariates as unknown[] | undefined)?.length === 0 &&
    learners?.every(
      ({ members, rmse, baselineRmse }) => members.length === 1 && rmse > 0.999 * baselineRmse,
    );
  if (!learners || onlyTakeMeans) return [];
  const lines = learners.flatMap(({ nuisance, rmse, baselineRmse, members }) => {
    const line = (label: string, error: number | undefined, weight = "") => {
      if (error === undefined) return [label, "failed", "", weight];
      const share = error / baselineRmse;
      const explained = baselineRmse > 0 ? formatNumber(1 - share * share, 0.1) : "";
      return [label, formatNumber(error, baselineRmse), explained, weight];
    };
    if (members.length === 1) return [line(`${nuisance}, by ${members[0].learner}`, rmse)];
    return [
      line(nuisance, rmse),
      ...members.map((member) =>
        line(`  ${member.learner}`, member.rmse, member.weight.toFixed(2)),
      ),
    ];
  });
  const stacks = learners.some(({ members }) => members.length > 1);
  return [
    settings.folds === 1 ? "Nuisance learners, in sample" : "Nuisance learners, out of fold",
    ...table([["", "RMSE", "R²", stacks ? "weight" : ""], ...lines]),
  ];
}

export function afterBalancing({ settings }: Result): string {
  return "matches" in settings ? "after matching" : "after weighting";
}

export function balance(result: Result): Block[] {
  const { balance = [] } = result.diagnostics;
  if (balance.length === 0) return [];
  const worst = balance
    .toSorted((a, b) => Math.abs(b.after) - Math.abs(a.after))
    .slice(0, WORST_BALANCED);
  const which =
    worst.length < balance.length ? `: the worst ${worst.length} of ${balance.length}` : "";
  return [
    `Balance, as standardised mean differences (SMD)${which}`,
    ...table([
      ["", "before", afterBalancing(result)],
      ...worst.map(({ covariate, before, after }) => [
        covariate,
        formatNumber(before, 1),
        formatNumber(after, 1),
      ]),
    ]),
  ];
}

export function byLearner({
  diagnostics: { byLearner, calibration },
  estimates: [headline],
}: Result): Block[] {
  if (!byLearner) return [];
  const lines = byLearner
    .slice(0, MOST_LINES)
    .map(({ learners, estimates: [{ estimate, stdError }] }) => {
      const names = new Set(Object.values(learners));
      const label =
        names.size === 1
          ? [...names][0]
          : Object.entries(learners)
              .map((pair) => pair.join(" by "))
              .join(", ");
      return [
        label,
        formatNumber(estimate, headline.stdError),
        formatNumber(stdError, headline.stdError),
      ];
    });
  const which =
    lines.length < byLearner.length ? `: the first ${lines.length} of ${byLearner.length}` : "";
  return [
    `${headline.term} under single learners${calibration ? ", uncalibrated" : ""}${which}`,
    ...table([["", "estimate", "std. error"], ...lines]),
  ];
}
