import { counted, InputError } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { centred, combine, dot, filled, sum, weightedMean } from "../../../base/vectors.js";
import { Panel } from "../../../data/panel.js";
import { readIndicator, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { infer } from "../../../stats/inference.js";
import { chiSquarePivot, pivotOf } from "../../../stats/pivots.js";
import { covarianceOf, squareMatrix } from "../../../stats/variance.js";
import {
  historiesOf,
  historyContrasts,
  lastPeriod,
  PANEL_ROLES,
  variablesOf,
} from "../shared/common.js";
import { type BalancingStudy, balancingOptions } from "./options.js";
import { Regressions } from "./regressions.js";
import type { DynamicBalancingDiagnostics, HistoryReport, PeriodBalance } from "./result.js";
import { status } from "./status.js";
import { balance } from "./weights.js";
import { Windows } from "./windows.js";

/** With fewer followers the cap on a weight cannot be met. */
const FEWEST_FOLLOWERS = 3;
const FEW_FOLLOWERS = 30;
const FEW_EFFECTIVE = 10;
const LEAST_CHANCE = 0.01;

/** One history's fits and weights, by stage. */
interface Path {
  history: number[];
  followers: Float64Array[];
  first: Float64Array;
  plugIn: number;
  /** Each stage's next fit less its own. */
  residuals: Float64Array[];
  weights: Float64Array[];
  periods: PeriodBalance[];
}

export const dynamicBalancingMethod = defineMethod({
  name: "dynamicBalancing",
  family: "longitudinal",
  status,
  summary:
    "The effect of one treatment history against another, by dynamic covariate balancing, with no propensity model.",
  citation:
    "Viviano and Bradic (2024), Dynamic covariate balancing: estimating treatment effects over time with potential local projections",
  options: balancingOptions,
  roles: PANEL_ROLES,

  async estimate(study): Promise<Findings<DynamicBalancingDiagnostics>> {
    const { sample, options } = study;
    const panel = new Panel(sample, options);
    const last = lastPeriod(panel, options.end);
    const columns = {
      outcome: readVariable(sample, options.outcome, "Outcome"),
      treatment: readIndicator(panel.sample, options.treatment, "Treatment"),
      covariates: variablesOf(study.features),
    };
    const given = Math.max(
      ...[options.regime, options.reference].map((entry) => [entry].flat().length),
    );
    const lengths = [...new Set([options.periods ?? (given > 1 ? given : last + 1)].flat())];
    const analyses: Analysis[] = [];
    for (const [k, length] of lengths.entries()) {
      const windows = new Windows(study, panel, columns, length, last);
      const periods = panel.periods.slice(last - length + 1, last + 1);
      analyses.push(await analyse(study, windows, periods, (0.9 * (k + 1)) / lengths.length));
    }

    const [{ windows, regressions, paths, covariance }] = analyses;
    // A row's weight in the window that ends last, or when pooled in all the windows that hold it.
    const byRow = paths.map(({ history, weights }) => {
      const totals = filled(sample.size, 0);
      for (const [t, values] of weights.entries()) {
        for (const [i, weight] of values.entries())
          if (weight > 0)
            totals[panel.rows[windows.ends[i] - weights.length + 1 + t][windows.units[i]]] +=
              weight;
      }
      return [`balancingWeight:${history.join(", ")}`, totals];
    });
    return {
      estimates: analyses.flatMap(({ estimates }) =>
        lengths.length > 1 ? estimates[0] : estimates,
      ),
      riskContrasts: analyses.flatMap((analysis) =>
        historyContrasts(
          analysis.paths.map(({ history }) => history),
          analysis.windows.outcome,
          analysis.paths.map(({ weights }) => weights[weights.length - 1]),
        ).slice(0, lengths.length > 1 ? 1 : undefined),
      ),
      diagnostics: {
        panel: { units: panel.size, periods: panel.periods },
        histories: analyses.map(({ report }) => report),
        comparators: await compare(windows, regressions, paths),
        // Each length has its own windows, so the covariance between lengths is not known, and joint intervals take them as unrelated.
        covariance:
          lengths.length > 1
            ? squareMatrix(lengths.length, (j, k) => (j === k ? analyses[j].covariance[0][0] : 0))
            : covariance,
      },
      rows: [Object.fromEntries(byRow)],
    };
  },
});

type Analysis = Awaited<ReturnType<typeof analyse>>;

async function analyse(study: BalancingStudy, windows: Windows, periods: number[], until: number) {
  const { options, runner } = study;
  const histories = historiesOf(options, periods.length);
  const followersOf = histories.map((history) =>
    requireFollowers(study, windows, history, periods),
  );
  const regressions = new Regressions(study, windows);
  const samplingWeights = windows.sample.weights;
  const paths: Path[] = [];
  for (const [h, history] of histories.entries()) {
    const [followers, end] = [followersOf[h], runner.partWay(until, 1 / (histories.length - h))];
    const fits = await regressions.backward(history, followers, runner.partWay(end, 0.5));
    const responses = [...fits.slice(1).map(({ fit }) => fit), windows.outcome];
    const residuals = fits.map(({ fit }, t) => combine([responses[t], fit], [1, -1]));
    const path: Path = {
      history,
      followers,
      first: fits[0].fit,
      plugIn: weightedMean(fits[0].fit, samplingWeights),
      residuals,
      weights: [],
      periods: [],
    };
    for (const [t, stage] of windows.stages.entries()) {
      const soFar = history.slice(0, t + 1);
      const label = `the history ${soFar.join(", ")} in period ${periods[t]}`;
      const course = soFar.every((arm) => arm === soFar[0])
        ? `stayed ${soFar[0] ? "treated" : "untreated"}`
        : `adhered to the regime ${soFar.join(", ")}`;
      const problem = {
        label,
        adherence: `${course} through period ${periods[t]}`,
        stage,
        followers: followers[t],
        previous: path.weights[t - 1] ?? combine([samplingWeights], [1 / windows.units.length]),
        samplingWeights,
        coefficients: fits[t].coefficients,
        response: responses[t],
      };
      const { weights, report } = await balance(
        study,
        problem,
        runner.partWay(end, 1 / (periods.length - t)),
      );
      path.weights.push(weights);
      path.periods.push({ period: periods[t], ...report });
      warnOfPeriod(study, label, report);
    }
    paths.push(path);
  }
  return { windows, regressions, paths, ...summarize(study, windows, paths) };
}

function requireFollowers(
  { options }: BalancingStudy,
  windows: Windows,
  history: number[],
  periods: number[],
): Float64Array[] {
  const followers = windows.followersOf(history);
  const counts = followers.map(sum);
  const thin = counts.findIndex((count) => count < FEWEST_FOLLOWERS);
  if (thin < 0) return followers;
  throw new InputError(
    "no-followers",
    `Of ${counted(windows.units.length, options.pooled ? "window" : "unit")}, ${counts[thin]} followed the history ${history.slice(0, thin + 1).join(", ")} through period ${periods[thin]} and were seen after, ` +
      `and it needs ${FEWEST_FOLLOWERS}. By period the counts are ${counts.join(", ")}. Choose another history, set fewer "periods", or use "pooled".`,
    { option: ["regime", "reference", "periods"] },
  );
}

function warnOfPeriod(
  { sample }: BalancingStudy,
  label: string,
  { followers, effectiveSampleSize }: Omit<PeriodBalance, "period">,
): void {
  if (followers >= FEW_FOLLOWERS && effectiveSampleSize >= FEW_EFFECTIVE) return;
  const message = `The ${counted(followers, "unit")} that adhered to ${label} have an effective sample size of about ${Math.round(effectiveSampleSize)}, so the normal interval is probably too narrow. Use interval: "robust", or fewer "periods".`;
  sample.warn("small-arm", message);
}

/** The paper's equation 14, rearranged. */
function meanOf({ plugIn, residuals }: Path, weights: Float64Array[]): number {
  return plugIn + sum(weights.map((weight, t) => dot(weight, residuals[t])));
}

function summarize({ options, runner }: BalancingStudy, { sample }: Windows, paths: Path[]) {
  const { length } = paths[0].history;
  const isPopulation = options.variance === "population";
  // The stages' errors are uncorrelated, so their covariances add up.
  const parts = [
    ...paths[0].weights.map((_, t) =>
      paths.map(({ weights, residuals }) =>
        weights[t].map((weight, i) => (sample.size * weight * residuals[t][i]) / sample.weights[i]),
      ),
    ),
    ...(isPopulation ? [paths.map(({ first }) => centred(first, sample.weights))] : []),
  ].map(([low, high]) => covarianceOf(sample, [combine([high, low], [1, -1]), low, high]));
  const covariance = squareMatrix(3, (j, k) => sum(parts.map((part) => part[j][k])));
  const [low, high] = paths.map((path) => meanOf(path, path.weights));
  const [reference, regime] = paths.map(({ history }) => history.join(", "));
  const terms = [
    `effect of ${regime} against ${reference}`,
    `mean: ${reference}`,
    `mean: ${regime}`,
  ];
  const [normal, robust] = [
    () => pivotOf(runner.numerics, sample),
    (k: number) => chiSquarePivot(runner.numerics, parts.length * (k === 0 ? 2 : 1)),
  ].map((pivotOf) =>
    [high - low, low, high].map((estimate, k) =>
      infer(
        terms[k],
        { estimate, stdError: Math.sqrt(covariance[k][k]) },
        options.level,
        pivotOf(k),
      ),
    ),
  );
  const report: HistoryReport = {
    length,
    paths: paths.map(({ history, periods }) => ({ history, periods })),
    normal: normal[0],
    robust: robust[0],
  };
  return { estimates: options.interval === "robust" ? robust : normal, covariance, report };
}

async function compare(windows: Windows, regressions: Regressions, paths: Path[]) {
  const chances = await regressions.propensities(1);
  const inverse = paths.map(({ history, followers }) => {
    let { weights } = windows.sample;
    return followers.map((follower, t) => {
      const raw = weights.map(
        (weight, i) =>
          (weight * follower[i]) /
          Math.max(history[t] ? chances[t][i] : 1 - chances[t][i], LEAST_CHANCE),
      );
      weights = combine([raw], [1 / sum(raw)]);
      return weights;
    });
  });
  const contrast = (of: (path: Path, weights: Float64Array[]) => number) =>
    of(paths[1], inverse[1]) - of(paths[0], inverse[0]);
  const estimates = {
    "plug-in": contrast(({ plugIn }) => plugIn),
    weighting: contrast((_, weights) => dot(weights[weights.length - 1], windows.outcome)),
    "augmented weighting": contrast(meanOf),
    "local projection": await regressions.localProjection(1),
  };
  return Object.entries(estimates).map(([estimator, estimate]) => ({ estimator, estimate }));
}

export type DynamicBalancingOptions = OptionsOf<typeof balancingOptions>;
export type DynamicBalancingResult = ResultOf<typeof dynamicBalancingMethod>;

/** E[Y(regime)] − E[Y(reference)] in the last period, by lassos backwards in time and balancing weights forwards. */
export const dynamicBalancing: Estimator<DynamicBalancingOptions, DynamicBalancingResult> = (
  data,
  options,
) => runMethod(dynamicBalancingMethod, data, options);
