import { counted, list } from "../base/errors.js";
import { spellingKey } from "../data/spelling.js";
import { armName } from "../data/variables.js";
import { type PointEstimate, type Result, requireResult } from "../engine/result.js";
import { type Block, paragraph, table, textOfBlocks } from "./blocks.js";
import { hasAnswer, warningLines, withCaveats } from "./caveats.js";
import { bounds, correction, heterogeneity, policy } from "./conditional.js";
import { balance, byLearner, instruments, learners, overlap, rows } from "./diagnostics.js";
import { estimateCells, estimateHeader, formatNumber } from "./format.js";
import { comparisonOf, headlinesOf } from "./headlines.js";
import { ifEstimated, OUTCOME_FINDINGS, outcomeAnswer } from "./outcomes.js";
import { SEQUENTIAL_CHECKS, SEQUENTIAL_FINDINGS, sequentialAnswer } from "./sequential.js";
import { SPATIAL_CHECKS, SPATIAL_FINDINGS, spatialAnswer } from "./spatial.js";
import {
  furtherAssumption,
  TARGETED_CHECKS,
  TARGETED_FINDINGS,
  targetedFinding,
} from "./targeted.js";
import { TIME_CHECKS, TIME_FINDINGS, timeFinding } from "./time.js";
import { WEIGHTING_CHECKS, WEIGHTING_FINDINGS, weightingFinding } from "./weighting.js";

/** How each method's question reads; the registry is not imported, to keep methods out of bundles. */
const QUESTIONS: Record<string, string> = {
  ate: "Average effect of {treatment} on {outcome}",
  att: "Average effect of {treatment} on {outcome}, among the treated",
  atu: "Average effect of {treatment} on {outcome}, among the untreated",
  ato: "Average effect of {treatment} on {outcome}, where the arms overlap",
  late: "Average effect of {treatment} on {outcome}, among those whom {instrument} moves",
  partiallyLinear: "Effect of {treatment} on {outcome}",
  partiallyLinearIv: "Effect of {treatment} on {outcome}, instrumented by {instrument}",
  flexibleIv: "Effect of {treatment} on {outcome}, with an instrument learned from {instrument}",
  linearFunctional: "How {outcome} responds to {treatment}",
  causalForest: "How the effect of {treatment} on {outcome} varies",
  drLearner: "How the effect of {treatment} on {outcome} varies",
  drForest: "How the effect of {treatment} on {outcome} varies",
  distributionalEffects:
    "How {treatment} moves the distribution of {outcome}, given the covariates",
  bLearner: "How the effect of {treatment} on {outcome} varies, under hidden confounding",
  weakIvCate: "How the effect of {treatment} on {outcome} varies, corrected by {instrument}",
  policyTree: "Whom to give {treatment}, for the sake of {outcome}",
  tmle: "Average effect of {treatment} on {outcome}",
  effectVariance: "How much the effect of {treatment} on {outcome} varies with the covariates",
  effectCdf: "The distribution of the effect of {treatment} on {outcome}, given the covariates",
  subgroupTmle: "Effect of {treatment} on {outcome} in each subgroup",
  balancingScoreTmle: "Average effect of {treatment} on {outcome}",
  directEffectUntreated:
    "Effect of {treatment} on {outcome}, apart from {mediators}, among the {among}",
  transportedMediation:
    "Effect of {treatment} on {outcome}, apart from {mediator} and through it, carried across {site}",
  conditionalRelativeRisk: "Risk ratio of {outcome} for {treatment}, given the covariates",
  communityTmle: "The mean of {outcome} when {treatment} is set for each {cluster}",
  surrogateTmle: "Average effect of {treatment} on {outcome}, helped by {surrogates}",
  halTmleBootstrap: "Effect of {treatment} on {outcome}",
  undersmoothedHal: "Effect of {treatment} on {outcome}",
  reweightedLikelihood: "Effect of {treatment} on {outcome}",
  balancedNetworkWeighting: "How {outcome} responds to {treatment}",
  debiasedNpiv: "How {outcome} responds to {treatment}, instrumented by {instrument}",
  demandElasticity: "How {outcome} responds to {treatment}, instrumented by {instrument}",
  kernelDebiasedPlugin: "Effect of {treatment} on {outcome}",
  survivalCurveTmle: "Effect of {treatment} on the time until {event}",
  hazardsDifference: "Effect of {treatment} on the rate of {event}",
  splineCureModel: "The hazard and the risk of {event}",
  dynamicBalancing: "Effect of a history of {treatment} on {outcome}",
  counterfactualModifierMsm: "Effect of a history of {treatment} on {outcome}",
  sparseOutcomeEffects: "Which outcomes {treatment} moves",
  learnOutcomeScores: "Scores that follow {treatment}, and not {earlier}",
  onlineAte: "Average effect of {treatment} on {outcome}",
  adaptiveIv: "Average effect of {treatment} on {outcome}, encouraged by {instrument}",
  robustPolicyValue: "The long-run {outcome} of a policy for {treatment}",
  networkBounds: "Effect of {treatment} on {outcome}, directly and through neighbours",
  spatiotemporalGcomp: "Effect of a plan for {treatment} on maps of {outcome}",
  spatialDeconfounder: "Effect of {treatment} on {outcome}, directly and through neighbours",
};

