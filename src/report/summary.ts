import { counted, InputError, show } from "../base/errors.js";
import { isRecord } from "../base/options.js";
import { VIEWS } from "../catalog/views.js";
import { spellingKey } from "../data/spelling.js";
import { armName } from "../data/variables.js";
import type { AdjustmentSets } from "../diagrams/adjustment-sets.js";
import { type Result, requireResult } from "../engine/result.js";
import { PLANNING_VIEWS } from "../planning/views.js";
import type { RobustnessChecks } from "../post/checks.js";
import type { PointEstimate } from "../stats/estimate.js";
import { hasTreatment, withRoles } from "../view/assumptions.js";
import { type Block, paragraph, table, textOfBlocks } from "../view/blocks.js";
import { estimateCells, estimateHeader } from "../view/format.js";
import { comparisonOf, headlinesOf } from "../view/headlines.js";
import type { View } from "../view/view.js";
import { hasAnswer, warningLines, withCaveats } from "./caveats.js";
import {
  balance,
  byLearner,
  imputation,
  instruments,
  learners,
  overlap,
  rows,
} from "./diagnostics.js";
import { describeAdjustmentSets, diagram, isAdjustmentSets } from "./diagram.js";
import { describeChecks } from "./robustness.js";

export function viewOf({ method }: Result): View {
  if (Object.hasOwn(VIEWS, method)) return VIEWS[method];
  if (Object.hasOwn(PLANNING_VIEWS, method)) return PLANNING_VIEWS[method];
  const message = `This result is of ${show(method)}, which this version does not know. Upgrade Orthogon.`;
  throw new InputError("unknown-method", message);
}

/** Whether it is of a tool that estimates no effect. */
export function isPlanning({ method }: Result): boolean {
  return Object.hasOwn(PLANNING_VIEWS, method);
}

/** For the parts of a paper, which are about an effect. */
export function requireEffect(result: Result, owner: string): void {
  if (!isPlanning(result)) return;
  const message = `${result.method} estimates no effect, so ${owner} has nothing to describe. Use summary or plot.`;
  throw new InputError("bad-result", message);
}

/** A result, its robustness checks, or a diagram's adjustment sets, in words and small tables. */
export function summary(result: Result<PointEstimate> | RobustnessChecks | AdjustmentSets): string {
  if (isAdjustmentSets(result)) return describeAdjustmentSets(result);
  if (isRecord(result) && "checks" in result && "original" in result)
    return describeChecks(result as RobustnessChecks);
  return summaryOf(result as Result);
}

function summaryOf(result: Result): string {
  requireResult(result, "summary");
  const alert = viewOf(result).alert?.(result);
  const opening = [
    alert ? paragraph(alert) : [],
    paragraph(questionOf(result)),
    estimates(result),
    reading(result),
    warnings(result),
  ];
  return [...opening, ...findingsOf(result), ...checksOf(result)]
    .map(textOfBlocks)
    .filter(Boolean)
    .join("\n\n");
}

export function questionOf(result: Result): string {
  const { question } = viewOf(result);
  return withRoles(typeof question === "string" ? question : question(result), result);
}

/** What the result found beyond its estimates, section by section. */
export function findingsOf(result: Result): Block[][] {
  const { findings = [], needsNoEstimates } = viewOf(result);
  return result.estimates.length > 0 || needsNoEstimates
    ? findings.map((section) => section(result))
    : [];
}

/** What bears on whether to trust it. */
export function checksOf(result: Result): Block[][] {
  const { checks = [], overlapOf } = viewOf(result);
  const isEstimated = result.estimates.length > 0;
  return [
    ...(isEstimated ? checks.map((section) => section(result)) : []),
    diagram(result),
    instruments(result),
    rows(result),
    imputation(result),
    overlap(result, overlapOf),
    balance(result),
    learners(result),
    isEstimated ? byLearner(result) : [],
    procedure(result),
  ];
}

export function estimates(result: Result): Block[] {
  const { diagnostics, level } = result;
  const shown = viewOf(result).shownEstimates?.(result) ?? result.estimates;
  if (shown.length === 0) return [];
  const comparisons = {
    unadjusted: diagnostics.unadjusted,
    uncalibrated: diagnostics.calibration?.uncalibrated,
  };
  return table([
    estimateHeader(level),
    ...shown.flatMap((estimate) => [
      estimateCells(estimate.term, estimate),
      ...Object.entries(comparisons).flatMap(([label, others = []]) =>
        others
          .filter((other) => other.term === estimate.term)
          .map((other) => estimateCells(`  ${label}`, other, estimate.stdError)),
      ),
    ]),
  ]);
}

/** The answer in words, with a sentence for each arm, and as the warnings qualify it. `more` follows each estimate. */
export function answerOf(result: Result, more = (_headline: Result) => ""): string {
  const { answer, headlines = headlinesOf } = viewOf(result);
  const sentences = headlines(result).map((headline) =>
    withArms(answer(headline), headline).replace(
      /^.*\bestimated .*?\.(?= [A-Z]|$)|^.*$/s,
      (lead) => lead + more(headline),
    ),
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

function reading(result: Result): Block[] {
  if (!hasTreatment(result)) return [];
  const condition = hasAnswer(result.warnings) ? viewOf(result).condition(result) : undefined;
  return paragraph(condition ? `${answerOf(result)} ${condition}` : answerOf(result));
}

function warnings({ warnings }: Result): Block[] {
  if (warnings.length === 0) return [];
  return [
    "Warnings",
    ...warningLines(warnings).flatMap(({ message }) => paragraph(message, "  ! ")),
  ];
}

function procedure(result: Result): Block[] {
  const { settings, diagnostics } = result;
  const { folds, repeats, aggregate, stacking, variance, seed, draws, trim, calibrate } = settings;
  const steps = [
    ...(settings.scoresFrom ? [`Scores from ${settings.scoresFrom}`] : []),
    ...(folds
      ? [
          typeof folds === "number"
            ? settings.learner && folds > 1
              ? `${folds}-fold cross-fitting`
              : counted(folds, "fold")
            : `Folds from ${[folds].flat().join(", ")}`,
        ]
      : []),
    ...(settings.trees ? [counted(settings.trees as number, "tree")] : []),
    ...(diagnostics.repeats ? [`the ${aggregate ?? "median"} of ${repeats} sample splits`] : []),
    ...(calibrate === true
      ? [`calibrated, with ${counted(draws as number, "bootstrap draw")}`]
      : []),
    ...(calibrate === false && !diagnostics.arms ? ["not calibrated"] : []),
    ...(calibrate === false && diagnostics.arms
      ? [`not calibrated, with propensity scores trimmed at ${trim}`]
      : []),
    ...(stacking && stacking !== "short" ? [`${stacking} stacking`] : []),
    ...(variance && !viewOf(result).omitsVariance ? [`${variance} errors`] : []),
    `seed ${seed}`,
  ];
  return paragraph(`${steps.join("; ").replace(/^./, (first) => first.toUpperCase())}.`);
}
