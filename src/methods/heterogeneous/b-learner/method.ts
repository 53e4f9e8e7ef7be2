import * as v from "valibot";
import { InputError, show } from "../../../base/errors.js";
import {
  columns,
  type Kind,
  numberWhere,
  type OptionsOf,
  oneOrMore,
  optional,
  type Resolved,
} from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  clip,
  combine,
  filled,
  median,
  quantile,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { findSource, selectSources } from "../../../data/selection.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import { Assignment } from "../../../estimation/arms/assignment.js";
import {
  decisionsOf,
  envelope,
  type Range,
  robustUpTo,
  roundedRatio,
} from "../../../estimation/conditional/bounds.js";
import { conclude, refitting } from "../../../estimation/conditional/conclusion.js";
import { entryFor } from "../../../estimation/conditional/distribution.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import { meanOf } from "../../../estimation/conditional/surfaces.js";
import { solveScore } from "../../../stats/inference.js";
import { conditionalOptions, effectLearnerOption } from "../shared/common.js";
import { type Corrected, correctTail, MEAN, type TailMean } from "../shared/statistics.js";
import { crossFitTails, describeTails, tailOptions } from "../shared/tails.js";
import type { BLearnerDiagnostics } from "./result.js";
import { status } from "./status.js";

const name = v.string();
const givenSchema = v.record(
  name,
  v.strictObject({
    mean: name,
    lowerQuantile: name,
    upperQuantile: name,
    lowerMean: name,
    upperMean: name,
  }),
);
const givenKind: Kind<v.InferOutput<typeof givenSchema>> = {
  schema: givenSchema,
  input: "json",
  expects: "for each arm, the columns { mean, lowerQuantile, upperQuantile, lowerMean, upperMean }",
};

const bLearnerOptions = {
  ...conditionalOptions,
  oddsRatio: optional(
    oneOrMore(numberWhere((value) => value >= 1 && value <= 1e6, "a number from 1 to 1000000")),
    "Λ of the marginal sensitivity model: the most that hidden confounders may multiply the odds of treatment. By default ten steps up to e.",
  ),
  benchmark: optional(
    columns,
    "Covariates whose own effect on the odds of treatment serves as a benchmark.",
  ),
  ...tailOptions,
  nuisances: optional(givenKind, "Out-of-fold predictions of your own, for one odds ratio."),
  effectLearner: effectLearnerOption(200),
};

type BLearnerStudy = Study<Resolved<typeof bLearnerOptions>>;

/** The least and the most that an arm's mean can be among those who did not get it. */
function extremeMeans(oddsRatio: number): TailMean[] {
  const mix = (outcome: number, tail: number) => outcome / oddsRatio + (1 - 1 / oddsRatio) * tail;
  return [
    {
      kind: "tail",
      level: 1 / (1 + oddsRatio),
      of: (y, q, excess) => mix(y, q + (1 + oddsRatio) * (y - q - excess)),
    },
    {
      kind: "tail",
      level: oddsRatio / (1 + oddsRatio),
      of: (y, q, excess) => mix(y, q + (1 + oddsRatio) * excess),
    },
  ];
}

