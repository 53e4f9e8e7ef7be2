import { InputError } from "../../../base/errors.js";
import {
  choice,
  defaulted,
  type OptionsOf,
  optional,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { clip, dot } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import { target } from "../../../estimation/targeting/engine.js";
import { comparing, estimateTargeted } from "../../../estimation/targeting/findings.js";
import { refitDrawsOption, targetedOptions } from "../../../estimation/targeting/options.js";
import { armMeans, averageEffect, contrastOf } from "../../../estimation/targeting/parameters.js";
import type { Solution } from "../../../stats/inference.js";
import { LENDLE, targetArms, weightingEstimate } from "../shared/common.js";
import { BasisAdjuster, matchResiduals } from "./adjusters.js";
import type { BalancingScoreTmleDiagnostics } from "./result.js";
import { status } from "./status.js";

/** A recalibrated chance stays this far from 0 and 1, even if nothing is trimmed. */
const LEAST_TRIM = 1e-3;

const balancingOptions = {
  ...targetedOptions,
  adjuster: defaulted(
    choice("spline", "strata", "neighbour"),
    "spline",
    "How the outcome's fit is adjusted for the propensity score's ranks.",
  ),
  pieces: optional(
    wholeNumber(2, 100),
    "The spline's knots, or the strata. By default cross-validated among 3, 5, 7 and 10.",
  ),
  draws: refitDrawsOption,
};

export const balancingScoreTmleMethod = defineMethod({
  name: "balancingScoreTmle",
  family: "targeted",
  status,
  summary:
    "The ATE by balancing-score TMLE, for a propensity score that ranks rows well but may be miscalibrated.",
  citation: LENDLE,
  options: balancingOptions,
  async estimate(study): Promise<Findings<BalancingScoreTmleDiagnostics>> {
    const { sample, options } = study;
    const { adjuster: kind } = options;
    if (kind === "neighbour") requirePlainMatching(study);
    const targeting = await targetArms(study);
    const { assignment, scale, core } = targeting;
    const trim = Math.max(options.trim, LEAST_TRIM);

    const findings = await estimateTargeted(study, {
      assignment,
      nuisances: targeting.nuisances,
      terms: [{ term: "ATE" }, ...targeting.meanTerms],
      solve(repeat, sampling) {
        const raw = targeting.initial(repeat, sampling);
        const score = targeting.score(repeat);

        // Adjust the outcome's fit for the untrimmed score, and then target as usual.
        const adjuster =
          kind === "neighbour" ? undefined : new BasisAdjuster(core, raw, score, kind);
        const pieces = options.pieces ?? adjuster?.choose(repeat.folds.cells.ofRow) ?? 0;
        const adjusted = adjuster
          ? { ...adjuster.adjust(pieces), extra: undefined }
          : matchResiduals(raw, score);
        const initial = { ...raw, outcome: adjusted.outcome };
        const targeted = targeting.run(initial, armMeans(initial), { submodel: "local" });

        // The error must not lean on the probabilities either, so it takes recalibrated ones, or the matches' own variance.
        const chance = adjuster && clip(adjuster.recalibrate(pieces), trim, 1 - trim);
        const chances = chance ? [chance.map((each) => 1 - each), chance] : raw.chances;
        const unmoved = { submodel: "local", tolerance: 1, maxIterations: 0 } as const;
        const means = target(
          core,
          sampling,
          [{ ...adjusted.outcome, layers: targeted.fits[0] }],
          armMeans({ ...initial, chances }),
          unmoved,
        ).solutions;
        const widened = (solution: Solution, rows: Float64Array): Solution => {
          const extra = adjusted.extra
            ? dot(adjusted.extra, rows) / (sample.size * sample.size)
            : 0;
          return {
            ...solution,
            stdError: Math.sqrt(solution.stdError * solution.stdError + extra),
          };
        };
        const effect = scale.difference(
          widened(contrastOf("difference", sampling, means), sample.weights),
        );
        const plain = targeting.run(raw, averageEffect(raw), { submodel: "local" });
        const others = {
          "plug-in": plain.plugIns[0],
          weighting: weightingEstimate(raw),
          "ordinary TMLE": plain.solutions[0].estimate,
          "adjusted plug-in": targeted.plugIns[1] - targeted.plugIns[0],
        };
        return {
          solutions: [
            effect,
            ...means.map((mean, arm) => scale.mean(widened(mean, assignment.arms[arm].values))),
          ],
          targeted: { "the arm means": targeted },
          comparators: comparing(others, scale.width),
          columns: {
            ...targeting.columns(targeting.learned(repeat), targeted),
            ...assignment.byArm("adjustment", adjusted.shifts),
            ...(chance && { recalibrated: chance }),
          },
          adjustment: adjuster
            ? { pieces, ...(kind === "strata" && { strata: adjuster.describeStrata(pieces) }) }
            : {},
        };
      },
    });
    return {
      ...findings,
      diagnostics: { ...findings.diagnostics, adjustment: findings.solved[0].adjustment },
    };
  },
});

function requirePlainMatching({ options }: Study<Resolved<typeof balancingOptions>>): void {
  const given = (["weights", "cluster", "pieces", "draws"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (given)
    throw new InputError(
      "unused-option",
      `Matching to neighbours has no valid use for "${given}". Remove it, or use the spline.`,
      { option: [given, "adjuster"] },
    );
}

export type BalancingScoreTmleOptions = OptionsOf<typeof balancingOptions>;
export type BalancingScoreTmleResult = ResultOf<typeof balancingScoreTmleMethod, "influence">;

/** E[Y(1) − Y(0)], consistent if the outcome's fit is right or the propensity is any balancing score. */
export const balancingScoreTmle: Estimator<BalancingScoreTmleOptions, BalancingScoreTmleResult> = (
  data,
  options,
) => runMethod(balancingScoreTmleMethod, data, options);