/** The functionals for which zero means no effect. The first two have sentences of their own. */
const CONTRASTS = ["average derivative", "shift effect", "weighted derivative", "policy effect"];

/** What the result found beyond its estimates, and what bears on whether to trust it. */
export const FINDINGS = [
  ...OUTCOME_FINDINGS,
  ...[
    policy,
    bounds,
    correction,
    heterogeneity,
    ...TARGETED_FINDINGS,
    ...WEIGHTING_FINDINGS,
    ...TIME_FINDINGS,
    ...SEQUENTIAL_FINDINGS,
    ...SPATIAL_FINDINGS,
  ].map(ifEstimated),
];
export const CHECKS = [
  ...[
    ...TARGETED_CHECKS,
    ...WEIGHTING_CHECKS,
    ...TIME_CHECKS,
    ...SEQUENTIAL_CHECKS,
    ...SPATIAL_CHECKS,
  ].map(ifEstimated),
  instruments,
  rows,
  overlap,
  balance,
  learners,
  ifEstimated(byLearner),
  procedure,
];

/** A result in words and small tables. */
export function summary(result: Result<PointEstimate>): string {
  requireResult(result, "summary");
  return [question, estimates, reading, warnings, ...FINDINGS, ...CHECKS]
    .map((section) => textOfBlocks(section(result)))
    .filter(Boolean)
    .join("\n\n");
}

/** Puts the columns of each {role} in its place. */
export function withRoles(template: string, { settings }: Result): string {
  return template.replace(/{(\w+)}/g, (_, role) =>
    list([settings[role] ?? `the ${role}`].flat() as string[], 4),
  );
}

export function questionOf(result: Result): string {
  const { estimand, treatment } = result.settings;
  const ofOutcome = estimand === "averageDensity" ? "average density" : result.estimates[0]?.term;
  const isAlone = estimand === "averageDensity" || (!treatment && result.diagnostics.likelihood);
  return withRoles(
    isAlone ? `The ${ofOutcome} of {outcome}` : (QUESTIONS[result.method] ?? result.method),
    result,
  );
}

function question(result: Result): Block[] {
  return paragraph(questionOf(result));
}

export function estimates({ estimates, diagnostics, level }: Result): Block[] {
  if (estimates.length === 0) return [];
  const comparisons = {
    unadjusted: diagnostics.unadjusted,
    uncalibrated: diagnostics.calibration?.uncalibrated,
  };
  return table([
    estimateHeader(level),
    // Bounds have a table of their own.
    ...estimates
      .slice(0, diagnostics.bounds ? 1 : diagnostics.interference?.contrasts.length)
      .flatMap((own) => [
        estimateCells(own.term, own),
        ...Object.entries(comparisons).flatMap(([label, others = []]) =>
          others
            .filter((other) => other.term === own.term)
            .map((other) => estimateCells(`  ${label}`, other, own.stdError)),
        ),
      ]),
  ]);
}

/** The answer in words, with a sentence for each arm, and as the warnings qualify it. `more` adds to each sentence. */
export function answerOf(result: Result, more = (_headline: Result) => ""): string {
  const sentences = headlinesOf(result).map(
    (own) => `${withArms(sentenceOf(own), own)}${more(own)}`,
  );
  return withCaveats(sentences.join(" "), result.warnings);
}

/** Labels have no natural direction, so a sentence about them must say which is the control. */
function withArms(sentence: string, result: Result): string {
  const { treatment, control, treated } = comparisonOf(result) ?? {};
  if (treatment === undefined || control === undefined || result.estimates.length === 0)
    return sentence;
  const [reference, other] = [control, treated?.[0] ?? ""].map((level) =>
    armName({ name: treatment, level }),
  );
  const isPlain = ["0", "false"].includes(spellingKey(control));
  return isPlain || sentence.includes(reference)
    ? sentence
    : `${sentence} That compares ${other} with ${reference}.`;
}

function sentenceOf(result: Result): string {
  const particular = outcomeAnswer(result) ?? sequentialAnswer(result) ?? spatialAnswer(result);
  if (particular) return particular;
  const [{ term, estimate, stdError, confLow, confHigh, scale, pValue }] = result.estimates;
  if (!result.settings.treatment)
    return `The estimated ${term} is ${formatNumber(estimate, stdError)}.`;
  const none = scale ? 1 : 0;
  const isContrast =
    !term.startsWith("mean: ") &&
    !result.settings.moment &&
    (!result.settings.functional || CONTRASTS.includes(term));
  const doubt =
    isContrast && pValue !== undefined && !(confLow > none || confHigh < none)
      ? ", but the interval also allows no effect at all"
      : "";
  return `${targetedFinding(result) ?? weightingFinding(result) ?? timeFinding(result) ?? finding(result)}${doubt}.`;
}

