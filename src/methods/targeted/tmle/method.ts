import * as v from "valibot";
import { InputError, show } from "../../../base/errors.js";
import { type Kind, type OptionsOf, optional } from "../../../base/options.js";
import type { Findings, Term } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { modelledOrImputedOption, surveyOptions } from "../../../engine/options.js";
import type { Assignment } from "../../../estimation/arms/assignment.js";
import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { Targeted } from "../../../estimation/targeting/engine.js";
import { comparing, estimateTargeted } from "../../../estimation/targeting/findings.js";
import { refitDrawsOption, targetedOptions } from "../../../estimation/targeting/options.js";
import { armMeans, contrastOf, effectAmong } from "../../../estimation/targeting/parameters.js";
import type { Solution } from "../../../stats/inference.js";
import { LEVY, targetArms, undefinedRatio, weightingEstimate } from "../shared/common.js";
import { status } from "./status.js";

const ESTIMANDS = ["ATE", "means", "ATT", "ATC", "ratio", "oddsRatio"] as const;
type Estimand = (typeof ESTIMANDS)[number];

const estimandsKind: Kind<readonly Estimand[], Estimand[]> = {
  schema: v.pipe(v.array(v.picklist(ESTIMANDS)), v.minLength(1)) as v.GenericSchema<
    readonly Estimand[],
    Estimand[]
  >,
  input: "list",
  expects: `an array of any of ${ESTIMANDS.map(show).join(", ")}`,
};

export const tmleMethod = defineMethod({
  name: "tmle",
  family: "targeted",
  status,
  summary:
    "The ATE, ATT, arm means, and risk and odds ratios, by targeted maximum likelihood estimation (TMLE).",
  citation: LEVY,
  options: {
    ...targetedOptions,
    estimands: optional(
      estimandsKind,
      "What to estimate, the headline first. By default all that the outcome allows.",
    ),
    draws: refitDrawsOption,
    ...surveyOptions,
    missing: modelledOrImputedOption,
  },
  async estimate(study): Promise<Findings<TargetedDiagnostics>> {
    const targeting = await targetArms(
      study,
      'Set "estimands" to ATT or ATC, whichever has overlap, or use ato.',
    );
    const { assignment, scale } = targeting;
    const estimands = chooseEstimands(assignment, study.options.estimands, scale.low);

    return estimateTargeted(study, {
      assignment,
      nuisances: targeting.nuisances,
      terms: estimands.flatMap((estimand): Term[] => {
        if (estimand === "means") return targeting.meanTerms;
        return estimand === "ratio" || estimand === "oddsRatio"
          ? [{ term: RATIO_NAMES[estimand], scale: "log" }]
          : [{ term: estimand }];
      }),
      solve(repeat, sampling) {
        const initial = targeting.initial(repeat, sampling);
        const both = targeting.run(initial, armMeans(initial), { submodel: "weighted" });
        const targeted: Record<string, Targeted> = { "the arm means": both };
        const means = both.solutions.map((solution) => scale.mean(solution));
        const solutions = estimands.flatMap((estimand): Solution[] => {
          if (estimand === "means") return means;
          if (estimand !== "ATT" && estimand !== "ATC")
            return [contrastOf(estimand === "ATE" ? "difference" : estimand, sampling, means)];
          const { fits, parameter } = effectAmong(initial, Number(estimand === "ATT"));
          const current = targeting.run(initial, parameter, { submodel: "canonical" }, fits);
          targeted[`the ${estimand}`] = current;
          return [scale.difference(current.solutions[0])];
        });
        const gap = ([low, high]: number[]) => high - low;
        const others = {
          "plug-in": gap(both.plugIns),
          weighting: weightingEstimate(initial),
          "augmented weighting": gap(both.oneSteps),
        };
        const comparators = comparing(others, scale.width);
        return {
          solutions,
          targeted,
          ...(estimands[0] === "ATE" && { comparators }),
          columns: targeting.columns(targeting.learned(repeat), both),
        };
      },
    });
  },
});

const RATIO_NAMES = { ratio: "risk ratio", oddsRatio: "odds ratio" };

function chooseEstimands(
  assignment: Assignment,
  given: Estimand[] | undefined,
  least: number,
): Estimand[] {
  const flawOf = (estimand: Estimand) =>
    estimand === "ratio" || estimand === "oddsRatio"
      ? undefinedRatio(estimand, assignment, least)
      : undefined;
  if (!given) return ESTIMANDS.filter((estimand) => !flawOf(estimand));
  const flaw = given.map(flawOf).find(Boolean);
  if (flaw)
    throw new InputError("non-positive-mean", `${flaw} Leave it out of "estimands".`, {
      option: "estimands",
    });
  return [...new Set(given)];
}

export type TmleOptions = OptionsOf<typeof tmleMethod.options>;
export type TmleResult = ResultOf<typeof tmleMethod, "influence">;

/** E[Y(1) − Y(0)] and its kin, by cross-validated targeted maximum likelihood. */
export const tmle: Estimator<TmleOptions, TmleResult> = (data, options) =>
  runMethod(tmleMethod, data, options);
