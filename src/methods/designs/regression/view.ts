import { conjoined, counted, list } from "../../../base/errors.js";
import type { Result } from "../../../engine/result.js";
import {
  assuming,
  INSTRUMENTED,
  ifInstrumentIsValid,
  ifUnconfounded,
  ONE_SLOPE,
  UNCONFOUNDED,
} from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { inPanels } from "../../../view/fixed-effects.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPValue,
  INTERVAL_SOURCES,
} from "../../../view/format.js";
import { headlinesOf } from "../../../view/headlines.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { RegressionResult } from "./method.js";
import type { RegressionDiagnostics } from "./result.js";

const MOST_SENTENCES = 5;
const LINEAR =
  "The model is correctly specified: linear in the covariates, and with no interaction that is not listed.";

function clause(result: RegressionResult): string {
  const {
    estimates: [{ term }],
    diagnostics,
    settings,
  } = result;
  const isOneColumn = typeof settings.treatment === "string";
  const reference =
    diagnostics.references[term] ??
    Object.entries(diagnostics.references).find(([name]) => term.startsWith(`${name}=`))?.[1];
  const subject =
    diagnostics.comparison && isOneColumn
      ? armContrast(result)
      : reference === undefined
        ? `A unit more of ${term}`
        : `Compared with ${reference}, ${term}`;
  const ratio = diagnostics.ratios?.find((each) => each.term === term);
  const change = ratio
    ? `multiplies the ${settings.family === "logit" ? "odds" : "mean"} of ${settings.outcome} by an estimated ${formatNumber(ratio.estimate, ratio.stdError)} (${formatInterval(ratio.confLow, ratio.confHigh, ratio.stdError)})`
    : changeIn(result);
  const partners = (settings.interactions ?? []).flatMap((text) => {
    const names = text.split(":").map((name) => name.trim());
    const others = names.filter((name) => name !== term && !term.startsWith(`${name}=`));
    return others.length < names.length ? others : [];
  });
  const where = [...new Set(partners)].map(
    (name) => `${name} is ${diagnostics.references[name] ?? 0}`,
  );
  return `${subject} ${change}${where.length > 0 ? ` where ${conjoined(where)}` : ""}`;
}

function headlines(result: RegressionResult): Result[] {
  const treatments = result.estimates.slice(0, result.diagnostics.treatmentTerms.length);
  if (typeof result.settings.treatment === "string")
    return headlinesOf({ ...result, estimates: treatments });
  return treatments
    .slice(0, MOST_SENTENCES)
    .map((estimate) => ({ ...result, estimates: [estimate] }));
}

function model({ diagnostics, estimates, settings }: RegressionResult): Block[] {
  const { fixedEffects, references, r2, withinR2, jointTest } = diagnostics;
  const effects = fixedEffects.map(({ name, levels }) => `${name} (${counted(levels, "level")})`);
  const bases = Object.entries(references).map(([name, level]) => `${name} = ${level}`);
  const intervals = Object.entries(INTERVAL_SOURCES).flatMap(([kind, source]) => {
    const terms = estimates.filter(({ interval }) => interval === kind).map(({ term }) => term);
    return terms.length > 0
      ? `For ${conjoined(terms, 5)}, the interval and p-value come from ${source}.`
      : [];
  });
  const sentences = [
    settings.family !== "gaussian" &&
      `Coefficients are logs of ${settings.family === "logit" ? "odds ratios" : "ratios of means"}.`,
    effects.length > 0 && `Absorbed ${conjoined(effects)}.`,
    bases.length > 0 && `Levels are compared with ${conjoined(bases)}.`,
    r2 !== undefined &&
      `R² is ${r2.toFixed(3)}${withinR2 === undefined ? "" : `, and ${withinR2.toFixed(3)} within the fixed effects`}.`,
    ...intervals,
    jointTest &&
      `That ${list(jointTest.terms, 5)} are all zero: F(${jointTest.degreesOfFreedom.join(", ")}) = ${formatNumber(jointTest.F)}, p-value ${formatPValue(jointTest.pValue)}.`,
  ];
  return paragraph(sentences.filter(Boolean).join(" "));
}

function firstStages({ diagnostics, level }: RegressionResult): Block[] {
  const { overidentification } = diagnostics;
  const stages = (diagnostics as Pick<RegressionDiagnostics, "firstStage">).firstStage ?? [];
  const sentences = [
    stages[0]?.effectiveF !== undefined &&
      stages[0].estimates.length > 1 &&
      `The effective F is ${formatNumber(stages[0].effectiveF)}.`,
    overidentification &&
      `${overidentification.test}'s overidentification test gives χ²(${overidentification.degreesOfFreedom}) = ${formatNumber(overidentification.statistic)}, p-value ${formatPValue(overidentification.pValue)}.`,
  ].filter(Boolean);
  return [
    ...stages.flatMap(({ treatment, estimates }) => [
      `First stage for ${treatment}`,
      ...table([
        estimateHeader(level),
        ...estimates.map((estimate) => estimateCells(estimate.term, estimate)),
      ]),
    ]),
    ...(sentences.length > 0 ? paragraph(sentences.join(" ")) : []),
  ];
}

export const view: View<RegressionResult> = inPanels(
  {
    estimator: ({ settings }) =>
      settings.instrument
        ? "two-stage least squares"
        : ({ poisson: "Poisson regression", logit: "logistic regression" }[
            settings.family as "logit"
          ] ?? "least squares"),
    question: ({ settings }) =>
      `Effect of {treatment} on {outcome}${settings.instrument ? ", instrumented by {instrument}" : ""}`,
    answer: withDoubt(clause),
    headlines,
    condition: (result) =>
      (result.settings.instrument ? ifInstrumentIsValid() : ifUnconfounded())(result),
    assumptions: (result) =>
      assuming([
        ...(result.settings.instrument ? INSTRUMENTED : [UNCONFOUNDED]),
        LINEAR,
        ONE_SLOPE,
      ])(result),
    findings: [model],
    checks: [firstStages],
  },
  [LINEAR],
);