export function covariatesOf({ settings }: Result): string[] {
  const {
    covariates = [],
    communityCovariates = [],
    baseline = [],
    modifiers = [],
  } = settings as Record<string, string[]>;
  return [...new Set([...covariates, ...communityCovariates, ...baseline, ...modifiers])];
}

function reading(result: Result): Block[] {
  const { treatment, instrument } = result.settings;
  if (!treatment) return [];
  if (!hasAnswer(result.warnings)) return paragraph(answerOf(result));
  if (result.diagnostics.selection)
    return paragraph(
      `${answerOf(result)} This is causal only if treatment was assigned at random.`,
    );
  if (result.diagnostics.scoring)
    return paragraph(
      `${answerOf(result)} This is exploratory: a score that passes the test may still be confounded.`,
    );
  if (result.diagnostics.policyBounds || result.estimates.length === 0)
    return paragraph(answerOf(result));
  const covariates = covariatesOf(result);
  const given = `the covariates (${list(covariates, 10)})`;
  const random = instrument ? "the instrument was" : "treatment was";
  const ignorable =
    covariates.length === 0 || result.diagnostics.experiment
      ? `${random} assigned at random`
      : `${given}${result.diagnostics.panel || result.diagnostics.forecast ? " and earlier outcomes" : result.diagnostics.deconfounder ? " and a smooth field" : ""} hold everything that drives both ${instrument ? "the instrument" : "treatment"} and the outcome`;
  const excluded = instrument ? ", and the instrument acts only through treatment" : "";
  const carried = result.diagnostics.correction
    ? ", and the bias model holds where it moves nobody"
    : "";
  return paragraph(
    `${answerOf(result)} This is causal only if ${ignorable}${furtherAssumption(result)}${excluded}${carried}.`,
  );
}

function finding({
  method,
  estimates: [{ term, estimate, stdError, scale }],
  diagnostics,
  settings,
}: Result): string {
  const { outcome, treatment } = settings;
  const [size, value] = [Math.abs(estimate), estimate].map((own) => formatNumber(own, stdError));
  const subject =
    method === "distributionalEffects" ? `the conditional ${term} of ${outcome}` : outcome;
  const change = scale
    ? `multiplies the mean of ${outcome} by an estimated ${value}`
    : `${estimate < 0 ? "lowers" : "raises"} ${subject} by an estimated ${size}`;
  if (method === "late") return `For compliers, ${treatment} ${change}`;
  if (settings.score) return `The mean of your score is an estimated ${value}`;
  if (["weakIvCate", "onlineAte", "adaptiveIv"].includes(method))
    return `On average, ${treatment} ${change}`;
  if (method === "policyTree")
    return `Against treating nobody, this rule gains an estimated ${value} for each row, net of its cost`;
  if (settings.functional && !CONTRASTS.slice(0, 2).includes(term))
    return `The estimated ${term} is ${value}`;
  const { comparison, arms } = diagnostics;
  const levels = comparison
    ? [comparison.control, ...comparison.treated]
    : !method.startsWith("partially") && arms?.map(({ level }) => level);
  if (levels) {
    const [control, treated] = levels.map((level) => armName({ name: String(treatment), level }));
    return `Compared with ${control}, ${treated} ${change}${diagnostics.subgroups ? ` in the subgroup ${term}` : ""}`;
  }
  if (term === "average derivative") return `On average, a unit more of ${treatment} ${change}`;
  if (term === "shift effect") return `Shifting everyone's ${treatment} ${change}`;
  return `A unit more of ${term} ${change}`;
}

function warnings({ warnings }: Result): Block[] {
  if (warnings.length === 0) return [];
  return [
    "Warnings",
    ...warningLines(warnings).flatMap(({ message }) => paragraph(message, "  ! ")),
  ];
}

function procedure({ settings, diagnostics }: Result): Block[] {
  const { folds, repeats, aggregate, stacking, variance, seed, draws, trim, calibrate } = settings;
  const steps = [
    ...(settings.scoresFrom ? [`Scores from ${settings.scoresFrom}`] : []),
    ...(folds
      ? [
          typeof folds === "number"
            ? counted(folds, "fold")
            : `Folds from ${[folds].flat().join(", ")}`,
        ]
      : []),
    ...(settings.trees ? [counted(settings.trees as number, "tree")] : []),
    ...(diagnostics.repeats ? [`the ${aggregate ?? "median"} of ${repeats} splits`] : []),
    ...(calibrate === true
      ? [`calibrated, with ${counted(draws as number, "bootstrap draw")}`]
      : []),
    ...(calibrate === false && !diagnostics.arms ? ["not calibrated"] : []),
    ...(calibrate === false && diagnostics.arms
      ? [`not calibrated, with propensities trimmed at ${trim}`]
      : []),
    ...(stacking && stacking !== "short" ? [`${stacking} stacking`] : []),
    ...(variance && !diagnostics.stream ? [`${variance} errors`] : []),
    `seed ${seed}`,
  ];
  return paragraph(`${steps.join("; ").replace(/^seed/, "Seed")}.`);
}
