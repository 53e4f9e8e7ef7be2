import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  type OptionsOf,
  optional,
  type Resolved,
  required,
} from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  centred,
  clip,
  combine,
  dot,
  filled,
  product,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import { encode, planEncoding } from "../../../data/features.js";
import { withLeading } from "../../../data/selection.js";
import { keepObserved, readFlags, readTwoArms, readVariable } from "../../../data/variables.js";
import { type Nuisance, ofShares } from "../../../engine/crossfit/nuisance.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { sampleOptions } from "../../../engine/options.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import {
  comparing,
  estimateTargeted,
  measureWeights,
} from "../../../estimation/targeting/findings.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { settingsOf, stagedOptions } from "../../../estimation/targeting/options.js";
import { contrastOf } from "../../../estimation/targeting/parameters.js";
import { refitEach, reweighted } from "../../../estimation/targeting/refits.js";
import { Scale } from "../../../estimation/targeting/scale.js";
import type { Solution } from "../../../stats/inference.js";
import { Stages, USUAL_STAGE } from "../shared/stages.js";
import type { SurrogateTmleDiagnostics } from "./result.js";
import { Rollout } from "./rollout.js";
import { status } from "./status.js";

const FEWEST_CLUSTERS = 4;
/** The chance of an outcome stays above this, even if nothing is trimmed. */
const LEAST_TRIM = 1e-9;

const surrogateOptions = {
  ...stagedOptions,
  outcome: required(column, "The delayed outcome. It is empty where it has not matured."),
  surrogates: required(
    columns,
    "Surrogates: early signs of the outcome, measured after treatment and known for every row.",
  ),
  observed: optional(
    column,
    "Is 1 where the outcome has matured, if its other cells are not empty.",
  ),
  time: optional(column, "The period, as a number."),
  cluster: sampleOptions.cluster,
  steppedWedge: optional(
    flag,
    "Clusters cross to treatment in a period drawn evenly from the second to the last. By default on with time and cluster, unless learners.treatment is set.",
  ),
  window: defaulted(
    choice("overlap", "all"),
    "overlap",
    "Whether the effect is over the rows that could be in either arm, or extrapolated to all.",
  ),
  variance: optional(
    choice("jackknife", "sandwich"),
    "The kind of standard error. By default the jackknife if there are clusters.",
  ),
  byFold: defaulted(flag, false, "Targets each fold by itself, as the paper does."),
};

type SurrogateStudy = Study<Resolved<typeof surrogateOptions>>;

