import { InputError, show } from "../../../base/errors.js";
import { defaulted, type OptionsOf, optional, wholeNumber } from "../../../base/options.js";
import { averaged, combine, product, tabulate, weightedMean } from "../../../base/vectors.js";
import {
  determined,
  readArmsOrDose,
  readVariable,
  requireResidual,
} from "../../../data/variables.js";
import { type Findings, findingsOf } from "../../../engine/findings.js";
import { WHO } from "../../../engine/guide.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import { Assignment } from "../../../estimation/arms/assignment.js";
import { type Conclusion, conclude } from "../../../estimation/conditional/conclusion.js";
import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import { USUAL_BALANCE } from "../../../estimation/conditional/forest.js";
import {
  LEAST_VARIATION,
  localVariation,
  Modifiers,
} from "../../../estimation/conditional/modifiers.js";
import { Surfaces } from "../../../estimation/conditional/surfaces.js";
import { forest } from "../../../learners/specs.js";
import { solveScore } from "../../../stats/inference.js";
import { balanceKind, conditionalOptions } from "../shared/common.js";
import { status } from "./status.js";

export const causalForestMethod = defineMethod({
  name: "causalForest",
  family: "heterogeneous",
  status,
  summary: "Who benefits: a forest of effects with intervals, for two arms or a dose.",
  guide: {
    question: WHO,
    title: "Let a forest find out",
  },
  citation: "Athey, Tibshirani and Wager (2019), Generalized random forests",
  options: {
    ...conditionalOptions,
    trees: defaulted(
      wholeNumber(1, 100_000),
      2000,
      "The number of trees, rounded up to whole bags.",
    ),
    minLeaf: defaulted(
      wholeNumber(1),
      5,
      "The fewest rows that a split leaves on each side, both of the treated and of the rest.",
    ),
    mtry: optional(
      wholeNumber(1),
      "Columns tried at each split. By default all, up to 20 more than their square root.",
    ),
    balance: defaulted(
      balanceKind,
      USUAL_BALANCE,
      "The least share of a node's rows that a split leaves on each side, where ties allow.",
    ),
  },
  async estimate(study): Promise<Findings<ConditionalDiagnostics>> {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const { treatment, arms } = readArmsOrDose(sample, options.treatment, options.control);
    const modifiers = new Modifiers(study);
    const assignment = arms.length > 0 ? new Assignment(study, outcome, arms) : undefined;
    if (!assignment && options.trim !== conditionalOptions.trim.fallback) {
      throw new InputError(
        "unused-option",
        `${show(treatment.name)} is a dose, which has no propensity to trim. Remove "trim".`,
      );
    }

    // Local centring: the outcome and the treatment, each less its regression on the covariates.
    const means = [
      study.regress("outcome", outcome),
      assignment?.nuisances[0] ?? study.regress("treatment", treatment),
    ];
    const repeats = await study.crossFit(means, arms, 0.45);
    const residualsOf = (repeat: Repeat) =>
      [outcome, treatment].map(({ values }, k) =>
        combine([values, repeat.predictions(means[k])], [1, -1]),
      );
    const [y, w] = [0, 1].map((k) => averaged(repeats.map((repeat) => residualsOf(repeat)[k])));
    requireResidual(sample, treatment, w);

    // The effect at x solves E[w(y − θw) | x] = 0.
    const trainingTarget = {
      a: product(w, w),
      b: product(w, y),
      kinds: assignment ? treatment.values : w.map((value) => Number(value > 0)),
    };
    const { trees, minLeaf, mtry, balance } = options;
    const learner = { ...forest({ honest: true, trees, minLeaf, mtry }), balance };
    const fits = await modifiers.fit(learner, [trainingTarget], "effect", 0.92);
    const effect = fits[0].estimate;

    const columns = (r: number) => ({
      [`outcome:${outcome.name}`]: repeats[r].predictions(means[0]),
    });
    const armFits = (repeat: Repeat) => {
      const [mean, chance] = means.map((mean) => repeat.predictions(mean));
      return [0, 1].map((arm) =>
        tabulate(sample.size, (i) => mean[i] + (arm - chance[i]) * effect[i]),
      );
    };
    const average = assignment
      ? {
          findings: assignment.findings(
            ["ATE"],
            repeats,
            (repeat) => [assignment.average(repeat, armFits(repeat))],
            columns,
          ),
        }
      : await averageSlope(study, repeats, residualsOf, w, effect, (r) => ({
          ...columns(r),
          [`treatment:${treatment.name}`]: repeats[r].predictions(means[1]),
        }));
    const support = await modifiers.support(w, arms, 0.95);
    return conclude(modifiers, {
      ...average,
      arms,
      support,
      model: { type: "terms", surfaces: [fits[0].surface] },
      fits,
      learner,
      trainingTarget,
    });
  },
});

/** For a dose, the residual is weighed by the inverse of the dose's variance, so the rows where that is near zero are left out. */
async function averageSlope(
  study: Study,
  repeats: Repeat[],
  residualsOf: (repeat: Repeat) => Float64Array[],
  dose: Float64Array,
  effect: Float64Array,
  columns: (repeat: number) => Record<string, Float64Array>,
): Promise<Pick<Conclusion<unknown>, "findings" | "covered">> {
  const { sample, options } = study;
  const { estimate: share } = await localVariation(
    new Surfaces(study, study.features),
    dose,
    [],
    "spread",
    0.93,
  );
  const usual = weightedMean(product(dose, dose), sample.weights);
  const covered = share.map((value) => Number(value >= LEAST_VARIATION));
  if (!covered.includes(1)) throw determined(options.treatment as string);
  const scoreOf = (repeat: Repeat) => {
    const [y, w] = residualsOf(repeat);
    return tabulate(
      sample.size,
      (i) =>
        effect[i] +
        (w[i] * (y[i] - effect[i] * w[i])) / (usual * Math.max(share[i], LEAST_VARIATION)),
    );
  };
  const solve = (repeat: Repeat) => [
    solveScore(sample, { a: covered, b: product(covered, scoreOf(repeat)) }),
  ];
  const findings = findingsOf(study, {
    terms: [{ term: "average derivative" }],
    repeats,
    solutions: repeats.map(solve),
    solve,
    columns,
  });
  return { findings: { ...findings, scores: [averaged(repeats.map(scoreOf))] }, covered };
}

export type CausalForestOptions = OptionsOf<typeof causalForestMethod.options>;
export type CausalForestResult = ResultOf<
  typeof causalForestMethod,
  "influence" | "score" | "effect" | "heldOutEffect"
>;

/** E[Y(1) − Y(0) | modifiers], or for a dose its slope there, by an honest forest on residuals. */
export const causalForest: Estimator<CausalForestOptions, CausalForestResult> = (data, options) =>
  runMethod(causalForestMethod, data, options);
