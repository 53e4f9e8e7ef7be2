import { counted, InputError, show } from "../../../base/errors.js";
import { type OptionsOf, refuseUnused } from "../../../base/options.js";
import { pick, quantile, sequence, sum } from "../../../base/vectors.js";
import { type Arm, armName, readTwoArms } from "../../../data/variables.js";
import { asEvents } from "../../../engine/events/contrasts.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { JointEstimate } from "../../../stats/contrasts.js";
import { infer } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { countEvents } from "../../../stats/score-interval.js";
import { Comparison, strengthOf } from "./comparison.js";
import { type SparseStudy, sparseOptions } from "./options.js";
import type { SelectionReport, SparseOutcomeEffectsDiagnostics } from "./result.js";
import { makeSplits, type Resolution, readResolutions, type Split } from "./samples.js";
import {
  residualSquares,
  type Selection,
  selectByLasso,
  selectMarginally,
  strongest,
} from "./selection.js";
import { status } from "./status.js";

const USUAL_SIZE = 5;
/** Past this many covariates for each row of the smaller arm, Lin's errors are too small. */
const LIN_LIMIT = 0.05;

export const sparseOutcomeEffectsMethod = defineMethod({
  name: "sparseOutcomeEffects",
  family: "outcomes",
  status,
  summary:
    "Sparse effects: finds the few outcomes an experiment moved among thousands, by the lasso and sample splitting.",
  citation:
    "Jeong, Fox and Johari, Identifying sparse treatment effects in high-dimensional outcome spaces",
  options: sparseOptions,
  roles: { outcomes: "needed", pilot: "needed" },

  async estimate(study): Promise<Findings<SparseOutcomeEffectsDiagnostics>> {
    const { sample, options, runner } = study;
    requireUsed(study);
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const treated = arms[1].values;
    const resolutions = readResolutions(study);
    const fewest = Math.min(...resolutions.map(({ outcomes }) => outcomes.length));
    const size = Math.min(options.size ?? USUAL_SIZE, fewest);
    const splits = makeSplits(study, arms);
    for (const split of splits) requireRows(study, arms, resolutions, split);

    const byResolution: Selection[][] = [];
    for (const [k, resolution] of resolutions.entries()) {
      const until = (0.9 * (k + 1)) / resolutions.length;
      byResolution.push(
        await (options.selector === "lasso"
          ? selectByLasso(
              study,
              resolution,
              treated,
              splits,
              options.lambda ? undefined : size,
              until,
            )
          : selectMarginally(study, resolution, treated, splits, size)),
      );
    }
    const bySplit = splits.map((split, s) =>
      testSplit(
        study,
        treated,
        split,
        byResolution.map((selections) => selections[s]),
      ),
    );
    const [first] = bySplit;
    const findings = bySplit.length === 1 ? first : acrossSplits(study, bySplit);

    const [{ outcomes, covariates }] = resolutions;
    const bonferroni =
      options.bonferroni &&
      strongest(
        new Comparison(study, sequence(sample.size), treated, covariates),
        outcomes,
        size,
      ).map(({ outcome, strength }) => ({
        outcome: outcome.name,
        pValue: Math.min(
          1,
          outcomes.length * pivotOf(runner.numerics, study.sample).pValue(strength),
        ),
      }));
    const candidates = sum(resolutions.map((resolution) => resolution.outcomes.length));
    return {
      estimates: findings.estimates,
      diagnostics: {
        ...findings.diagnostics,
        selection: { candidates, ...findings.report, ...(bonferroni && { bonferroni }) },
      },
      riskContrasts: findings.estimates.map(({ term }) => {
        const variable = resolutions
          .flatMap((each) => each.outcomes)
          .find(({ name }) => name === term);
        const rare = variable && asEvents(variable.values);
        if (!rare) return undefined;
        const tested = (arm: Arm) =>
          arm.values.map((member, i) => member * Number(splits[0].cells[i] < 0));
        return {
          arms: arms.map((arm) =>
            countEvents(
              `held out for ${show(term)} with ${armName(arm)}`,
              rare.events,
              tested(arm),
            ),
          ),
          loadings: [-rare.size, rare.size],
        };
      }),
      rows: splits.map(({ cells }) => ({ heldOut: cells.map((cell) => Number(cell < 0)) })),
    };
  },
});

interface Tested
  extends Pick<
    Findings<Pick<SparseOutcomeEffectsDiagnostics, "joint">>,
    "estimates" | "diagnostics"
  > {
  report: Omit<SelectionReport, "candidates">;
}