export const surrogateTmleMethod = defineMethod({
  name: "surrogateTmle",
  family: "targeted",
  status,
  summary:
    "The ATE on a delayed, partly missing outcome, as in a stepped wedge, by surrogate-assisted TMLE.",
  citation:
    "Li (2026), Surrogate-assisted targeted learning for nested bridge functionals under administrative censoring",
  options: surrogateOptions,
  roles: { outcome: "optional", surrogates: "optional", observed: "optional", time: "needed" },
  async estimate(study): Promise<Findings<SurrogateTmleDiagnostics>> {
    const { sample, options } = study;
    const [clusters] = sample.groupings;
    const { variance = clusters ? "jackknife" : "sandwich" } = options;
    requireClusters(study, variance);
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const [outcome, observed] = readDelayed(study, arms);
    const isSeen = combine(
      observed.map(({ values }) => values),
      [1, 1],
    );
    const scale = new Scale(sample, outcome, options.bounds);
    const rollout = new Rollout(study, arms);
    const core = await Fluctuation.in(study.runner);

    // The outcome given the surrogates; those predictions given only what came before; and who is seen.
    const early = encodeSurrogates(study);
    const features = withLeading([arms[1], ...early, ...rollout.periodColumns], study.features);
    const given = (values: Float64Array) =>
      withLeading([{ name: options.treatment, values }, ...rollout.periodColumns], study.features);
    const first: Nuisance = {
      ...study.regress("outcome", outcome),
      features,
      bounded: true,
      weights: product(sample.weights, isSeen),
    };
    const plain: Nuisance = {
      ...study.regress("secondStage", { ...outcome, name: `predicted ${outcome.name}` }),
      features: given(arms[1].values),
      levels: undefined,
      derivedFrom: first,
      counterfactuals: [0, 1].map((arm) => ({ features: given(filled(sample.size, arm)) })),
    };
    // Its target is a stand-in, which each fold replaces with the first fit's predictions.
    const second =
      first.levels?.join() === "0,1" ? ofShares(plain, filled(sample.size, 0.5)) : plain;
    const seen: Nuisance = {
      ...study.regress("observation", { name: `${outcome.name} is observed`, values: isSeen }),
      features,
      bounded: true,
    };

    function solve(repeat: Repeat, sampling: Sampling) {
      const { chances, inWindow } = rollout.assignment(repeat);
      const share = weightedMean(inWindow, sampling.weights);
      const learned = repeat.predictions(seen);
      const ofOutcome = clip(learned, Math.max(options.trim, LEAST_TRIM), 1);
      const { ofRow, labels } = repeat.folds;
      const groups = options.byFold
        ? labels.map((_, fold) => tabulate(sample.size, (i) => Number(ofRow[i] === fold)))
        : undefined;
      const stages = new Stages(
        core,
        sampling,
        settingsOf(options, USUAL_STAGE, sample.size),
        groups,
      );

      const meansBy = (stages: Stages) =>
        arms.map((arm, a) => {
          const inverse = chances[a].map((chance, i) =>
            chance > 0 ? inWindow[i] / (chance * share) : 0,
          );
          const twice = inverse.map((factor, i) => factor / ofOutcome[i]);
          const fit = scale.fit(
            options.fluctuation,
            outcome.values,
            [repeat.predictions(first)],
            observed[a].values,
          );
          const near = stages.target(fit, [twice]);
          const far = stages.target(
            scale.fit(
              options.fluctuation,
              scale.restore(near.layers[0]),
              [repeat.layers(second)[1 + a]],
              arm.values,
            ),
            [inverse],
          );
          const weights = product(product(inverse, arm.values), sampling.weights);
          return {
            near,
            far,
            mean: stages.mean(far.layers[0], [near.residuals, far.residuals], inWindow),
            weighting: stages.weighting(fit, twice),
            completeCases: stages.weighting(fit, inWindow),
            censored: 1 - dot(weights, isSeen) / (sum(weights) || 1),
            weights: product(twice, observed[a].values),
          };
        });
      const byArm = meansBy(stages);
      const means = byArm.map(({ mean }) => scale.mean(mean));
      const unmoved = sampling === sample ? meansBy(stages.unmoved) : byArm;
      const gap = (of: (entry: (typeof byArm)[number]) => number) =>
        of(unmoved[1]) - of(unmoved[0]);
      const others = {
        "plug-in": gap(({ mean }) => mean.estimate),
        "one-step": gap(({ mean }) => mean.oneStep),
        weighting: gap(({ weighting }) => weighting),
        "complete cases": gap(({ completeCases }) => completeCases),
      };
      const names = arms.map(({ level }) => `${options.treatment} = ${level}`);
      return {
        solutions: [contrastOf("difference", sampling, means), ...means],
        targeted: Object.fromEntries(
          byArm.flatMap(({ near, far }, a) => [
            [`the outcome with ${names[a]}`, near],
            [`its average with ${names[a]}`, far],
          ]),
        ),
        comparators: comparing(others, scale.width),
        inverseWeights: byArm.map(({ weights }, a) =>
          measureWeights(
            names[a],
            sampling,
            weights,
            (i) => learned[i] < ofOutcome[i] || rollout.isClipped(chances[a][i]),
          ),
        ),
        columns: {
          inWindow,
          propensity: chances[1],
          observation: learned,
          ...Object.fromEntries(
            byArm.map(({ far }, a) => [`targeted:${arms[a].level}`, scale.restore(far.layers[0])]),
          ),
        },
        shares: byArm.map(({ censored }) => censored),
        errors: { sandwich: 0 } as { sandwich: number; jackknife?: number },
        leaveOneOut: undefined as number[] | undefined,
      };
    }

    const units = clusters?.count ?? sample.size;
    const terms = [
      { term: "ATE" },
      ...arms.map(({ level }) => ({ term: `mean: ${level}`, range: scale.range })),
    ];
    const findings = await estimateTargeted<ReturnType<typeof solve>>(study, {
      arms: observed,
      nuisances: [first, second, seen, ...rollout.nuisances],
      terms: terms.map((term) => ({ ...term, degreesOfFreedom: units - 1 })),
      until: options.window === "all" && variance === "jackknife" ? 1 / units : 0.95,
      solve,
      async revise(solved, repeat, position) {
        const sandwich = solved.solutions.map(
          ({ stdError }) =>
            stdError * (clusters?.correction?.leverages ? 1 : Math.sqrt(units / (units - 1))),
        );
        const left =
          variance === "jackknife"
            ? await leaveEachOut(
                study,
                repeat,
                position,
                (...repeats) => solve(...repeats).solutions,
              )
            : undefined;
        const jackknife = left?.map((values) =>
          Math.sqrt(((units - 1) / units) * dot(centred(values), centred(values))),
        );
        solved.errors = { sandwich: sandwich[0], ...(jackknife && { jackknife: jackknife[0] }) };
        solved.leaveOneOut = left && [...left[0]];
        return solved.solutions.map((solution, k) => ({
          ...solution,
          stdError: (jackknife ?? sandwich)[k],
        }));
      },
    });

    const [{ shares, errors, leaveOneOut, columns: item }] = findings.solved;
    const effect = findings.estimates[0].estimate;
    const censoring = {
      cells: rollout.describe(isSeen, item.inWindow),
      rowsInWindow: sum(item.inWindow),
      minObservation: item.observation.reduce(
        (least, chance, i) => (item.inWindow[i] ? Math.min(least, chance) : least),
        1,
      ),
      shares,
      tippingPoints: {
        ...(shares[1] > 1e-12 && { treated: -effect / shares[1] }),
        ...(Math.abs(shares[1] - shares[0]) > 1e-12 && { both: -effect / (shares[1] - shares[0]) }),
      },
      stdErrors: errors,
      ...(leaveOneOut && { leaveOneOut }),
    };
    return {
      ...findings,
      diagnostics: { ...findings.diagnostics, censoring },
      used: item.inWindow,
      settings: { variance, steppedWedge: rollout.isWedge },
    };
  },
});

