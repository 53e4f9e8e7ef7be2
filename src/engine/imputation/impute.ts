// The option missing: "impute": the analysis on each completed table, and then pooled.

import {
  conjoined,
  counted,
  InputError,
  show,
  type Warning,
  wholePercent,
} from "../../base/errors.js";
import { collectInto } from "../../base/warnings.js";
import { withColumns } from "../../data/prepare.js";
import type { Sample } from "../../data/sample.js";
import type { Data, NamedTable } from "../../data/table.js";
import { parseLearner } from "../../learners/specs.js";
import { describeRows } from "../description.js";
import type { ImputationOptions, StudyOptions } from "../options.js";
import type { AnyResult, Result } from "../result.js";
import { Runner } from "../runner.js";
import { ChainedEquations } from "./chained.js";
import { pool } from "./rubin.js";

const USUAL_IMPUTATIONS = 20;
const USUAL_LEARNER = { type: "ridge", basis: "splines" };
/** From this share of missing information, the answer leans on the imputation model. */
const MUCH_MISSING = 0.5;

/** Absent if no covariate has a gap. `analyse` gets each completed table, and where to report its progress. */
export async function imputeAndPool(
  table: NamedTable,
  sample: Sample,
  options: StudyOptions & ImputationOptions,
  analyse: (
    completed: Data,
    imputation: number,
    onProgress?: StudyOptions["onProgress"],
  ) => Promise<Result>,
): Promise<Result | undefined> {
  const {
    imputations = USUAL_IMPUTATIONS,
    imputationLearner = parseLearner(USUAL_LEARNER),
    onProgress,
  } = options;
  if (sample.fixedEffects.length > 0)
    throw new InputError(
      "bad-option",
      'Imputation here knows nothing of fixed effects, and would bias the estimate. Use missing: "drop", or impute with a multilevel model elsewhere and combine the results by pool.',
      { option: ["missing", "fixedEffects"] },
    );
  const chain = new ChainedEquations(sample, options, imputationLearner);
  if (chain.incomplete.length === 0) return undefined;
  const results: Result[] = [];
  for (let k = 0; k < imputations; k++) {
    const columns = await Runner.with({ ...options, workers: 1, onProgress: undefined }, (runner) =>
      chain.draw(runner, k),
    );
    const stage = `imputation ${k + 1} of ${imputations}`;
    results.push(
      await analyse(
        withColumns(table, columns),
        k,
        onProgress &&
          (({ done, total }) =>
            onProgress({ done: Math.floor((k * total + done) / imputations), total, stage })),
      ),
    );
  }
  const pooled: Result = pool(results as AnyResult[]);
  const { imputation, characteristics } = pooled.diagnostics;
  const columns = chain.incomplete.map(({ name, absent }) => ({ name, rows: absent.length }));
  const warnings: Warning[] = pooled.warnings;
  const warn = collectInto(warnings);
  warn(
    "covariates-imputed",
    `Imputed ${conjoined(
      columns.map(({ name, rows }) => `${show(name)} (${counted(rows, "row")})`),
      40,
    )} ${imputations} times. ` +
      "That assumes they are missing at random, given the other covariates, the treatment and the outcome.",
  );
  const share = imputation?.terms[0].missingInformation ?? 0;
  if (share >= MUCH_MISSING)
    warn(
      "much-imputed",
      `About ${wholePercent(share)} of the information on the effect is missing, so it leans on the imputation model. Try another "imputationLearner", and use at least ${Math.ceil(100 * share)} "imputations".`,
    );
  if (sample.groupings.length > 0)
    warn(
      "imputed-by-row",
      "Values were imputed row by row. A covariate that describes whole clusters needs a multilevel model: impute it elsewhere, and combine the results by pool.",
    );
  // A baseline table shows the values that were seen.
  const observed =
    characteristics &&
    describeRows(
      sample,
      options as object,
      pooled.diagnostics,
      pooled.rows.balancingWeight as Float64Array,
    );
  return {
    ...pooled,
    diagnostics: {
      ...pooled.diagnostics,
      ...observed,
      imputation: imputation && { ...imputation, columns },
    },
    settings: { ...pooled.settings, imputations, imputationLearner },
  };
}
