import { InputError, show, suggest, type Warning } from "../base/errors.js";
import { columns, type OptionsOf, optional, parseOptions, required } from "../base/options.js";
import { median } from "../base/vectors.js";
import { warningOf } from "../base/warnings.js";
import { METHODS } from "../catalog/methods.js";
import type { Data } from "../data/table.js";
import { type Method, runMethod } from "../engine/method.js";
import { studyOptions } from "../engine/options.js";
import { positionOf, type Result } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { learnerKind } from "../learners/specs.js";
import { ingredientsOf, termOption } from "../post/sensitivity.js";
import { without } from "./settings.js";

/** `sensitivity` needs shares below 1. */
const LARGEST_SHARE = 0.999;

const benchmarkOptions = {
  covariates: required(columns, "The covariates to treat as if they were unmeasured."),
  term: termOption,
  learner: optional(learnerKind, "Needed only where the result used a learner of your own."),
  learners: studyOptions.learners,
  ...runOptions,
};

export interface Benchmark {
  /** How strong a confounder like these covariates is. These three are options of `sensitivity`. */
  outcomeR2: number;
  rieszR2: number;
  rho: number;
  /** The estimate without them, less the estimate with them. */
  shift: number;
  warnings: Warning[];
}

/** Measures confounding by named covariates: refits without them, on the same folds, and compares. */
export async function benchmarkConfounding(
  result: Result,
  data: Data,
  options: OptionsOf<typeof benchmarkOptions>,
): Promise<Benchmark> {
  const {
    covariates: omitted,
    term,
    ...changes
  } = parseOptions("benchmarkConfounding", benchmarkOptions, options);
  const long = ingredientsOf(result, term, "benchmarkConfounding");
  const covariates = result.settings.covariates as string[];
  const stranger = omitted.length === 0 ? "" : omitted.find((name) => !covariates.includes(name));
  if (stranger !== undefined) {
    const message = `A benchmark needs one or more of the result's covariates, and got ${show(stranger)}. ${suggest(stranger, covariates)}`;
    throw new InputError("unknown-column", message, { option: "covariates" });
  }
  const method = METHODS.find(({ name }) => name === result.method) as Method;
  const refitted = await runMethod(
    method,
    data,
    without({ ...result.settings, ...changes }, omitted),
  );
  if (refitted.rows.index.join() !== result.rows.index.join()) {
    throw new InputError(
      "bad-data",
      "The data has other rows than the result came from. Pass the same data.",
    );
  }
  const short = ingredientsOf(refitted, term, "benchmarkConfounding");

  const within = (value: number, least: number, most: number) =>
    Math.min(Math.max(value || 0, least), most);
  const repeats = long.map((ingredients, r) => {
    const outcomeGain = short[r].outcomeVariance - ingredients.outcomeVariance;
    const rieszGain = ingredients.rieszVariance - short[r].rieszVariance;
    const shift = short[r].estimate - ingredients.estimate;
    return {
      outcomeR2: within(outcomeGain / ingredients.outcomeVariance, 0, LARGEST_SHARE),
      rieszR2: within(rieszGain / short[r].rieszVariance, 0, LARGEST_SHARE),
      rho:
        outcomeGain > 0 && rieszGain > 0
          ? within(shift / Math.sqrt(outcomeGain * rieszGain), -1, 1)
          : 1,
      shift,
    };
  });
  const middle = (key: keyof (typeof repeats)[number]) =>
    median(repeats.map((repeat) => repeat[key]));
  const [outcomeR2, rieszR2, shift] = [middle("outcomeR2"), middle("rieszR2"), middle("shift")];
  const { stdError } =
    result.estimates[
      positionOf(
        result.estimates.map((each) => each.term),
        term,
      )
    ];
  // Each strength is a difference of two noisy variances, which can come out below zero.
  const isUnderstated = outcomeR2 * rieszR2 === 0 && Math.abs(shift) > stdError / 2;
  const message =
    "A strength was estimated as 0, though leaving these covariates out moves the estimate by over half its standard error. Bounds from it would be too narrow, so judge by that shift, or by the robustness value.";
  const warnings = isUnderstated ? [warningOf("benchmark-understated", message)] : [];
  return { outcomeR2, rieszR2, rho: middle("rho"), shift, warnings };
}
