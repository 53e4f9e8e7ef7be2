// The paragraph of a paper that says what was run, on how many rows.

import { conjoined, counted, grouped } from "../../base/errors.js";
import { choice, defaulted, isRecord, type OptionsOf, parseOptions } from "../../base/options.js";
import { CITATIONS } from "../../catalog/citations.js";
import { armName } from "../../data/variables.js";
import { type Result, requireResult, samplingOf } from "../../engine/result.js";
import type { PointEstimate } from "../../stats/estimate.js";
import { standardError } from "../../stats/variance.js";
import { covariatesOf } from "../../view/assumptions.js";
import { printable } from "../../view/blocks.js";
import { formatPercent, INTERVAL_SOURCES } from "../../view/format.js";
import { latexText } from "../escape.js";
import { questionOf, requireEffect, viewOf } from "../summary.js";
import {
  asBibtex,
  citedAs,
  inFull,
  keyOf,
  type Reference,
  referencesIn,
  WORKS,
} from "./references.js";

const MOST_LISTED = 60;

const LEARNERS: Record<string, string> = {
  ols: "least squares",
  glm: "linear or logistic regression",
  lasso: "the lasso",
  ridge: "ridge regression",
  elasticNet: "the elastic net",
  pluginLasso: "the plug-in lasso",
  forest: "a random forest",
  boosting: "gradient boosting",
  bart: "Bayesian additive regression trees",
  hal: "the highly adaptive lasso",
  kernelRidge: "kernel ridge regression",
  mlp: "a neural network",
  isotonic: "isotonic regression",
  precomputed: "predictions made elsewhere",
};

export const methodsOptions = {
  format: defaulted(
    choice("text", "latex", "bibtex"),
    "text",
    "The paragraph with its references; the paragraph with \\citep commands; or the references as BibTeX.",
  ),
};

/** A sentence's text, with the works that it cites in their places. */
type Piece = string | Reference[];

/** What was run on how many rows, with citations. */
export function methodsText(
  result: Result<PointEstimate>,
  options?: OptionsOf<typeof methodsOptions>,
): string {
  requireResult(result, "methodsText");
  requireEffect(result, "methodsText");
  const { format } = parseOptions("methodsText", methodsOptions, options);
  const { text, references, bibtex, pieces } = methodsOf(result);
  if (format === "bibtex") return bibtex;
  if (format === "text") return `${text}\n\nReferences\n${references.join("\n")}`;
  return pieces
    .map((piece) =>
      typeof piece === "string"
        ? latexText(printable(piece))
        : ` \\citep{${piece.map(keyOf).join(",")}}`,
    )
    .join("")
    .trim();
}

export function methodsOf(result: Result) {
  const pieces = [rows, estimator, adjustment, nuisances, missing, inference, software].flatMap(
    (part) => part(result),
  );
  const cited = new Map(
    pieces
      .flatMap((piece) => (typeof piece === "string" ? [] : piece))
      .map((each) => [keyOf(each), each]),
  );
  const works = [...cited].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, each]) => each);
  const text = pieces
    .map((piece) =>
      typeof piece === "string" ? printable(piece) : ` (${piece.map(citedAs).join("; ")})`,
    )
    .join("");
  return {
    pieces,
    text: text.trim(),
    references: works.map(inFull),
    bibtex: works.map(asBibtex).join("\n\n"),
  };
}

const number = (value: number) => grouped(String(value));
const namesIn = (value: unknown) => conjoined([value].flat().map(String), MOST_LISTED);

function rows({
  n,
  diagnostics: { inputRows, excluded = [], arms = [], characteristics },
  settings,
}: Result): Piece[] {
  const name = characteristics?.by ?? String(settings.instrument ?? settings.treatment);
  const sizes = (characteristics?.arms ?? arms).map(
    ({ level, rows }) => `${number(rows)} with ${armName({ name, level })}`,
  );
  const split = sizes.length > 0 ? ` (${conjoined(sizes, MOST_LISTED)})` : "";
  const reasons = conjoined(
    excluded.map(({ reason, rows }) => `${number(rows)} ${reason}`),
    MOST_LISTED,
  );
  const derived = Object.entries(settings.derive ?? {}).map(
    ([column, text]) => `${column} as ${text}`,
  );
  return [
    n === inputRows
      ? `We analysed all ${counted(n, "observation")}${split}.`
      : `Of ${counted(inputRows, "observation")}, we ${reasons ? `excluded ${reasons}, and ` : ""}analysed ${number(n)}${split}.`,
    derived.length > 0 ? ` We defined ${conjoined(derived, MOST_LISTED)}.` : "",
  ];
}

