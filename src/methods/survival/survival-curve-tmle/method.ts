import { counted, wholePercent } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import {
  centred,
  clip,
  combine,
  concatenate,
  dot,
  product,
  range,
  splitColumns,
} from "../../../base/vectors.js";
import { readFollowUp } from "../../../data/follow-up.js";
import { armName, readTwoArms } from "../../../data/variables.js";
import { widenedIfScarce } from "../../../engine/events/few-events.js";
import {
  estimatesOf,
  type Findings,
  foldColumn,
  jointCovariance,
  type Term,
} from "../../../engine/findings.js";
import { WHEN } from "../../../engine/guide.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { recipe } from "../../../engine/recipes.js";
import { termSuffix } from "../../../engine/result.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { describeInverseWeights, summarizeArms } from "../../../estimation/overlap.js";
import { derive } from "../../../estimation/targeting/engine.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { withJoint } from "../../../stats/contrasts.js";
import type { Solution } from "../../../stats/inference.js";
import { hasFewEvents, type RiskContrast } from "../../../stats/score-interval.js";
import { standardError } from "../../../stats/variance.js";
import { matrixOf } from "../../../wasm/handles.js";
import { FOLLOW_UP_ROLES } from "../shared/common.js";
import { type ArmFits, inverseWeighting, iterativeTmle, kaplanMeier } from "./comparators.js";
import { eventsByPeriod, warnOfCensoring } from "./events.js";
import { Grid } from "./grid.js";
import { type CurveStudy, curveOptions } from "./options.js";
import type { ArmCurve, SurvivalCurveTmleDiagnostics } from "./result.js";
import { status } from "./status.js";

const LEAST_HAZARD = 1e-6;
const WORRYING_SHARE = 0.02;
const FEW_AT_RISK = 10;

/** With how far it moves for each arm's risk. */
type Reported = [Term, Solution, loadings: number[]];