/** Chooses among the resolutions' selections, and tests the best on the other rows. */
function testSplit(
  study: SparseStudy,
  treated: Float64Array,
  { selecting, testing }: Split,
  selections: Selection[],
): Tested {
  const { options, runner } = study;
  const fits = selections.map((selection) => residualSquares(study, selection, treated, selecting));
  const best = fits.indexOf(Math.min(...fits));
  const { resolution, outcomes, entries, lambda } = selections[best];
  const comparison = new Comparison(study, testing, treated, resolution.covariates);
  const treatedRows = sum(pick(treated, selecting));
  const report = {
    selected: entries,
    ...(lambda !== undefined && { lambda }),
    selectionRows: [selecting.length - treatedRows, treatedRows],
    testRows: comparison.armRows,
    resolutions: selections.map((selection, k) => ({
      name: selection.resolution.name,
      residualSquares: fits[k],
      chosen: k === best,
    })),
  };
  const size = outcomes.length;
  if (size === 0) return { estimates: [], diagnostics: {}, report: { ...report, pValue: 1 } };
  if (comparison.fewestUnits < size + 2) {
    throw new InputError(
      "too-few-in-arm",
      `Testing ${counted(size, "outcome")} needs ${size + 2} held-out ${options.cluster ? "clusters" : "rows"} in each arm, and there are ${comparison.fewestUnits}. Select fewer with "size".`,
      { option: "size" },
    );
  }
  const differences = outcomes.map((outcome) => comparison.difference(outcome));
  const { test, covariance } = comparison.testJointly(differences);
  const pivot = pivotOf(runner.numerics, comparison.sampling);
  const estimates = differences.map((difference) =>
    infer(difference.name, difference, options.level, pivot),
  );
  const joint = differences.map((difference, j): JointEstimate => {
    const { confLow, confHigh } = infer(
      difference.name,
      difference,
      1 - (1 - options.level) / size,
      pivot,
    );
    return {
      ...estimates[j],
      jointLow: confLow,
      jointHigh: confHigh,
      jointPValue: Math.min(1, size * pivot.pValue(strengthOf(difference))),
    };
  });
  return {
    estimates,
    diagnostics: { joint, covariance },
    report: { ...report, test, pValue: test.pValue },
  };
}

/** A quantile of the splits' p-values, over its own share, is a p-value (Meinshausen, Meier and Bühlmann 2009). */
function acrossSplits({ options }: SparseStudy, bySplit: Tested[]): Tested {
  const combined = (pValues: number[]) =>
    Math.min(1, quantile(pValues, options.quantile) / options.quantile);
  const byName = bySplit.map(
    ({ diagnostics: { joint = [] } }) =>
      new Map(
        joint.map((jointEstimate) => [jointEstimate.term, jointEstimate.jointPValue as number]),
      ),
  );
  const overSplits = [...new Set(byName.flatMap((map) => [...map.keys()]))]
    .map((outcome) => ({
      outcome,
      frequency: byName.filter((map) => map.has(outcome)).length / bySplit.length,
      pValue: combined(byName.map((map) => map.get(outcome) ?? 1)),
    }))
    .sort((a, b) => a.pValue - b.pValue || b.frequency - a.frequency);
  return {
    estimates: [],
    diagnostics: {},
    report: { pValue: combined(bySplit.map(({ report }) => report.pValue)), overSplits },
  };
}

function requireUsed({ options }: SparseStudy): void {
  const { lambda, size, selector, alpha, standardize, resolutions, pilot, splits } = options;
  refuseUnused({
    'Give "size" or "lambda", and not both.': [lambda && size, "size", "lambda"],
    'Resolutions are compared at one "size", so remove "lambda".': [
      lambda && resolutions,
      "lambda",
    ],
    'The marginal selector has no lasso, so remove "lambda", "alpha" and "standardize".': [
      selector === "marginal" && (lambda || alpha < 1 || standardize),
      "selector",
      "lambda",
      "alpha",
      "standardize",
    ],
    'With "pilot" there is one split, so remove "splits".': [
      pilot !== undefined && splits > 1,
      "splits",
    ],
    '"quantile" combines several splits. Raise "splits", or remove it.': [
      splits === 1 && options.quantile !== sparseOptions.quantile.fallback,
      "quantile",
      "splits",
    ],
  });
}

function requireRows(
  { sample, options }: SparseStudy,
  arms: Arm[],
  resolutions: Resolution[],
  { selecting, testing }: Split,
): void {
  const width = Math.max(...resolutions.map(({ covariates }) => covariates.length));
  for (const [purpose, rows] of Object.entries({ selecting, testing })) {
    const counts = arms.map(({ values }) => sum(pick(values, rows)));
    const fewest = Math.min(...counts);
    const found = `The sample for ${purpose} has ${counted(rows.length, "row")}, ${fewest} of them with ${armName(arms[counts.indexOf(fewest)])}`;
    if (fewest < 2)
      throw new InputError("too-few-in-arm", `${found}. Each arm needs at least two there.`, {
        option: ["treatment", "pilot"],
      });
    const isByArm =
      options.adjustment === "lin" && (rows === testing || options.selector === "marginal");
    if (width > 0 && width >= (isByArm ? fewest - 1 : rows.length - 2))
      throw new InputError(
        "too-few-rows",
        `${found}, which is too few for ${counted(width, "covariate")}. Use fewer.`,
        { option: "covariates" },
      );
    if (isByArm && rows === testing && width > LIN_LIMIT * fewest)
      sample.warn(
        "many-covariates",
        `With ${counted(width, "covariate")} and so few rows in an arm, Lin's errors are too small. Use adjustment: "cuped".`,
      );
  }
}

export type SparseOutcomeEffectsOptions = OptionsOf<typeof sparseOptions>;
export type SparseOutcomeEffectsResult = ResultOf<typeof sparseOutcomeEffectsMethod>;

/** Selects a few of many outcomes by a weighted lasso on some rows, and estimates and tests their effects on the rest. */
export const sparseOutcomeEffects: Estimator<
  SparseOutcomeEffectsOptions,
  SparseOutcomeEffectsResult
> = (data, options) => runMethod(sparseOutcomeEffectsMethod, data, options);