export const bLearnerMethod = defineMethod({
  name: "bLearner",
  family: "heterogeneous",
  status,
  summary: "Bounds on conditional effects (CATE) under unmeasured confounding, by the B-learner.",
  citation:
    "Oprescu, Dorn, Ghoummaid, Jesson, Kallus and Shalit (2023), B-Learner: quasi-oracle bounds on heterogeneous causal effects under hidden confounding",
  options: bLearnerOptions,
  async estimate(study): Promise<Findings<BLearnerDiagnostics>> {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const oddsRatios = oddsRatiosOf(study);
    const modifiers = new Modifiers(study);
    const assignment = new Assignment(study, outcome, arms);

    // The mean comes first, and then the lower and the upper extreme at each odds ratio.
    const statistics = [MEAN, ...oddsRatios.flatMap(extremeMeans)];
    const both = [statistics, statistics];
    const { repeats, corrected, settings } = await (options.nuisances
      ? readGiven(study, assignment, statistics)
      : crossFitTails(study, assignment, both, 0.5));
    const benchmarks = await benchmarksOf(study, assignment, repeats[0]);

    const armScores = (repeat: Repeat, r: number, k: number) =>
      assignment.chances(repeat).map((chance, a) => {
        const { value, residual } = corrected[r][a][k];
        return tabulate(sample.size, (i) =>
          arms[a].values[i] ? outcome.values[i] + (1 / chance[i] - 1) * residual[i] : value[i],
        );
      });
    // A bound takes the treated arm's extreme on its own side, and the control arm's on the other.
    const contrast = (byArm: (k: number) => Float64Array[], k: number) =>
      combine([byArm(k)[1], byArm(k % 2 ? k + 1 : k - 1)[0]], [1, -1]);
    const plugIns = (r: number, k: number) =>
      assignment
        .chances(repeats[r])
        .map((chance, a) =>
          chance.map(
            (value, i) =>
              value * corrected[r][a][0].value[i] + (1 - value) * corrected[r][a][k].value[i],
          ),
        );
    const sides = oddsRatios.flatMap((oddsRatio) =>
      ["lower", "upper"].map((side) => `${side} at ${roundedRatio(oddsRatio)}`),
    );
    const means = (r: number) => corrected[r].map(([{ value }]) => value);
    const findings = assignment.findings(
      ["ATE", ...sides],
      repeats,
      (repeat, r) => [
        assignment.average(repeat, means(r)),
        ...sides.map((_, j) =>
          solveScore(sample, {
            a: filled(sample.size, 1),
            b: contrast((k) => armScores(repeat, r, k), j + 1),
          }),
        ),
      ],
      (r) => ({
        ...assignment.byArm("outcome", means(r)),
        ...Object.fromEntries(
          sides.map((term, j) => [`plugIn:${term}`, contrast((k) => plugIns(r, k), j + 1)]),
        ),
      }),
    );

    const [learner, trainingTargets] = [options.effectLearner, findings.scores.map(meanOf)];
    const fits = await modifiers.fit(learner, trainingTargets, "effect", 0.93);
    const pairOf = <Item>(items: Item[], j: number) => ({
      lower: items[2 * j + 1],
      upper: items[2 * j + 2],
    });
    const raw = oddsRatios.map((_, j) =>
      pairOf(
        fits.map(({ estimate }) => estimate),
        j,
      ),
    );
    const nested = envelope(fits[0].estimate, raw);
    const bounds = oddsRatios.map((oddsRatio, j) => {
      const { lower, upper } = pairOf(findings.estimates, j);
      const [least, most] = [1, 2].map((side) =>
        armScores(repeats[0], 0, 2 * j + side).map((armScore) =>
          weightedMean(armScore, sample.weights),
        ),
      );
      const armMeans = arms.map(({ level }, a) => ({ level, lower: least[a], upper: most[a] }));
      const range = {
        lower: lower.estimate,
        upper: upper.estimate,
        confLow: lower.confLow,
        confHigh: upper.confHigh,
      };
      return { oddsRatio, ...range, armMeans, ...sharesOf(study, raw[j], nested[j]) };
    });
    findings.settings = settings;
    const diagnostics = {
      bounds,
      ...benchmarks,
      tails: describeTails(assignment, both, corrected[0]),
      ...findings.diagnostics,
    };
    findings.rows[0].robustUpTo = robustUpTo(oddsRatios, nested);

    const surfaces = fits.map(({ surface }) => surface);
    const model = {
      type: "bounds",
      effect: surfaces[0],
      bounds: oddsRatios.map((oddsRatio, j) => ({ oddsRatio, ...pairOf(surfaces, j) })),
    } as const;
    const support = await modifiers.support(assignment.residual(repeats), arms, 0.95);
    // A forest's spread says nothing of the bounds' outward bias, so they get no errors from it.
    const shown = fits.map((fit, k) =>
      k > 0 && fit.surface.type === "forest" ? { estimate: fit.estimate } : fit,
    );
    return conclude(modifiers, {
      findings: { ...findings, diagnostics },
      arms,
      support,
      model,
      fits: shown,
      refit: refitting(modifiers, learner, [trainingTargets[0]]),
    });
  },
});

function oddsRatiosOf({ options, runner }: BLearnerStudy): number[] {
  const usual = Array.from({ length: 10 }, (_, k) => runner.numerics.math.exp((k + 1) / 10));
  const oddsRatios = [options.oddsRatio ?? usual].flat().sort((a, b) => a - b);
  if (new Set(oddsRatios.map(roundedRatio)).size === oddsRatios.length) return oddsRatios;
  throw new InputError(
    "bad-option",
    `The odds ratios must differ in their first three digits; got ${show(oddsRatios)}.`,
    { option: "oddsRatio" },
  );
}

