import { counted, list } from "../base/errors.js";
import { armName } from "../data/variables.js";
import { type Result, requireResult } from "../engine/result.js";
import { bounds, correction, heterogeneity, policy } from "./conditional.js";
import { balance, byLearner, instruments, learners, overlap, rows } from "./diagnostics.js";
import { estimateCells, estimateHeader, formatNumber, paragraph, table } from "./format.js";
import { furtherAssumption, TARGETED_SECTIONS, targetedFinding } from "./targeted.js";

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
};

/** A result in words and small tables. */
export function summary(result: Result): string {
  requireResult(result, "summary");
  const sections = [
    question,
    estimates,
    reading,
    warnings,
    policy,
    bounds,
    correction,
    heterogeneity,
    ...TARGETED_SECTIONS,
    instruments,
    rows,
    overlap,
    balance,
    learners,
    byLearner,
    procedure,
  ];
  return sections
    .map((section) => section(result).join("\n"))
    .filter(Boolean)
    .join("\n\n");
}

function question({ method, settings }: Result): string[] {
  const template =
    settings.estimand === "averageDensity"
      ? "The average density of {outcome}"
      : (QUESTIONS[method] ?? method);
  return paragraph(
    template.replace(/{(\w+)}/g, (_, role) => list([settings[role]].flat() as string[], 4)),
  );
}

function estimates({ estimates, diagnostics, level }: Result): string[] {
  const comparisons = {
    unadjusted: diagnostics.unadjusted,
    uncalibrated: diagnostics.calibration?.uncalibrated,
  };
  return table([
    estimateHeader(level),
    // Bounds have a table of their own.
    ...estimates
      .slice(0, diagnostics.bounds ? 1 : undefined)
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

function reading(result: Result): string[] {
  const [{ term, confLow, confHigh, scale, pValue }] = result.estimates;
  if (!result.settings.treatment) return [];
  const none = scale ? 1 : 0;
  const {
    instrument,
    functional,
    modifiers = [],
    communityCovariates = [],
  } = result.settings as Record<string, string[]>;
  const covariates = [
    ...new Set([...(result.settings.covariates as string[]), ...communityCovariates, ...modifiers]),
  ];
  const isContrast = !functional || ["average derivative", "shift effect"].includes(term);
  const doubt =
    isContrast &&
    pValue !== undefined &&
    !term.startsWith("mean: ") &&
    confLow <= none &&
    confHigh >= none
      ? ", but the interval also allows no effect at all"
      : "";
  const given = `the covariates (${list(covariates, 10)})`;
  const random = instrument ? "the instrument was" : "treatment was";
  const ignorable =
    covariates.length === 0
      ? `${random} assigned at random`
      : `${given} hold everything that drives both ${instrument ? "the instrument" : "treatment"} and the outcome`;
  const excluded = instrument ? ", and the instrument acts only through treatment" : "";
  const carried = result.diagnostics.correction
    ? ", and the bias model holds where it moves nobody"
    : "";
  return paragraph(
    `${targetedFinding(result) ?? finding(result)}${doubt}. This is causal only if ${ignorable}${furtherAssumption(result)}${excluded}${carried}.`,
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
  if (method === "weakIvCate") return `On average, ${treatment} ${change}`;
  if (method === "policyTree")
    return `Against treating nobody, this rule gains an estimated ${value} for each row, net of its cost`;
  if (settings.functional && !["average derivative", "shift effect"].includes(term))
    return `The estimated ${term} is ${value}`;
  if (diagnostics.arms && !method.startsWith("partially")) {
    const [control, treated] = diagnostics.arms.map(({ level }) =>
      armName({ name: String(treatment), level }),
    );
    return `Compared with ${control}, ${treated} ${change}${diagnostics.subgroups ? ` in the subgroup ${term}` : ""}`;
  }
  if (term === "average derivative") return `On average, a unit more of ${treatment} ${change}`;
  if (term === "shift effect") return `Shifting everyone's ${treatment} ${change}`;
  return `A unit more of ${term} ${change}`;
}

function warnings({ warnings }: Result): string[] {
  if (warnings.length === 0) return [];
  return ["Warnings", ...warnings.flatMap(({ message }) => paragraph(message, "  ! "))];
}

function procedure({ settings, diagnostics }: Result): string[] {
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
    ...(variance ? [`${variance} errors`] : []),
    `seed ${seed}`,
  ];
  return paragraph(`${steps.join("; ")}.`);
}
