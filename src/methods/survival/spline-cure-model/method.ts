import { attemptAsync, counted, InputError, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import {
  centred,
  filled,
  product,
  quantile,
  rescaled,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { requireEvents } from "../../../data/follow-up.js";
import { withoutReferences } from "../../../data/selection.js";
import { type Arm, armName, readTwoArms, type Variable } from "../../../data/variables.js";
import {
  estimatesOf,
  type Findings,
  jointCovariance,
  type Term,
} from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import { derive } from "../../../estimation/targeting/engine.js";
import type { Solution } from "../../../stats/inference.js";
import { areIndependent } from "../../../stats/least-squares.js";
import { countEvents } from "../../../stats/score-interval.js";
import { covarianceOf } from "../../../stats/variance.js";
import { FOLLOW_UP_ROLES } from "../shared/common.js";
import { type CureFit, fitCure, splinesOf } from "./fit.js";
import { survivalOf } from "./model.js";
import { CENSORED, EXACT, INTERVAL, type Observations, readObservations } from "./observations.js";
import { type CureStudy, cureOptions } from "./options.js";
import { CurePredictor } from "./predictor.js";
import type { CureReport, SplineCureModelDiagnostics } from "./result.js";
import { status } from "./status.js";

const CURVE_POINTS = 20;
const ENTERED_SHARE = 0.1;
const FEW_ENTERED_SHARE = 0.05;
const EVENTS_PER_PARAMETER = 3;

export const splineCureModelMethod = defineMethod({
  name: "splineCureModel",
  family: "survival",
  status,
  summary:
    "Hazard ratios and risks from a spline cure model, with left truncation (late entry) and interval censoring.",
  citation:
    "Wu, Chambers and Xu (2019), Semiparametric sieve maximum likelihood estimation under cure model with partly interval censored and left truncated data for application to spontaneous abortion",
  options: cureOptions,
  roles: { ...FOLLOW_UP_ROLES, entry: "needed", eventBy: "optional" },

  async estimate(study): Promise<Findings<SplineCureModelDiagnostics>> {
    const { sample, options, runner } = study;
    const { horizon, treatment } = options;
    if (treatment === undefined && options.control !== undefined)
      throw new InputError(
        "unused-option",
        'With no "treatment" there is no control. Remove "control".',
        { option: "control" },
      );
    const arms =
      treatment === undefined ? [] : readTwoArms(sample, treatment, "Treatment", options.control);
    const observations = readObservations(study);
    requireEvents({ times: observations.lefts, events: observations.events }, arms, horizon);
    const { landmark = quantile(observations.entries, ENTERED_SHARE) } = options;
    const times =
      options.at === undefined
        ? tabulate(
            CURVE_POINTS,
            (k) => horizon - ((CURVE_POINTS - 1 - k) * (horizon - landmark)) / CURVE_POINTS,
          )
        : Float64Array.from([options.at].flat());
    if (times.some((time) => !(time > landmark && time <= horizon))) {
      throw new InputError(
        "bad-option",
        `The landmark ${landmark} must come before the horizon ${horizon}, and any times in "at" between them.`,
        { option: ["landmark", "at", "horizon"] },
      );
    }

    const model = {
      splines: splinesOf(study, observations),
      variables: variablesOf(study, arms),
      weights: sample.weights,
    };
    const fit = await fitCure(study, observations, model, 0.5);
    const predictor = new CurePredictor(study, fit, model.splines, landmark);
    const logRatios = model.variables.map((_, j) => predictor.logHazardRatio(j));
    const reported = logRatios.map((logRatio, j): [Term, Solution] => {
      const ratio = runner.numerics.math.exp(logRatio.estimate);
      if (!(ratio > 0 && Number.isFinite(ratio))) {
        throw new InputError(
          "not-finite",
          `The hazard ratio for one unit of ${show(model.variables[j].name)} is too extreme to compute. Use smaller units for it.`,
          { option: ["covariates", "treatment"] },
        );
      }
      return [
        { term: `hazard ratio: ${model.variables[j].name}`, scale: "log" },
        derive(sample, [logRatio], ratio, [ratio]),
      ];
    });
    const groups = arms.length > 0 ? arms : [undefined];
    const risks = groups.map((arm) => {
      const alive = predictor.survival(horizon, arm?.position);
      return derive(sample, [alive], 1 - alive.estimate, [-1]);
    });
    if (arms.length > 0) {
      const [control, treated] = risks.map(({ estimate }) => estimate);
      reported.push([
        { term: "risk difference", range: [-1, 1] },
        derive(sample, risks, treated - control, [-1, 1]),
      ]);
      if (control > 0 && treated > 0)
        reported.push([
          { term: "risk ratio", scale: "log" },
          derive(sample, risks, treated / control, [-treated / (control * control), 1 / control]),
        ]);
    }
    reported.push(
      ...groups.map((arm, k): [Term, Solution] => [
        { term: arm ? `risk: ${arm.level}` : "risk", range: [0, 1] },
        risks[k],
      ]),
    );
    const solutions = reported.map(([, solution]) => solution);
    const estimates = estimatesOf(
      study,
      reported.map(([term]) => term),
      [solutions],
    );

    const coefficients = fit.known.map((_, k) =>
      predictor.baseline(fit.eta.map((__, value) => Number(value === k))),
    );
    const curveOf = (loadingsAt: (time: number) => Float64Array) =>
      Array.from(times, (at) => {
        const solution = predictor.baseline(loadingsAt(at));
        const kind =
          options.scale === "log" && solution.estimate > 0
            ? { scale: "log" as const }
            : { range: [0, Number.MAX_VALUE] };
        return { at, ...estimatesOf(study, [{ term: `at ${at}`, ...kind }], [[solution]])[0] };
      });
    const cure: CureReport = {
      counts: countsOf(observations),
      knots: model.splines.knots,
      coefficients: Array.from(model.splines.widths, (_, j) => {
        const k = fit.known.indexOf(j);
        return k < 0
          ? { isAtFloor: true }
          : { estimate: coefficients[k].estimate, isAtFloor: fit.isAtFloor[k] };
      }),
      covariance: covarianceOf(
        sample,
        [...logRatios, ...coefficients].map(({ influence }) => influence),
      ),
      logLikelihood: fit.logLikelihood,
      steps: fit.steps,
      landmark,
      baselineAt: predictor.baselineAt,
      hazard: curveOf((time) => predictor.hazardAt(time)),
      increments: curveOf((time) => predictor.incrementTo(time)),
      survival: groups.map((arm) => ({
        ...(arm && { level: arm.level }),
        points: Array.from(times, (at) => ({
          at,
          ...predictor.onLogLogScale(`at ${at}`, predictor.survival(at, arm?.position)),
        })),
      })),
      atRisk: Array.from(
        times,
        (time) =>
          observations.rights.filter((right, i) => observations.entries[i] < time && time <= right)
            .length,
      ),
    };
    warnOfFit(study, observations, fit, cure);
    const fitted = predictor.model;
    const {
      estimate: cured,
      confLow: curedLow,
      confHigh: curedHigh,
    } = survivalOf(
      runner.numerics,
      fitted,
      { design: fit.design, rows: sample.size },
      { time: horizon, level: options.level },
    );
    return {
      estimates,
      riskContrasts: estimates.map(({ term }) => ({
        arms: arms.map((arm) =>
          countEvents(
            `with ${armName(arm)}`,
            observations.events,
            product(arm.values, sample.weights),
          ),
        ),
        ...(term === "risk difference" && { loadings: [-1, 1], range: [-1, 1] }),
      })),
      diagnostics: {
        cure,
        comparators: await compare(study, observations, model),
        ...(estimates.length > 1 && { covariance: jointCovariance(study, estimates, [solutions]) }),
      },
      rows: [
        {
          cured,
          curedLow,
          curedHigh,
          ...Object.fromEntries(
            solutions.map(({ influence }, k) => [
              `influence${termSuffix(estimates[k].term, k)}`,
              influence,
            ]),
          ),
        },
      ],
      settings: { landmark },
      fitted: {
        cureModel: {
          ...fitted,
          encodings: study.encodings,
          levels: arms.map(({ level }) => level),
        },
      },
    };
  },
});

/** The exposure first. A category's first level is its reference. */
function variablesOf({ sample, runner, features, encodings }: CureStudy, arms: Arm[]): Variable[] {
  const covariates = withoutReferences(features, encodings).map((j) => ({
    name: features.names[j],
    values: features.columns[j],
  }));
  const variables = [...arms.slice(1), ...covariates];
  const columns = variables.map(({ values }) =>
    centred(rescaled(values, values[0]), sample.weights),
  );
  const isKept = areIndependent(runner.numerics, columns, sample.weights);
  const idle = variables.find((_, j) => !isKept[j]);
  if (!idle) return variables;
  throw new InputError(
    "collinear-covariate",
    `Column ${show(idle.name)} is constant, or collinear with the columns before it, so it has no hazard ratio of its own. Leave it out.`,
    { option: "covariates" },
  );
}

function countsOf({ kinds, entries }: Observations): CureReport["counts"] {
  const [censored, exact, interval] = [CENSORED, EXACT, INTERVAL].map(
    (kind) => kinds.filter((value) => value === kind).length,
  );
  return { exact, interval, censored, late: entries.filter(Boolean).length };
}

/** The first hazard ratio under two common shortcuts, to show the bias that they bring. */
async function compare(
  study: CureStudy,
  observations: Observations,
  model: Parameters<typeof fitCure>[2],
) {
  const { exact, interval, late } = countsOf(observations);
  const shortcuts = [
    late > 0 &&
      ([
        "ignoring entry",
        { ...observations, entries: filled(study.sample.size, 0) },
        model,
      ] as const),
    interval > 0 &&
      exact > 0 &&
      ([
        "dropping the windows",
        observations,
        {
          ...model,
          weights: model.weights.map((weight, i) =>
            observations.kinds[i] === INTERVAL ? 0 : weight,
          ),
        },
      ] as const),
  ];
  const comparators = [];
  for (const [estimator, entry, settings] of model.variables.length > 0
    ? shortcuts.filter((each) => each !== false)
    : []) {
    const fit = await attemptAsync(() => fitCure(study, entry, settings, 1));
    if (fit)
      comparators.push({
        estimator,
        estimate: Math.min(
          study.runner.numerics.math.exp(fit.beta[0] / fit.scales[0].spread),
          Number.MAX_VALUE,
        ),
      });
  }
  return comparators;
}

function warnOfFit(
  { sample }: CureStudy,
  { events, entries }: Observations,
  { scores }: CureFit,
  { counts, landmark }: CureReport,
): void {
  if (sum(events) < EVENTS_PER_PARAMETER * scores.length) {
    sample.warn(
      "few-events",
      `With ${counted(sum(events), "event")} for ${counted(scores.length, "parameter")}, the intervals are probably too wide. Lower "knots".`,
    );
  }
  if (counts.exact === 0)
    sample.warn(
      "no-exact-times",
      "No event has an exact time, so the paper's theory covers the hazard ratios, and not the hazard's shape.",
    );
  const entered = entries.filter((entry) => entry <= landmark).length;
  if (entered < FEW_ENTERED_SHARE * sample.size) {
    sample.warn(
      "thin-start",
      `Only ${counted(entered, "row")} had entered by the landmark ${landmark}, so risks from there are unreliable. Use a later "landmark".`,
    );
  }
}

export type SplineCureModelOptions = OptionsOf<typeof cureOptions>;
export type SplineCureModelResult = ResultOf<
  typeof splineCureModelMethod,
  "cured" | "curedLow" | "curedHigh" | "influence"
>;

/** The model S(t | z) = exp(−e^βᵀz · Λ(t)), where Λ is a monotone spline that is flat after the horizon. */
export const splineCureModel: Estimator<SplineCureModelOptions, SplineCureModelResult> = (
  data,
  options,
) => runMethod(splineCureModelMethod, data, options);