export const survivalCurveTmleMethod = defineMethod({
  name: "survivalCurveTmle",
  family: "survival",
  status,
  summary:
    "Each arm's survival curve, their difference and restricted means, with bands for all times together.",
  guide: {
    question: WHEN,
    title: "Survival curves for two arms",

    featured: ["horizon", "eventValue"],
  },
  citation:
    "Cai (2019), Targeted learning of high-dimensional parameters and its finite sample inference",
  options: curveOptions,
  roles: FOLLOW_UP_ROLES,

  async estimate(study): Promise<Findings<SurvivalCurveTmleDiagnostics>> {
    const { sample, options, runner } = study;
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const followUp = readFollowUp(sample, options);
    const grid = new Grid(study, followUp, arms);
    const periods = grid.times.length;
    // For each arm and period: hazards, censoring weights, survival and influence values.
    runner.workspace.budget.claim(8 * 6 * arms.length * periods * sample.size);

    const [failure, censoring] = [grid.failureHazard(), grid.censoringHazard()];
    const propensity = new PropensityModel(study, "treatment", arms);
    const [repeat] = await study.crossFit(
      [failure, ...propensity.nuisances, ...(censoring ? [censoring] : [])],
      arms,
      0.9,
      ["censoring"],
    );
    const chances = propensity.chances(repeat);
    const fits = arms.map((arm, a) => {
      // G in a period is the chance of not having been censored before it.
      const leaving = censoring
        ? repeat.layers(censoring).slice(a * (periods - 1), (a + 1) * (periods - 1))
        : [];
      const followed = [chances[a]];
      for (let k = 1; k < periods; k++)
        followed[k] = followed[k - 1].map((value, i) => value * (1 - (leaving[k - 1]?.[i] ?? 0)));
      const hazards = repeat
        .layers(failure)
        .slice(a * periods, (a + 1) * periods)
        .map((layer) => clip(layer, LEAST_HAZARD, 1 - LEAST_HAZARD));
      return {
        arm,
        hazards,
        followed,
        inverseProbabilityWeights: followed.map((values) =>
          values.map((chance) => 1 / Math.max(chance, options.trim, LEAST_HAZARD)),
        ),
      };
    });

    const targeted = await target(study, grid, fits);
    const [control, treated] = targeted.map(({ solutions }) => solutions);
    const mix = (solutions: Solution[], factors: number[], start = 0) =>
      derive(
        sample,
        solutions,
        start +
          dot(
            Float64Array.from(solutions, ({ estimate }) => estimate),
            Float64Array.from(factors),
          ),
        factors,
      );
    const difference = treated.map((solution, k) => mix([solution, control[k]], [1, -1]));
    const unadjusted = arms.map((arm) => kaplanMeier(grid, arm, sample.weights));
    const hasRatio = (k: number) =>
      [0, 1].every((a) => unadjusted[a][k] > 0 && targeted[a].solutions[k].estimate > 0);
    const ratio = treated
      .filter((_, k) => hasRatio(k))
      .map((solution, k) => {
        const value = solution.estimate / control[k].estimate;
        return derive(sample, [solution, control[k]], value, [
          value / solution.estimate,
          -value / control[k].estimate,
        ]);
      });
    // Everyone is alive through the first period, and the last period's deaths come at its end.
    const areaUnder = (curve: Solution[], start: number) =>
      mix(
        curve,
        curve.map((_, k) => (k < periods - 1 ? grid.width : 0)),
        start,
      );
    const counts = eventsByPeriod(sample, grid, fits, unadjusted);
    // An event at an even chance of any time costs this much of the restricted mean, as a root mean square.
    const lost = grid.horizon / Math.sqrt(3);
    const only = (a: number, loading: number) =>
      arms.map((_, value) => (value === a ? loading : 0));
    const reported: Reported[] = [
      [{ term: "difference in restricted mean" }, areaUnder(difference, 0), [lost, -lost]],
      [
        { term: `difference in survival at ${grid.horizon}`, range: [-1, 1] },
        difference[periods - 1],
        [1, -1],
      ],
      ...arms.map(
        ({ level }, a): Reported => [
          { term: `restricted mean: ${level}`, range: [0, grid.horizon] },
          areaUnder(targeted[a].solutions, grid.width),
          only(a, -lost),
        ],
      ),
      ...arms.map(
        ({ level }, a): Reported => [
          { term: `survival at ${grid.horizon}: ${level}`, range: [0, 1] },
          targeted[a].solutions[periods - 1],
          only(a, -1),
        ],
      ),
    ];
    // With one period the restricted mean is that period's length, whatever happens.
    const shown = reported.filter(([{ term }]) => periods > 1 || !term.includes("restricted mean"));
    const solutions = shown.map(([, solution]) => solution);
    const estimates = estimatesOf(
      study,
      shown.map(([term]) => term),
      [solutions],
    );

    const isScarce = counts[periods - 1].some(hasFewEvents);
    const risksAt = (loadings: number[]) =>
      isScarce ? counts.map((count) => ({ arms: count, loadings })) : [];
    const core = options.iterative && (await Fluctuation.in(runner));
    const curves = fits.map((fit, a): ArmCurve => {
      const { solutions: curve, plugIn, estimatingEquation, ...targeting } = targeted[a];
      const points = bandOf(study, grid, curve, { range: [0, 1] }, risksAt(only(a, -1)));
      const comparators = {
        "Kaplan-Meier": unadjusted[a],
        "plug-in": plugIn,
        weighting: inverseWeighting(grid, fit, sample.weights),
        "estimating equation": estimatingEquation,
        ...(core && { "iterative TMLE": iterativeTmle(core, grid, fit, sample.weights) }),
      };
      const atRisk = grid.times.map((_, k) => dot(fit.arm.values, grid.atRisk(k)));
      const all = concatenate(fit.followed);
      const positivity = {
        leastChance: range(all)[0],
        flooredShare: all.filter((chance) => chance < options.trim).length / all.length,
      };
      return {
        level: fit.arm.level,
        points,
        atRisk,
        comparators,
        quantiles: quantilesOf(study, points),
        ...targeting,
        ...positivity,
      };
    });
    for (const [a, curve] of curves.entries()) warnOfCurve(study, armName(arms[a]), curve);
    warnOfCensoring(
      sample,
      grid,
      options.event,
      [control, treated].map((curve) => 1 - curve[periods - 1].estimate),
    );
    return {
      estimates,
      riskContrasts: shown.map(([{ range }, , loadings]) => ({
        arms: counts[periods - 1],
        loadings,
        range,
      })),
      diagnostics: {
        survival: {
          arms: curves,
          difference: bandOf(study, grid, difference, { range: [-1, 1] }, risksAt([1, -1])),
          ratio: bandOf(study, grid, ratio, { scale: "log" }),
        },
        arms: summarizeArms(sample, { name: options.event, values: grid.events }, arms),
        ...describeInverseWeights(study, arms, chances, options.trim),
        learners: repeat.reports,
        covariance: jointCovariance(study, estimates, [solutions]),
      },
      rows: [
        {
          fold: foldColumn(repeat.folds),
          [`propensity:${arms[1].level}`]: chances[1],
          ...Object.fromEntries(
            solutions.map(({ influence }, k) => [
              `influence${termSuffix(estimates[k].term, k)}`,
              influence,
            ]),
          ),
          ...Object.fromEntries(
            arms.flatMap(({ level }, a) =>
              grid.times.map((time, k) => [
                `influence:survival at ${time}: ${level}`,
                targeted[a].solutions[k].influence,
              ]),
            ),
          ),
        },
      ],
      settings: { horizon: grid.horizon, width: grid.width },
    };
  },
});

