import { type OptionsOf, refuseUnused } from "../../../base/options.js";
import { clip, combine, concatenate, dot, filled, product, range } from "../../../base/vectors.js";
import { readCauses, readFollowUp } from "../../../data/follow-up.js";
import { type Arm, armName, readTwoArms } from "../../../data/variables.js";
import {
  estimatesOf,
  type Findings,
  foldColumn,
  jointCovariance,
} from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { describeInverseWeights, summarizeArms } from "../../../estimation/overlap.js";
import { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { FOLLOW_UP_ROLES } from "../shared/common.js";
import {
  type ArmFits,
  aalenJohansen,
  inverseWeighting,
  iterativeTmle,
  kaplanMeier,
} from "./comparators.js";
import { CurvePair, quantilesOf, type Reported, warnOfCurve } from "./curves.js";
import { eventsByPeriod, warnOfCensoring } from "./events.js";
import { Grid, LEAST_HAZARD } from "./grid.js";
import { type CurveStudy, curveOptions } from "./options.js";
import type { ArmCurve, SurvivalCurveTmleDiagnostics } from "./result.js";
import { status } from "./status.js";
import { target } from "./targeting.js";

export const survivalCurveTmleMethod = defineMethod({
  name: "survivalCurveTmle",
  family: "survival",
  status,
  summary:
    "Adjusted survival or cumulative incidence curves and restricted means (RMST), by TMLE with simultaneous bands.",
  citation:
    "Cai (2019), Targeted learning of high-dimensional parameters and its finite sample inference",
  options: curveOptions,
  roles: FOLLOW_UP_ROLES,

  async estimate(study): Promise<Findings<SurvivalCurveTmleDiagnostics>> {
    const { sample, options, runner } = study;
    const competes = options.cause !== undefined;
    refuseUnused({
      '"cause" names the event of interest, and so does "eventValue". Keep "cause" if the other events compete.':
        [competes && options.eventValue !== undefined, "eventValue", "cause"],
      '"censoredValue" needs "cause". Set it, or use "eventValue".': [
        !competes && options.censoredValue !== undefined,
        "censoredValue",
        "cause",
      ],
      'With "cause", targeting has no "constraint" or "iterative". Remove it.': [
        competes && (options.iterative || options.constraint !== "ridge"),
        "constraint",
        "iterative",
      ],
    });
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const grid = new Grid(
      study,
      competes ? readCauses(sample, options) : readFollowUp(sample, options, true),
      arms,
    );
    // For each arm, cause and period: hazards, censoring weights, curves and influence values.
    runner.workspace.budget.claim(
      8 *
        6 *
        arms.length *
        (competes ? grid.causes.length + 1 : 1) *
        grid.times.length *
        sample.size,
    );

    const { repeat, chances, fits } = await learn(study, grid, arms);
    const targeted = await target(study, grid, fits);

    const unadjusted = arms.map((arm) => kaplanMeier(grid, arm, sample.weights));
    const risks = unadjusted.map((curve) => curve.map((alive) => 1 - alive));
    const counts = eventsByPeriod(sample, grid, fits, grid.events, risks);
    const survival = new CurvePair(
      study,
      grid,
      targeted.map(({ solutions }) => solutions),
      unadjusted,
      counts,
      -1,
    );
    const incidence = (competes ? grid.causes : []).map(({ level, events }, j) => {
      const crude = arms.map((arm) => aalenJohansen(grid, arm, sample.weights, events));
      const curves = targeted.map(({ incidence = [] }) => incidence[j]);
      return {
        level,
        crude,
        pair: new CurvePair(
          study,
          grid,
          curves,
          crude,
          eventsByPeriod(sample, grid, fits, events, crude),
          1,
        ),
      };
    });
    const reported = competes
      ? incidenceTerms(grid, arms, incidence[0].pair)
      : survivalTerms(grid, arms, survival);
    // With one period, the restricted mean says nothing that the risk does not.
    const shown = reported.filter(
      ([{ term }]) => grid.times.length > 1 || !term.includes("restricted mean"),
    );
    const solutions = shown.map(([, solution]) => solution);
    const estimates = estimatesOf(
      study,
      shown.map(([term]) => term),
      [solutions],
    );

    const bands = survival.bands();
    const core = options.iterative && (await Fluctuation.in(runner));
    const curves = fits.map((fit, a): ArmCurve => {
      const { solutions, incidence, plugIn, estimatingEquation, ...targeting } = targeted[a];
      const all = concatenate(fit.followed);
      return {
        level: fit.arm.level,
        points: bands.arms[a],
        atRisk: grid.times.map((_, k) => dot(fit.arm.values, grid.atRisk(k))),
        numbersAtRisk: grid.numbersAtRisk(fit.arm),
        comparators: {
          "Kaplan-Meier": unadjusted[a],
          "plug-in": plugIn,
          weighting: inverseWeighting(grid, fit, sample.weights),
          "estimating equation": estimatingEquation,
          ...(core && { "iterative TMLE": iterativeTmle(core, grid, fit, sample.weights) }),
        },
        quantiles: quantilesOf(study, bands.arms[a]),
        ...targeting,
        leastChance: range(all)[0],
        flooredShare: all.filter((chance) => chance < options.trim).length / all.length,
      };
    });
    for (const [a, curve] of curves.entries()) warnOfCurve(study, armName(arms[a]), curve);
    const last = grid.times.length - 1;
    if (!competes)
      warnOfCensoring(
        sample,
        grid,
        options.event,
        survival.curves.map((curve) => 1 - curve[last].estimate),
      );
    const [kind, { curves: own }] = competes
      ? ["cumulative incidence", incidence[0].pair]
      : ["survival", survival];
    return {
      estimates,
      riskContrasts: shown.map(([, , contrast]) => contrast),
      diagnostics: {
        survival: { ...bands, arms: curves },
        ...(competes && {
          incidence: incidence.map(({ level, crude, pair }, j) => {
            const { arms: points, ...contrasts } = pair.bands();
            const byArm = arms.map((arm, a) => ({
              level: arm.level,
              events: dot(arm.values, grid.causes[j].events),
              points: points[a],
              aalenJohansen: crude[a],
            }));
            return { cause: level, arms: byArm, ...contrasts };
          }),
        }),
        arms: summarizeArms(sample, { name: options.event, values: grid.causes[0].events }, arms),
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
                `influence:${kind} at ${time}: ${level}`,
                own[a][k].influence,
              ]),
            ),
          ),
        },
      ],
      settings: { horizon: grid.horizon, width: grid.width, rounding: grid.rounding },
    };
  },
});

