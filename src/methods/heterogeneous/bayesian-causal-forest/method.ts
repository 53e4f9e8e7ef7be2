import { defaulted, type OptionsOf, type Resolved, wholeNumber } from "../../../base/options.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { isDefaultStack } from "../../../engine/crossfit/screening.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { Assignment, averageByArm } from "../../../estimation/arms/assignment.js";
import { conclude } from "../../../estimation/conditional/conclusion.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { boosting } from "../../../learners/specs.js";
import { conditionalOptions } from "../shared/common.js";
import { averagesOf } from "./averages.js";
import { assessChains } from "./convergence.js";
import type { BayesianCausalForestDiagnostics } from "./result.js";
import { Sampler } from "./sampler.js";
import { status } from "./status.js";

/** Past this many cells of covariates, the default stack would take longer than the chains. */
const MOST_STACKED_CELLS = 100_000;
/** A ranking needs less than an interval does. */
const VALIDATION_CHAIN = { chains: 1, burnIn: 45, draws: 15 };

const { biasAware, compare, aggregate, checkSeeds, ...shared } = conditionalOptions;
const bayesianOptions = {
  ...shared,
  trees: defaulted(wholeNumber(1, 10_000), 100, "The trees that model the effect."),
  prognosticTrees: defaulted(
    wholeNumber(1, 10_000),
    100,
    "The trees that model the outcome apart from it.",
  ),
  chains: defaulted(wholeNumber(2, 100), 4, "Independent Markov chains, which run on workers."),
  burnIn: defaulted(wholeNumber(1, 1e6), 160, "The burn-in sweeps that each chain discards."),
  draws: defaulted(
    wholeNumber(10, 100_000),
    80,
    "The draws that each chain keeps, one in three sweeps.",
  ),
};

export const bayesianCausalForestMethod = defineMethod({
  name: "bayesianCausalForest",
  family: "heterogeneous",
  status,
  summary:
    "Who benefits: conditional effects (CATE) with credible intervals, by a Bayesian causal forest (BCF).",
  citation:
    "Hahn, Murray and Carvalho (2020), Bayesian regression tree models for causal inference",
  options: bayesianOptions,
  isComparedByDefault: true,
  defaults: ({ learner, covariates }: Resolved<typeof bayesianOptions>, { rowCount }) =>
    isDefaultStack(learner) && rowCount * covariates.length > MOST_STACKED_CELLS
      ? { learner: boosting({ learningRate: 0.3 }) }
      : {},

  async estimate(study): Promise<Findings<BayesianCausalForestDiagnostics>> {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const modifiers = new Modifiers(study);
    // Cross-fitting gives the propensity, and scores that check the model from outside it.
    const assignment = new Assignment(study, outcome, arms);
    const { findings, repeats } = await averageByArm(assignment, 0.2);
    const propensity = assignment.learned(repeats);

    const sampler = await Sampler.of(
      modifiers,
      outcome.values,
      arms[1].values,
      propensity,
      options,
    );
    const [posterior] = await sampler.run([undefined], options, "effect", 0.75);
    const { estimates, covariance, surface, fit, spread } = await averagesOf(
      sampler,
      posterior,
      findings.scores[0],
    );
    const [doublyRobust] = findings.estimates;
    const { arms: sizes, unadjusted, overlap, balance, learners } = findings.diagnostics;
    const chains = assessChains(sample, posterior, estimates[0], doublyRobust);

    return conclude(modifiers, {
      findings: {
        ...findings,
        estimates,
        diagnostics: {
          posterior: { ...chains, ...spread, doublyRobust },
          ...{ arms: sizes, unadjusted, overlap, balance, learners, covariance },
        },
      },
      arms,
      support: await modifiers.support(assignment.residual(repeats), arms, 0.88),
      model: { type: "terms", surfaces: [surface] },
      fits: [fit],
      refit: async (stages, until) => [
        (await sampler.run(stages, VALIDATION_CHAIN, "validation", until)).map(
          (each) => each.surface,
        ),
      ],
    });
  },
});

export type BayesianCausalForestOptions = OptionsOf<typeof bayesianOptions>;
export type BayesianCausalForestResult = ResultOf<
  typeof bayesianCausalForestMethod,
  "score" | "effect" | "effectStdError" | "heldOutEffect"
>;

/** The posterior of E[Y(1) − Y(0) | modifiers], with its averages over everyone and over the sample's treated rows. */
export const bayesianCausalForest: Estimator<
  BayesianCausalForestOptions,
  BayesianCausalForestResult
> = (data, options) => runMethod(bayesianCausalForestMethod, data, options);
