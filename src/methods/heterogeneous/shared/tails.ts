// Cross-fits statistics of each arm's conditional distribution.

import { InputError } from "../../../base/errors.js";
import { choice, defaulted, flag, optional, type Resolved } from "../../../base/options.js";
import {
  combine,
  countEach,
  product,
  range,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { armName } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import { isDefaultStack } from "../../../engine/crossfit/screening.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import type { Assignment } from "../../../estimation/arms/assignment.js";
import { distributionKind } from "../../../estimation/conditional/distribution.js";
import { lasso, stack } from "../../../learners/specs.js";
import type { TailReport } from "./result.js";
import type { Statistic } from "./statistics.js";
import { type ByArm, levelsOf, TailRoutes } from "./tail-routes.js";

/** With fewer effective rows beyond it, a quantile sits at the extreme of its neighbours. */
const FEWEST_IN_TAIL = 5;
/** Centring would smear a value that this share of the outcomes have. */
const TIED_SHARE = 0.05;
const MOST_FOR_PRODUCTS = 25;

export const tailOptions = {
  centre: optional(
    flag,
    "Learns the distribution around the outcome's regression. By default on, unless many outcomes are tied.",
  ),
  distribution: defaulted(
    distributionKind,
    "forest",
    "What learns each arm's conditional distribution, or its quantiles.",
  ),
  route: optional(
    choice("weights", "regression"),
    "Whether all is read from that distribution, or only the quantile, and the outcome's learner regresses the rest. By default the first, where it can be.",
  ),
};

type TailStudy = Study<Resolved<typeof tailOptions>>;

function chooseRoute({ options }: TailStudy, kind: Statistic["kind"], outcome: Float64Array) {
  const { distribution, route } = options;
  const form =
    typeof distribution === "object" && ("type" in distribution ? distribution.type : "draws");
  const regresses = route ? route === "regression" : form === "quantileRegression";
  const conflict =
    (form === "quantileRegression" &&
      !regresses &&
      'quantileRegression gives no weights. Use route: "regression".') ||
    (regresses &&
      kind !== "tail" &&
      kind !== "quantile" &&
      'A risk needs the whole distribution. Use route: "weights", with a forest or the kernel.') ||
    (form === "draws" && options.centre && 'Draws are used as they are. Remove "centre".');
  if (conflict)
    throw new InputError("bad-option", conflict, {
      option: [form === "draws" && options.centre ? "centre" : "route", "distribution"],
    });
  const hasTies = () =>
    [...countEach(outcome).values()].some(
      (count) => count > Math.max(TIED_SHARE * outcome.length, 1),
    );
  return { regresses, centre: options.centre ?? (form !== "draws" && !hasTies()) };
}

/**
 * An error in the centre moves the quantile, and that biases a tail's mean whatever the propensity.
 * So the default stack gains products of the covariates, and a log link for a positive outcome.
 */
function sharpened(mean: Nuisance): Nuisance {
  if (!isDefaultStack(mean.learner) || mean.levels) return mean;
  const further = [
    ...(mean.features.columns.length <= MOST_FOR_PRODUCTS ? [lasso({ basis: "quadratic" })] : []),
    ...(range(mean.target)[0] > 0 ? [lasso({ family: "poisson" })] : []),
  ];
  return { ...mean, learner: stack([stack(), ...further]) };
}

/**
 * Learns the propensity too. `statistics` are by arm, and come back by repeat. Each moves with
 * the outcome, so it may be learned on residuals, whose neighbours are far more alike.
 */
export async function crossFitTails(
  study: TailStudy,
  assignment: Assignment,
  statistics: Statistic[][],
  until: number,
): Promise<{ repeats: Repeat[]; corrected: ByArm[]; settings?: { centre: boolean } }> {
  const { runner, sample } = study;
  const { outcome, arms } = assignment;
  const { regresses, centre } = chooseRoute(study, statistics[0][0].kind, outcome.values);
  const means = centre
    ? arms.map((arm) => sharpened(study.regressWithin(arm, "outcome", outcome)))
    : [];
  const repeats = await study.crossFit(
    [...means, ...assignment.nuisances],
    arms,
    runner.partWay(until, 0.6),
    regresses ? ["outcome"] : [],
  );

  const corrected: ByArm[] = [];
  for (const [r, repeat] of repeats.entries()) {
    const centres = means.map((mean) => repeat.predictions(mean));
    const values = tabulate(
      sample.size,
      (i) => outcome.values[i] - (centres[arms[1].values[i]]?.[i] ?? 0),
    );
    const routes = new TailRoutes(
      study,
      { ...outcome, values, isResidual: centre },
      arms,
      statistics,
      r,
    );
    const end = runner.partWay(until, 1 / (repeats.length - r));
    const byArm = await (regresses
      ? routes.byRegression(repeat.folds, end)
      : routes.byWeights(repeat.folds, end));
    corrected.push(
      byArm.map((byStatistic, a) => {
        const restore = (column: Float64Array) =>
          centre ? combine([column, centres[a]], [1, 1]) : column;
        return byStatistic.map((each) => ({
          ...each,
          value: restore(each.value),
          quantile: each.quantile && restore(each.quantile),
        }));
      }),
    );
  }
  return { repeats, corrected, settings: { centre } };
}

/** Also warns of thin tails. */
export function describeTails(
  { study, outcome, arms }: Assignment,
  statistics: Statistic[][],
  corrected: ByArm,
): TailReport[] {
  const { sample, runner } = study;
  return arms.flatMap((arm, a) =>
    levelsOf(statistics[a]).map((at) => {
      const { quantile, flooredRows, neighbours } =
        corrected[a][statistics[a].findIndex(({ level }) => level === at)];
      const below = quantile?.map((value, i) => Number(outcome.values[i] <= value));
      const tailSize =
        neighbours &&
        neighbours * (quantile ? Math.min(at, 1 - at) : runner.numerics.math.exp(-at));
      if (tailSize !== undefined && tailSize < FEWEST_IN_TAIL) {
        const message = `With ${armName(arm)}, some tails rest on under ${FEWEST_IN_TAIL} neighbours, so they sit at the extremes of the sample. Use larger leaves, less extreme levels, or more data.`;
        sample.warn("thin-tail", message);
      }
      return {
        level: arm.level,
        at,
        ...(below && { shareBelow: weightedMean(below, product(sample.weights, arm.values)) }),
        ...(tailSize !== undefined && { tailSize }),
        ...(flooredRows !== undefined && { flooredRows }),
      };
    }),
  );
}
