import { counted, InputError, list, show } from "../base/errors.js";
import { armName } from "../data/variables.js";
import type { Estimate, Result } from "../engine/result.js";
import { formatNumber, formatPercent, formatPValue, paragraph, table } from "./format.js";

/** How each method's question reads; the registry is not imported, to keep methods out of bundles. */
const QUESTIONS: Record<string, string> = {
  ate: "Average effect of {treatment} on {outcome}",
  att: "Average effect of {treatment} on {outcome}, among the treated",
};

/** A result in words and small tables. */
export function summary(result: Result): string {
  if (!Array.isArray(result?.estimates)) {
    const message = `summary takes the result of a method, as in summary(await ate(…)); got ${show(result)}.`;
    throw new InputError("bad-result", message);
  }
  const sections = [question, estimates, reading, warnings, rows, overlap, learners, procedure];
  return sections
    .map((section) => section(result).join("\n"))
    .filter(Boolean)
    .join("\n\n");
}

function question({ method, settings }: Result): string[] {
  const template = QUESTIONS[method] ?? method;
  return paragraph(template.replace(/{(\w+)}/g, (_, role) => [settings[role]].flat().join(", ")));
}

function estimates({ estimates, diagnostics, level }: Result): string[] {
  const line = (label: string, own: Estimate, scale: number) => [
    label,
    formatNumber(own.estimate, scale),
    formatNumber(own.stdError, scale),
    `${formatNumber(own.confLow, scale)} to ${formatNumber(own.confHigh, scale)}`,
    formatPValue(own.pValue),
  ];
  const comparisons = {
    unadjusted: diagnostics.unadjusted,
    uncalibrated: diagnostics.calibration?.uncalibrated,
  };
  return table([
    ["", "estimate", "std. error", `${formatPercent(level)} interval`, "p-value"],
    ...estimates.flatMap((own) => [
      line(own.term, own, own.stdError),
      ...Object.entries(comparisons).flatMap(([label, others = []]) =>
        others
          .filter((other) => other.term === own.term)
          .map((other) => line(`  ${label}`, other, own.stdError)),
      ),
    ]),
  ]);
}

function reading({ estimates: [headline], diagnostics: { arms }, settings }: Result): string[] {
  if (!arms) return [];
  const { estimate, stdError, confLow, confHigh } = headline;
  const [control, treated] = arms.map(({ level }) =>
    armName({ name: String(settings.treatment), level }),
  );
  const change = `${estimate < 0 ? "lowers" : "raises"} ${settings.outcome} by an estimated ${formatNumber(Math.abs(estimate), stdError)}`;
  const doubt =
    confLow <= 0 && confHigh >= 0 ? ", but the interval also allows no effect at all" : "";
  const covariates = settings.covariates as string[];
  const assumption =
    covariates.length === 0
      ? "treatment was assigned at random"
      : `the covariates (${list(covariates, 10)}) hold everything that drives both treatment and outcome`;
  return paragraph(
    `Compared with ${control}, ${treated} ${change}${doubt}. This is causal only if ${assumption}.`,
  );
}

function warnings({ warnings }: Result): string[] {
  if (warnings.length === 0) return [];
  return ["Warnings", ...warnings.flatMap(({ message }) => paragraph(message, "  ! "))];
}

function rows({ n, diagnostics: { inputRows, arms = [], clusters }, settings }: Result): string[] {
  const facts = [
    `Used ${n === inputRows ? "all" : `${formatNumber(n, 100)} of`} ${counted(inputRows, "row")}`,
    ...(clusters ? [`in ${counted(clusters, "cluster")} of ${settings.cluster}`] : []),
    ...(settings.weights ? [`weighted by ${settings.weights}`] : []),
  ];
  const name = String(settings.treatment);
  const sizes = arms.map(
    ({ level, rows }) => `${formatNumber(rows, 100)} with ${armName({ name, level })}`,
  );
  return paragraph(`${facts.join(", ")}${sizes.length > 0 ? `: ${list(sizes, 20)}` : ""}.`);
}

function overlap({ diagnostics: { overlap }, settings }: Result): string[] {
  if (!overlap) return [];
  const name = String(settings.treatment);
  return [
    "Overlap",
    ...table([
      ["", "propensity", "rows without overlap", "effective rows", "largest weight"],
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

function learners({ diagnostics: { learners } }: Result): string[] {
  if (!learners) return [];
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
      ...members.map((own) => line(`  ${own.learner}`, own.rmse, own.weight.toFixed(2))),
    ];
  });
  const stacks = learners.some(({ members }) => members.length > 1);
  return [
    "Learners, out of fold",
    ...table([["", "RMSE", "R²", stacks ? "weight" : ""], ...lines]),
  ];
}

function procedure({ settings, diagnostics }: Result): string[] {
  const { folds, repeats, seed, draws, trim, calibrate } = settings;
  const steps = [
    typeof folds === "number" ? `${folds} folds` : `Folds from ${[folds].flat().join(", ")}`,
    ...(diagnostics.repeats ? [`the median of ${repeats} splits`] : []),
    ...(calibrate === true
      ? [`calibrated, with ${counted(draws as number, "bootstrap draw")}`]
      : []),
    ...(calibrate === false ? [`not calibrated, with propensities trimmed at ${trim}`] : []),
    `seed ${seed}`,
  ];
  return paragraph(`${steps.join("; ")}.`);
}
