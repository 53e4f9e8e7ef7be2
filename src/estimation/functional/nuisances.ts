// The outcome's regression μ and the Riesz representer α of a functional. Each comes in layers:
// at the observed treatment, and then at each point.

import { counted, show } from "../../base/errors.js";
import {
  clip,
  combine,
  indicesWhere,
  product,
  range,
  standardDeviation,
  sum,
  tabulate,
  weightedMean,
} from "../../base/vectors.js";
import { withLeading } from "../../data/selection.js";
import { type Arm, armName, type Variable } from "../../data/variables.js";
import type { Layers, Nuisance } from "../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Study } from "../../engine/study.js";
import { PropensityModel } from "../arms/nuisances.js";
import { measureOverlap, warnOfOverlap, weightsIn } from "../overlap.js";
import { demandOn, type Point } from "./points.js";

/** A warning needs this share of the rows to be moved past the observed doses. */
const WORRYING_SHARE = 0.05;

export interface FunctionalNuisances {
  all: Nuisance[];
  /** To stratify the folds, and to judge whether calibration has enough rows. */
  arms: Arm[];
  outcomeFit(repeat: Repeat): Layers;
  /** Any propensities in it are first clipped at `trim`. */
  representer(repeat: Repeat, trim: number): Layers;
  warn(repeat: Repeat): void;
}

/** For arms, α(a, w) = Σₖ weightₖ · 1(a = treatmentₖ) / π(a | w), so the propensity's learner learns it. */
export function learnByArm(
  study: Study,
  outcome: Variable,
  arms: Arm[],
  points: Point[],
): FunctionalNuisances {
  const { sample } = study;
  const regressions = arms.map((arm) => study.regressWithin(arm, "outcome", outcome));
  const propensity = new PropensityModel(study, "treatment", arms);
  const observed = combine(
    arms.map(({ values }) => values),
    [...arms.keys()],
  );
  const inLayers = (byArm: Float64Array[]) =>
    [observed, ...points.map(({ at }) => at)].map((at) =>
      tabulate(sample.size, (i) => byArm[at[i]][i]),
    );
  const demands = arms.map((_, arm) => demandOn(points, arm));
  return {
    all: [...regressions, ...propensity.nuisances],
    arms,
    outcomeFit: (repeat) =>
      inLayers(regressions.map((regression) => repeat.predictions(regression))),
    representer: (repeat, trim) =>
      inLayers(
        propensity.chances(repeat).map((chance, arm) => {
          const chances = clip(chance, Math.max(trim, Number.EPSILON), 1 - trim);
          return tabulate(sample.size, (i) => demands[arm][i] / chances[i]);
        }),
      ),
    warn(repeat) {
      for (const [k, chances] of propensity.chances(repeat).entries()) {
        if (!demands[k].some(Boolean)) continue;
        // Rows that the functional never sends to this arm need no chance of it.
        const learned = chances.map((chance, i) => (demands[k][i] === 0 ? 1 : chance));
        const weights = weightsIn(
          sample,
          arms[k],
          (i) => Math.abs(demands[k][i]) / Math.max(chances[i], Number.EPSILON),
        );
        const remedy = `Choose a policy that does not give them ${armName(arms[k])}.`;
        warnOfOverlap(
          sample,
          [arms[k]],
          [measureOverlap(sample, arms[k], { learned }, weights)],
          () => remedy,
        );
      }
    },
  };
}

/** For a dose, μ takes it as a feature, and a lasso learns α from the functional itself. */
export function learnByDose(
  study: Study,
  outcome: Variable,
  dose: Variable,
  points: Point[],
): FunctionalNuisances {
  const { sample } = study;
  const featuresAt = (values: Float64Array) =>
    withLeading([{ name: dose.name, values }], study.features);
  const features = featuresAt(dose.values);
  const counterfactuals = points.map(({ at }) => ({ features: featuresAt(at) }));
  const regression = {
    ...study.regress("outcome", outcome),
    bounded: true,
    features,
    counterfactuals,
  };

  // The lasso's tolerances suit an α of size one, and |E[m(dose)]| / sd(dose) is about its size.
  const moved = points.map(({ at, coefficient }) =>
    weightedMean(product(coefficient, combine([at, dose.values], [1, -1])), sample.weights),
  );
  const size = Math.abs(sum(moved)) / standardDeviation(dose.values) || 1;
  const riesz: Nuisance = {
    name: "Riesz representer",
    learner: { type: "riesz", observed: sample.size },
    features,
    target: new Float64Array(sample.size),
    weights: sample.weights,
    counterfactuals: counterfactuals.map((counterfactual, k) => ({
      ...counterfactual,
      target: points[k].coefficient.map((c) => c / size),
    })),
  };
  return {
    all: [regression, riesz],
    arms: [],
    outcomeFit: (repeat) => repeat.layers(regression),
    representer: (repeat) =>
      repeat.layers(riesz).map((layer) => layer.map((value) => value * size)),
    warn() {
      const [least, most] = range(dose.values);
      const outside = indicesWhere(sample.size, (i) =>
        points.some(({ at }) => at[i] < least || at[i] > most),
      );
      if (outside.length < WORRYING_SHARE * sample.size) return;
      sample.warn(
        "poor-overlap",
        `The functional moves ${counted(outside.length, "row")} past the observed range of ${show(dose.name)}, ` +
          "where the outcome is extrapolated. Use a smaller shift or step.",
      );
    },
  };
}