/** Cross-fits the hazards of each cause and of censoring, and the propensity. */
async function learn(study: CurveStudy, grid: Grid, arms: Arm[]) {
  const periods = grid.times.length;
  const [failures, censoring] = [grid.failureHazards(), grid.censoringHazard()];
  const propensity = new PropensityModel(study, "treatment", arms);
  const [repeat] = await study.crossFit(
    [...failures, ...propensity.nuisances, ...(censoring ? [censoring] : [])],
    arms,
    0.9,
    ["censoring"],
  );
  const chances = propensity.chances(repeat);
  const fits = arms.map((arm, a): ArmFits => {
    const own = (layers: Float64Array[]) =>
      layers.slice((a * layers.length) / 2, ((a + 1) * layers.length) / 2);
    // G in a period is the chance of not having been censored before it.
    const leaving = censoring ? own(repeat.layers(censoring)) : [];
    let staying = chances[a];
    const followed = grid.times.map((_, k) => {
      const hazard = leaving[k - (periods - leaving.length)];
      if (hazard) staying = staying.map((chance, i) => chance * (1 - hazard[i]));
      return staying;
    });
    // Each cause's is learned among the rows that the earlier causes spare, so their sum stays below 1.
    let hazards = grid.times.map(() => filled(study.sample.size, 0));
    const byCause = failures.map((failure) => {
      const byPeriod = own(repeat.layers(failure)).map((layer, k) =>
        product(
          clip(layer, LEAST_HAZARD, 1 - LEAST_HAZARD),
          hazards[k].map((taken) => 1 - taken),
        ),
      );
      hazards = hazards.map((taken, k) => combine([taken, byPeriod[k]], [1, 1]));
      return byPeriod;
    });
    const least = Math.max(study.options.trim, LEAST_HAZARD);
    const inverseProbabilityWeights = followed.map((values) =>
      values.map((chance) => 1 / Math.max(chance, least)),
    );
    return { arm, hazards, byCause, followed, inverseProbabilityWeights };
  });
  return { repeat, chances, fits };
}

/** An event at an even chance of any time costs this share of the horizon, as a root mean square. */
const TIME_LOST = 1 / Math.sqrt(3);

function survivalTerms(grid: Grid, arms: Arm[], pair: CurvePair): Reported[] {
  const { horizon, times } = grid;
  const [lost, lead, last] = [TIME_LOST * horizon, grid.lead(grid.events), times.length - 1];
  return [
    [
      { term: "difference in restricted mean" },
      pair.area(pair.difference, 0, lead),
      pair.contrast([-lost, lost]),
    ],
    [
      { term: `difference in survival at ${horizon}`, range: [-1, 1] },
      pair.difference[last],
      pair.contrast([-1, 1], [-1, 1]),
    ],
    ...arms.map(
      ({ level }, a): Reported => [
        { term: `restricted mean: ${level}`, range: [0, horizon] },
        pair.area(pair.curves[a], 1, lead),
        pair.contrast([(1 - a) * lost, a * lost], [0, horizon]),
      ],
    ),
    ...arms.map(
      ({ level }, a): Reported => [
        { term: `survival at ${horizon}: ${level}`, range: [0, 1] },
        pair.curves[a][last],
        pair.contrast([1 - a, a], [0, 1]),
      ],
    ),
  ];
}

function incidenceTerms(grid: Grid, arms: Arm[], pair: CurvePair): Reported[] {
  const { horizon, times, causes } = grid;
  const [lost, last] = [TIME_LOST * horizon, times.length - 1];
  const [incidence, ratio] = [`cumulative incidence at ${horizon}`, pair.ratio[last]];
  return [
    [
      { term: `difference in ${incidence}`, range: [-1, 1] },
      pair.difference[last],
      pair.contrast([-1, 1], [-1, 1]),
    ],
    ...(ratio
      ? [
          [
            { term: `ratio of ${incidence}`, scale: "log" },
            ratio,
            pair.contrast(undefined),
          ] as Reported,
        ]
      : []),
    ...arms.map(
      ({ level }, a): Reported => [
        { term: `${incidence}: ${level}`, range: [0, 1] },
        pair.curves[a][last],
        pair.contrast([1 - a, a], [0, 1]),
      ],
    ),
    [
      { term: "difference in restricted mean time lost" },
      pair.area(pair.difference, 0, grid.lead(causes[0].events)),
      pair.contrast([-lost, lost]),
    ],
  ];
}

export type SurvivalCurveTmleOptions = OptionsOf<typeof curveOptions>;
export type SurvivalCurveTmleResult = ResultOf<typeof survivalCurveTmleMethod, "influence">;

/** E[P(T > t | arm, X)] at every t, by one update of the hazards, so that each curve falls and stays within 0 and 1. */
export const survivalCurveTmle: Estimator<SurvivalCurveTmleOptions, SurvivalCurveTmleResult> = (
  data,
  options,
) => runMethod(survivalCurveTmleMethod, data, options);
