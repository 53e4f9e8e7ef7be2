// One modifier's marginal structural model, from the panel to ψ and its influence.

import { attempt, InputError, show } from "../../../base/errors.js";
import { combine, dot, filled, product, sequence, sum } from "../../../base/vectors.js";
import type { Panel } from "../../../data/panel.js";
import { ofShares } from "../../../engine/crossfit/nuisance.js";
import { Study } from "../../../engine/study.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { fullTmle } from "./full.js";
import { followersOf, type Regime, SequentialRegression, strataOf } from "./iterated-regression.js";
import type { Modifier } from "./modifier.js";
import type { MsmStudy } from "./options.js";
import { project, scoresOf } from "./projection.js";
import type { StepReport } from "./result.js";
import type { Course } from "./steps.js";

export interface Fitted {
  psi: Float64Array;
  /** By coefficient. G-computation has none. */
  influences?: Float64Array[];
}

export type Analysis = Awaited<ReturnType<typeof analyse>>;

export async function analyse(
  whole: MsmStudy,
  panel: Panel,
  course: Course,
  modifier: Modifier,
  histories: number[][],
  until: number,
) {
  const { options, runner } = whole;
  const sample = panel.unitsAsSample(sequence(panel.size), options.folds);
  // Every regression brings its own features, so the study of the units needs no covariates.
  const study: MsmStudy = new Study({ ...options, covariates: [], modifiers: [] }, sample, runner);
  const { steps, outcome } = course.stepsFor(modifier);
  const paths = histories.map((treatments) => ({ treatments }));
  const [firstFollowers, strata] = [
    followersOf(steps, paths)[steps.findIndex(({ treats }) => treats)],
    strataOf(steps, paths),
  ];
  if (!modifier.levels && (options.estimator === "full" || options.regimeWeights === "observed")) {
    throw new InputError(
      "bad-modifier",
      `The full TMLE and observed weights need a modifier with few values, and ${show(modifier.name)} has many. Cut it into groups, or use the defaults.`,
      { option: ["modifiers", "estimator"] },
    );
  }
  const shares = firstFollowers.map((firstFollower) =>
    modifier
      .countsAmong(product(firstFollower, sample.weights))
      ?.map(
        (count, k) =>
          count / (modifier.countsAmong(product(modifier.entered, sample.weights))?.[k] ?? 1),
      ),
  );
  const regimesAt = (values: Float64Array) =>
    histories.map(
      (treatments, r): Regime => ({
        treatments,
        design: modifier.designAt(values, r),
        emphasis: values.map((value) =>
          options.regimeWeights === "observed" ? (shares[r]?.[value] as number) : 1,
        ),
      }),
    );
  const regimes = regimesAt(modifier.values);

  const { entered } = modifier;
  const name = options.first ?? `${modifier.name} is measured`;
  const baseline = course.history(course.baseline);
  const entryModel =
    sum(entered) < sample.size &&
    ofShares(
      {
        ...study.regress("observation", { name, values: entered }),
        features: baseline,
        isOnlyOne: false,
      },
      entered,
    );
  const [repeat] = await study.crossFit(
    entryModel ? [entryModel] : [],
    strata,
    runner.partWay(until, 0.1),
    [
      "outcome",
      "treatment",
      "censoring",
      "observation",
      ...(options.estimator === "full" ? (["modifier"] as const) : []),
    ],
  );
  const entry = entryModel ? repeat.predictions(entryModel) : filled(sample.size, 1);
  const entryWeights = entered.map(
    (value, i) => value / Math.max(entry[i], options.trim, Number.EPSILON),
  );

  const core = await Fluctuation.in(runner);
  const engine = new SequentialRegression(study, repeat, core);
  const sequenced = { steps, outcome, regimes, entry };
  const weights = await engine.weigh(sequenced, runner.partWay(until, 0.3));
  const iterated = await engine.iterate(
    sequenced,
    weights,
    runner.partWay(until, options.gComputation ? 0.5 : 0.9),
  );
  const onto = (targets: Float64Array[], masses: Float64Array[]) =>
    project(
      study,
      core,
      regimes.map(({ design, emphasis }, r) => ({
        design,
        target: targets[r],
        weights: product(emphasis, masses[r]),
      })),
    );
  const solve = (
    targets: Float64Array[],
    masses: Float64Array[],
    residuals?: Float64Array[],
  ): Required<Fitted> => {
    const { psi, gaps, influenceOf } = onto(targets, masses);
    const columns = gaps.map((gap, r) =>
      combine([product(gap, masses[r]), ...(residuals ? [residuals[r]] : [])], [1, 1]),
    );
    return { psi, influences: influenceOf(scoresOf(regimes, columns)) };
  };
  const atEntry = regimes.map(() => entryWeights);
  const fitted =
    options.estimator === "full"
      ? await fullTmle(
          {
            study,
            repeat,
            core,
            engine,
            modifier,
            baseline,
            regimesAt,
            entryWeights,
          },
          iterated,
          until,
        )
      : solve(iterated.fits, atEntry, iterated.residuals);

  // A unit whose outcome is settled early keeps the weight of its last step.
  const lastWeights = regimes.map((_, r) =>
    outcome.map(
      (__, i) => weights.weights[steps.findLastIndex(({ open }) => open[i] === 1)]?.[r][i] ?? 0,
    ),
  );
  const others: Record<string, Fitted | undefined> = {
    weighting: attempt(() =>
      solve(
        regimes.map(() => outcome),
        lastWeights,
      ),
    ),
    "g-computation": options.gComputation
      ? onto((await engine.iterate(sequenced, undefined, until)).fits, atEntry)
      : undefined,
  };
  const reports = steps.map(
    ({ period }, s): StepReport => ({
      period,
      followers: weights.followers[s].map((values) => dot(values, values)),
      ...(modifier.levels &&
        modifier.name !== undefined && {
          byModifier: weights.followers[s].map(
            (values) => modifier.countsAmong(values) as number[],
          ),
        }),
      flooredShare: weights.flooredShares[s],
      epsilon: [...iterated.epsilons[s]],
    }),
  );
  return {
    study,
    modifier,
    histories,
    repeat,
    ...fitted,
    others,
    steps: reports,
    outcome,
    lastWeights,
  };
}
