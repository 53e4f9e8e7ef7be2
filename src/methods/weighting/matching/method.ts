import { counted, InputError } from "../../../base/errors.js";
import { type OptionsOf, refuseUnused } from "../../../base/options.js";
import {
  addScaled,
  centred,
  combine,
  concatenate,
  countPositive,
  dot,
  filled,
  mean,
  product,
  standardDeviation,
} from "../../../base/vectors.js";
import { type Arm, armName, readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import { summarizeArms } from "../../../estimation/overlap.js";
import { infer } from "../../../stats/inference.js";
import { studentPivot } from "../../../stats/pivots.js";
import { ascending } from "../../../wasm/order.js";
import { type Matches, matchGreedily, matchWithReplacement } from "./matches.js";
import { matchingOptions, type Options } from "./options.js";
import { propensityOf } from "./propensity.js";
import { assessMatches, countMatches, limitsOf, matchColumns, weightsOf } from "./report.js";
import type { MatchingDiagnostics } from "./result.js";
import { rosenbaumBounds } from "./rosenbaum.js";
import { Space } from "./space.js";
import { status } from "./status.js";
import { type Side, varianceOfSets, varianceWithReplacement } from "./variance.js";

/** With fewer matches for each coefficient, the regression would absorb their noise, and the error with it. */
const MATCHES_PER_TERM = 3;

export const matchingMethod = defineMethod({
  name: "matching",
  family: "weighting",
  status,
  summary:
    "The ATT or ATE by nearest-neighbour matching, on the propensity score or the Mahalanobis distance.",
  citation:
    "Abadie and Imbens (2006), Large sample properties of matching estimators for average treatment effects",
  options: matchingOptions,

  async estimate(study): Promise<Findings<MatchingDiagnostics>> {
    const { sample, options, runner } = study;
    const { estimand, replace, caliper } = options;
    refuseUnused({
      'Without replacement only the treated get matches, which gives the ATT. For the ATE, set "replace".':
        [estimand === "ATE" && !replace, "replace", "estimand"],
    });
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const { chances, logits, model, learners } = await propensityOf(study, arms);
    const space = new Space(study, logits, caliper && caliper * standardDeviation(logits));

    const all = await findMatches(study, space, arms, logits);
    const sides = all.map((matches): Side => {
      const residuals = corrected(study, outcome.values, matches);
      const sign = matches.seeking === arms[1] ? 1 : -1;
      return { matches, residuals, effects: combine([matches.gaps(residuals)], [sign]) };
    });
    const effects = concatenate(sides.map((side) => side.effects));
    const estimate = mean(effects);
    const fitted = options.distance === "propensity" && model ? { chances, model } : undefined;
    const variance = replace
      ? await varianceWithReplacement(runner.numerics, space, sides, estimate, fitted)
      : varianceOfSets(effects);
    const pivot = studentPivot(runner.numerics, effects.length - 1);

    const weights = weightsOf(arms, all);
    const counts = countMatches(study, arms, all);
    const rosenbaum =
      !replace &&
      options.matches === 1 &&
      rosenbaumBounds(runner.numerics, all[0].gaps(outcome.values), options.level);
    const errors = fitted ? "Abadie-Imbens, for an estimated propensity" : "Abadie-Imbens";
    return {
      estimates: [
        infer(estimand, { estimate, stdError: Math.sqrt(variance) }, options.level, pivot),
      ],
      used: combine(weights, [1, 1]).map((weight) => Number(weight > 0)),
      diagnostics: {
        arms: summarizeArms(sample, outcome, arms),
        matching: {
          arms: counts,
          matchedTreated: counts[1].matched,
          errors: replace ? errors : "matched sets",
          ...(rosenbaum && { rosenbaum }),
        },
        ...assessMatches(study, arms, chances, weights),
        ...(learners && { learners }),
      },
      rows: [{ [`propensity:${arms[1].level}`]: chances, ...matchColumns(sample, all) }],
    };
  },
});

/** Those of the treated come first. */
async function findMatches(
  study: Study<Options>,
  space: Space,
  [control, treated]: Arm[],
  logits: Float64Array,
): Promise<Matches[]> {
  const { options, runner } = study;
  const { matches: wanted, replace } = options;
  const highestFirst = () =>
    ascending(runner.numerics.core, combine([logits], [-1])).filter((row) => treated.values[row]);
  const all = [
    replace
      ? await matchWithReplacement(space, treated, control, wanted)
      : await matchGreedily(space, treated, control, wanted, highestFirst()),
  ];
  if (all[0].matched.length < 2)
    throw new InputError(
      "too-few-in-arm",
      `Of ${counted(treated.rows, "row")} with ${armName(treated)}, ${all[0].matched.length} found a match${limitsOf(options)}. ` +
        'An error needs at least two. Widen "caliper", shorten "exactOn", or add data.',
      { option: ["caliper", "exactOn"] },
    );
  if (options.estimand === "ATE")
    all.push(await matchWithReplacement(space, control, treated, wanted));
  return all;
}

/** The outcome less its regression among the matches, each weighted by its uses (Abadie and Imbens 2011). */
function corrected(
  study: Study<Options>,
  outcome: Float64Array,
  { uses, pool }: Matches,
): Float64Array {
  const { options, features, runner, sample } = study;
  if (!options.biasCorrection || features.columns.length === 0) return outcome;
  const used = countPositive(uses);
  const terms = [
    filled(sample.size, 1),
    ...features.columns.map((column) => centred(column, uses)),
  ];
  if (used < MATCHES_PER_TERM * terms.length)
    throw new InputError(
      "too-few-in-arm",
      `The bias correction has ${counted(terms.length, "coefficient")}, and only ${counted(used, "row")} with ${armName(pool)} served as matches. ` +
        'Raise "matches", use fewer covariates, or set "biasCorrection" to false.',
      { option: ["matches", "covariates", "biasCorrection"] },
    );
  const weighted = product(outcome, uses);
  const coefficients = runner.numerics.solve(
    runner.numerics.gram(terms, uses),
    terms.map((term) => dot(term, weighted)),
  );
  const residuals = outcome.slice();
  for (const [j, term] of terms.entries()) addScaled(residuals, -coefficients[j], term);
  return residuals;
}

export type MatchingOptions = OptionsOf<typeof matchingOptions>;
export type MatchingResult = ResultOf<typeof matchingMethod, "balancingWeight" | "matchCount">;

/** The ATT or the ATE, with each row's missing outcome taken from its nearest neighbours in the other arm. */
export const matching: Estimator<MatchingOptions, MatchingResult> = (data, options) =>
  runMethod(matchingMethod, data, options);