async function target({ sample, options, runner }: CurveStudy, grid: Grid, fits: ArmFits[]) {
  const { size, weights } = sample;
  const periods = grid.times.length;
  const {
    tolerance = 1 / (Math.sqrt(size) * runner.numerics.math.log(size)),
    constraint,
    maxIterations,
  } = options;
  const demand = { milliseconds: (size * periods) / 500, bytes: 8 * size * (4 * periods + 10) };
  const work = fits.map(({ arm, hazards, inverseProbabilityWeights }) =>
    recipe("survival", demand, (call) => {
      const cohort = call.cohort(
        matrixOf(call, inverseProbabilityWeights),
        Int32Array.from(product(grid.exits, arm.values)),
        grid.events,
        weights,
      );
      return call.curveTargeting(
        matrixOf(call, hazards),
        cohort,
        constraint === "lasso",
        tolerance,
        Math.min(tolerance, 1 / size),
        maxIterations,
      );
    }),
  );
  const outputs = (await runner.run({ name: "targeting", until: 1 }, work)) as Record<
    string,
    Float64Array
  >[];
  return outputs.map((output) => {
    const [[plugIn, survival], [before, scores]] = [output.survival, output.scores].map((values) =>
      splitColumns(values, 2),
    );
    const solutions = splitColumns(output.influence, periods).map((splitColumn, k): Solution => {
      const influence = centred(splitColumn, weights);
      return { estimate: survival[k], stdError: standardError(sample, influence), influence };
    });
    return {
      solutions,
      plugIn: [...plugIn],
      estimatingEquation: [...combine([plugIn, before], [1, 1])],
      steps: output.steps[0],
      converged: scores.every((score, k) => Math.abs(score) <= output.limits[k]),
      scores: [...scores],
      limits: [...output.limits],
    };
  });
}

/** A time at which nothing varies stays out of the maximum that sets the band's width. */
function bandOf(
  study: CurveStudy,
  { times }: Grid,
  curve: Solution[],
  kind: Omit<Term, "term">,
  risks: RiskContrast[] = [],
) {
  const { level, seed, draws } = study.options;
  const estimates = estimatesOf(
    study,
    curve.map((_, k) => ({ term: `at ${times[k]}`, ...kind })),
    [curve],
  ).map((estimate, k) =>
    widenedIfScarce(
      study.runner.numerics,
      estimate,
      risks[k] && { ...risks[k], range: kind.range },
      level,
    ),
  );
  const varying = [...curve.keys()].filter(
    (k) => curve[k].stdError > 10 * LEAST_HAZARD * times.length,
  );
  const current = varying.map((k) => estimates[k]);
  const joint =
    current.length > 0
      ? withJoint(
          study.runner.numerics,
          current,
          jointCovariance(study, current, [varying.map((k) => curve[k])]),
          { level, seed, draws },
        )
      : [];
  const [least, most] = kind.range ?? [0, Number.MAX_VALUE];
  return estimates.map((estimate, k) => {
    const {
      jointLow = estimate.confLow,
      jointHigh = estimate.confHigh,
      ...rest
    } = joint[varying.indexOf(k)] ?? estimate;
    return {
      at: times[k],
      ...rest,
      jointLow: Math.max(jointLow, least),
      jointHigh: Math.min(jointHigh, most),
    };
  });
}

function quantilesOf({ options }: CurveStudy, points: ArmCurve["points"]): ArmCurve["quantiles"] {
  const keys = { time: "estimate", low: "jointLow", high: "jointHigh" } as const;
  return [options.quantile].flat().map((share) => {
    const reached = Object.entries(keys).map(([name, key]) => [
      name,
      points.find((point) => point[key] <= 1 - share)?.at,
    ]);
    return { share, ...Object.fromEntries(reached.filter(([, time]) => time !== undefined)) };
  });
}

function warnOfCurve(
  { sample, options }: CurveStudy,
  arm: string,
  { converged, steps, flooredShare, atRisk }: ArmCurve,
): void {
  if (!converged) {
    sample.warn(
      "not-converged",
      `With ${arm}, targeting did not converge in ${counted(steps, "step")}, so some bias may remain. Raise "maxIterations" or "trim".`,
    );
  }
  if (flooredShare >= WORRYING_SHARE) {
    const message = `For ${wholePercent(flooredShare)} of the rows and periods, the chance of having ${arm} and being still followed is under ${options.trim}.`;
    sample.warn("poor-overlap", message, {
      advice: 'Use an earlier "horizon", or keep only the rows that overlap.',
    });
  }
  const last = atRisk[atRisk.length - 1];
  if (last >= FEW_AT_RISK) return;
  const found =
    last > 0
      ? `Only ${counted(last, "row")} with ${arm} reach`
      : `The last rows with ${arm} all have the event before`;
  sample.warn(
    "thin-tail",
    `${found} the last period, so the end of that curve's interval is unreliable. Use an earlier "horizon".`,
  );
}

export type SurvivalCurveTmleOptions = OptionsOf<typeof curveOptions>;
export type SurvivalCurveTmleResult = ResultOf<typeof survivalCurveTmleMethod, "influence">;

/** E[P(T > t | arm, X)] at every t, by one update of the hazards, so that each curve falls and stays within 0 and 1. */
export const survivalCurveTmle: Estimator<SurvivalCurveTmleOptions, SurvivalCurveTmleResult> = (
  data,
  options,
) => runMethod(survivalCurveTmleMethod, data, options);