function estimator(result: Result): Piece[] {
  const { settings, diagnostics, method } = result;
  const { estimator: described, sources = [] } = viewOf(result);
  const how = typeof described === "function" ? described(result) : described;
  const question = questionOf(result)
    .replace(`, by ${how}`, "")
    .replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase());
  const own = referencesIn(CITATIONS[method]).filter((each) => each !== WORKS.calibration);
  const works = [
    ...sources.map((key) => WORKS[key]),
    ...own,
    ...(diagnostics && "incidence" in diagnostics ? [WORKS.competing] : []),
  ];
  const { control, treatment } = diagnostics.comparison ?? {};
  const reference =
    treatment !== undefined && control !== undefined
      ? `, with ${armName({ name: treatment, level: control })} as the reference`
      : "";
  const times =
    settings.width === undefined
      ? ""
      : ` Follow-up ran to ${settings.time} = ${settings.horizon}, in periods of ${settings.width}.`;
  return [
    ` We estimated ${/^(how|whether|who|wh)/.test(question) ? "" : "the "}${question.replace(/^the /, "")}${reference}, using ${how ?? `the method ${method}`}`,
    ...(works.length > 0 ? [works] : []),
    `.${times}${settings.cause === undefined ? "" : " Other events were treated as competing risks."}`,
  ];
}

function adjustment(result: Result): Piece[] {
  const { fixedEffects, categorical, instrument } = result.settings;
  const { diagram } = result.diagnostics;
  const covariates = covariatesOf(result);
  const labelled = ((categorical ?? []) as string[]).filter((name) => covariates.includes(name));
  const parts = [
    ...(covariates.length > 0
      ? [
          `${namesIn(covariates)}${labelled.length > 0 ? ` (with ${namesIn(labelled)} as categories)` : ""}`,
        ]
      : []),
    ...(fixedEffects ? [`fixed effects of ${namesIn(fixedEffects)}`] : []),
  ];
  return [
    parts.length > 0
      ? ` We adjusted for ${parts.join(", and for ")}.`
      : " We adjusted for no covariates.",
    diagram
      ? ` By our causal diagram, that ${diagram.isValid ? "is" : "is not"} a valid adjustment set.`
      : "",
    instrument
      ? ` ${[instrument].flat().length > 1 ? "The instruments were" : "The instrument was"} ${namesIn(instrument)}.`
      : "",
  ];
}

function learnerName(spec: unknown): string {
  if (!isRecord(spec)) return String(spec);
  if (spec.type === "stack")
    return `a stacked ensemble (super learner) of ${conjoined([...new Set((spec.learners as unknown[]).map(learnerName))], MOST_LISTED)}`;
  if (spec.type === "tuned") return `${learnerName(spec.learner)}, tuned by cross-validation`;
  const basis =
    spec.basis === "splines"
      ? " with splines"
      : spec.basis === "quadratic"
        ? " with squares and products"
        : "";
  return `${LEARNERS[spec.type as string] ?? spec.name ?? spec.type}${basis}`;
}

function nuisances({ settings, diagnostics }: Result): Piece[] {
  const {
    learner,
    learners = {},
    folds,
    repeats = 1,
    aggregate = "median",
    calibrate,
    trim,
  } = settings;
  if (!diagnostics.learners || !learner) return [];
  const others = Object.entries(learners as object).map(
    ([role, spec]) => `the ${role} by ${learnerName(spec)}`,
  );
  const isStacked = diagnostics.learners.some(({ members }) => members.length > 1);
  const split =
    typeof folds !== "number"
      ? folds
        ? `, cross-fitted on the folds in ${namesIn(folds)}`
        : ""
      : folds > 1
        ? `, with ${folds}-fold cross-fitting`
        : ", on all observations";
  const isTrimmed = !calibrate && diagnostics.overlap && typeof trim === "number" && trim > 0;
  return [
    ` Nuisance functions were fitted by ${learnerName(learner)}`,
    ...(isStacked ? [[WORKS.stacking]] : []),
    `${others.length > 0 ? ` (but ${conjoined(others)})` : ""}${split}.`,
    Number(repeats) > 1 ? ` We report the ${aggregate} of ${repeats} such splits.` : "",
    ...(calibrate === true
      ? [" Their predictions were calibrated by isotonic regression", [WORKS.calibration], "."]
      : []),
    isTrimmed ? ` Propensity scores were truncated at ${trim}.` : "",
  ];
}