function requireClusters(
  { sample: { groupings }, options }: SurrogateStudy,
  variance: string,
): void {
  const [clusters] = groupings;
  if (!clusters && variance === "jackknife")
    throw new InputError(
      "bad-option",
      'The jackknife leaves out clusters. Name them in "cluster", or use the sandwich.',
      { option: ["cluster", "variance"] },
    );
  if (!clusters || clusters.count >= FEWEST_CLUSTERS) return;
  const message = `"${options.cluster}" has ${clusters.count} clusters, and the variance needs at least ${FEWEST_CLUSTERS}. Add data.`;
  throw new InputError("too-few-clusters", message, { option: "cluster" });
}

/** The outcome, and each arm's rows that have one. */
function readDelayed({ sample, options }: SurrogateStudy, arms: ReturnType<typeof readTwoArms>) {
  const outcome = readVariable(sample, options.outcome, "Outcome");
  const quiet = { size: sample.size, warn() {} };
  if (options.observed === undefined) return keepObserved(quiet, outcome, arms);
  const flags = readFlags(sample, options.observed, "Observed column");
  sample.requireComplete(
    outcome.name,
    outcome.values.map((value, i) => (flags[i] ? value : 0)),
    `Though "${options.observed}" is 1, outcome`,
  );
  const values = outcome.values.map((value, i) => (flags[i] ? value : Number.NaN));
  return keepObserved(quiet, { ...outcome, values }, arms);
}

function encodeSurrogates({ sample, options }: SurrogateStudy) {
  for (const name of options.surrogates)
    sample.requireComplete(name, sample.column(name).values, "Surrogate");
  const { names, columns: values } = encode(
    sample,
    options.surrogates.map((name) => planEncoding(sample, name)),
  );
  return names.map((name, j) => ({ name, values: values[j] }));
}

/** By term, the estimates without each cluster. Outside the overlap they rest on the learners, so those are refitted. */
async function leaveEachOut(
  study: SurrogateStudy,
  repeat: Repeat,
  position: number,
  solve: (repeat: Repeat, sampling: Sampling) => Solution[],
): Promise<Float64Array[]> {
  const { sample, options } = study;
  const [{ ofRow, count }] = sample.groupings;
  const countsOf = (cluster: number) => tabulate(sample.size, (i) => Number(ofRow[i] !== cluster));
  const estimatesOf = (repeat: Repeat, sampling: Sampling) =>
    solve(repeat, sampling).map(({ estimate }) => estimate);
  const refits = { count, countsOf, stream: [options.seed, STREAMS.bootstrap, position], until: 1 };
  const each =
    options.window === "all"
      ? await refitEach(study, repeat, refits, async (...repeats) => estimatesOf(...repeats))
      : Array.from({ length: count }, (_, cluster) =>
          estimatesOf(repeat, reweighted(sample, countsOf(cluster))),
        );
  if (each.flat().every(Number.isFinite))
    return each[0].map((_, k) => Float64Array.from(each, (values) => values[k]));
  throw new InputError(
    "too-few-clusters",
    "One cluster holds all the rows that could be in either arm, so none can be left out. Add data.",
    { option: "cluster" },
  );
}

export type SurrogateTmleOptions = OptionsOf<typeof surrogateOptions>;
export type SurrogateTmleResult = ResultOf<
  typeof surrogateTmleMethod,
  "inWindow" | "propensity" | "observation" | "influence"
>;

/** E[Y(1) − Y(0)] when Y is missing at random given treatment, covariates, the period and the surrogates. */
export const surrogateTmle: Estimator<SurrogateTmleOptions, SurrogateTmleResult> = (
  data,
  options,
) => runMethod(surrogateTmleMethod, data, options);