async function readGiven(
  study: BLearnerStudy,
  assignment: Assignment,
  [mean, lower, upper, another]: TailMean[],
) {
  const { sample, options } = study;
  const { outcome, arms } = assignment;
  if (another || options.route || options.centre || options.distribution !== "forest") {
    throw new InputError(
      "unused-option",
      '"nuisances" hold for one "oddsRatio", and take the place of "distribution", "route" and "centre". Give just those two options.',
      { option: ["nuisances", "oddsRatio"] },
    );
  }
  const byArm = arms.map((arm): Corrected[] => {
    const given = entryFor("nuisances", options.nuisances ?? {}, arm, arms);
    const read = (column: string) => sample.numbers(column, "Prediction column").slice();
    return [
      {
        ...correctTail(mean, outcome.values, outcome.values, read(given.mean)),
        quantile: undefined,
      },
      correctTail(lower, outcome.values, read(given.lowerQuantile), read(given.lowerMean)),
      correctTail(upper, outcome.values, read(given.upperQuantile), read(given.upperMean)),
    ];
  });
  const repeats = await study.crossFit(assignment.nuisances, arms, 0.5);
  return { repeats, corrected: repeats.map(() => byArm), settings: undefined };
}

async function benchmarksOf(study: BLearnerStudy, assignment: Assignment, repeat: Repeat) {
  const { benchmark = [], trim } = study.options;
  if (benchmark.length === 0) return {};
  const [full] = assignment.nuisances;
  if (full.learner.type === "precomputed") {
    throw new InputError(
      "bad-learner",
      "A benchmark refits the propensity without each covariate, so it cannot use precomputed. Choose another learner.",
      { option: ["learner", "learners", "benchmark"] },
    );
  }
  const reduced = benchmark.map((covariate) => {
    const omitted = findSource(study.features, covariate, "covariate");
    const features = selectSources(
      study.features,
      study.features.sources.filter((source) => source !== omitted),
    );
    return {
      nuisance: { ...full, features },
      folds: repeat.folds,
      stream: [study.options.seed, STREAMS.learners, 0, 0],
    };
  });
  const stacks = await study.fitRequests(reduced, 0.6);
  const odds = (chances: Float64Array) =>
    clip(chances, trim || 1e-6, 1 - (trim || 1e-6)).map((value) => value / (1 - value));
  const whole = odds(repeat.predictions(full));
  const benchmarks = benchmark.map((covariate, k) => {
    const ratios = odds(stacks[k].layers[0]).map((odd, i) =>
      Math.max(odd / whole[i], whole[i] / odd),
    );
    return { covariate, median: median(ratios), percentile95: quantile(ratios, 0.95) };
  });
  return { benchmarks };
}

function sharesOf({ sample }: Study, raw: Range, nested: Range) {
  const share = (holds: (row: number) => boolean) =>
    weightedMean(
      tabulate(sample.size, (i) => Number(holds(i))),
      sample.weights,
    );
  const decisions = decisionsOf(nested);
  const [treat, withhold, defer] = ["treat", "withhold", "defer"].map((name) =>
    share((i) => decisions[i] === name),
  );
  const crossed = share((i) => raw.lower[i] > raw.upper[i]);
  return {
    treat,
    withhold,
    defer,
    crossed,
    unnested: share((i) => raw.lower[i] > nested.lower[i] || raw.upper[i] < nested.upper[i]),
  };
}

export type BLearnerOptions = OptionsOf<typeof bLearnerOptions>;
export type BLearnerResult = ResultOf<
  typeof bLearnerMethod,
  | "influence"
  | "riesz"
  | "rieszScore"
  | "residual"
  | "robustUpTo"
  | "score"
  | "effect"
  | "effectStdError"
  | "heldOutEffect"
>;

/** The sharp bounds on E[Y(1) − Y(0) | modifiers] under Tan's marginal sensitivity model. */
export const bLearner: Estimator<BLearnerOptions, BLearnerResult> = (data, options) =>
  runMethod(bLearnerMethod, data, options);