function missing({ diagnostics: { imputation }, settings, warnings }: Result): Piece[] {
  const has = (code: string) => warnings.some((warning) => warning.code === code);
  const columns = imputation?.columns?.map(({ name, rows }) => `${name} (${number(rows)})`);
  return [
    ...(columns
      ? [
          ` Missing values of ${conjoined(columns, MOST_LISTED)} were imputed ${imputation?.imputations} times by chained equations`,
          [WORKS.chained],
          `, using ${learnerName(settings.imputationLearner)} on the other covariates, the treatment and the outcome, and assuming that they are missing at random.`,
        ]
      : []),
    ...(imputation
      ? [
          ` Estimates from the ${imputation.imputations} imputed data sets were pooled by Rubin's rules`,
          [WORKS.rubin],
          ".",
        ]
      : []),
    has("covariate-filled")
      ? " Missing covariates were handled by the missing-indicator method: numbers were filled with the median and flagged, and categories got a level of their own."
      : "",
    has("outcomes-modelled")
      ? " Observations with a missing outcome were kept, with inverse probability weights for being observed, assuming that outcomes are missing at random."
      : "",
  ];
}

/** Checked against the rows, since some methods keep influence values and take their errors from elsewhere. */
function isFromInfluence(result: Result): boolean {
  const influence = result.rows?.influence as Float64Array | undefined;
  if (!influence) return false;
  return (
    Math.abs(standardError(samplingOf(result), influence) / result.estimates[0].stdError - 1) < 1e-9
  );
}

function inference(result: Result): Piece[] {
  const {
    settings,
    diagnostics,
    estimates: [headline],
    level,
  } = result;
  const { weights, cluster, calibrate, draws, variance } = settings;
  const { clusters = [], strata, effectiveClusters, learners } = diagnostics;
  const groups = clusters.map(
    (count, k) =>
      `${[cluster].flat()[k]} (${counted(count, strata ? "primary sampling unit" : "cluster")})`,
  );
  const design: Piece[] = strata
    ? [
        ` Standard errors allow for the survey's ${strata.count} strata of ${settings.strata}${groups.length > 0 ? ` and for ${groups[0]}` : ""}, by Taylor linearisation`,
        [WORKS.survey],
        ".",
      ]
    : groups.length > 0
      ? [
          ` Standard errors were clustered by ${conjoined(groups)}`,
          ...(effectiveClusters
            ? [", with a correction for few or uneven clusters", [WORKS.fewClusters]]
            : []),
          ".",
        ]
      : [];
  const weighted = weights ? ` Observations were weighted by ${weights}.` : "";
  if (headline?.confLow === undefined) return [weighted, ...design];
  const { interval, degreesOfFreedom, scale } = headline;
  const source = interval
    ? ` from ${INTERVAL_SOURCES[interval]}`
    : calibrate === true
      ? ` from ${counted(draws as number, "bootstrap draw")} that repeat the calibration`
      : variance && !learners && !strata && /^(HC|CR|classical)/.test(String(variance))
        ? ` from ${variance} standard errors`
        : isFromInfluence(result)
          ? " from the influence function"
          : "";
  const pivot = degreesOfFreedom
    ? `, with Student's t on ${number(Math.round(degreesOfFreedom))} degrees of freedom`
    : "";
  return [
    weighted,
    ...design,
    ` We report ${formatPercent(level)} confidence intervals${source}${scale ? ", on the log scale" : ""}${pivot}.`,
  ];
}

function software({ settings }: Result): Piece[] {
  return [
    ` The analysis used Orthogon ${settings.version}${settings.seed === undefined ? "" : `, with seed ${settings.seed}`}.`,
  ];
}
