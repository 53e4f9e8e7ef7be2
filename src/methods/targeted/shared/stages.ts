// Means of iterated regressions. Each stage is targeted in turn, and the influence is the sum of their
// weighted residuals and the last one's spread (Bang and Robins 2005; van der Laan and Gruber 2012).

import { combine, dot, filled, product, sum, weightedMean } from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import {
  type Fit,
  type Layers,
  type Targeted,
  type TargetingSettings,
  target,
} from "../../../estimation/targeting/engine.js";
import type { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import type { Usual } from "../../../estimation/targeting/options.js";
import type { Solution } from "../../../stats/inference.js";
import { standardError } from "../../../stats/variance.js";

export interface Stage extends Pick<Targeted, "report"> {
  layers: Layers;
  /** Factor times residual in the fit's rows, and 0 in the others. */
  residuals: Float64Array;
}

/** One weighted fit solves a stage exactly, so none is skipped as near enough. */
export const USUAL_STAGE: Usual = { submodel: "weighted", tolerance: 1e-9 };

export class Stages {
  /** With `groups`, each gets a fluctuation of its own. */
  constructor(
    private readonly core: Fluctuation,
    readonly sampling: Sampling,
    private readonly settings: TargetingSettings,
    private readonly groups = [filled(sampling.weights.length, 1)],
  ) {}

  /** The same with no targeting, for the plug-in and the one-step estimator. */
  get unmoved(): Stages {
    return new Stages(
      this.core,
      this.sampling,
      { ...this.settings, maxIterations: 0 },
      this.groups,
    );
  }

  /** Moves `fit` until its residuals times `factors` average zero. */
  target(fit: Fit, factors: Layers): Stage {
    const rest = filled(fit.observed.length, 0);
    const components = this.groups.map((members) => ({
      estimate: 0,
      directions: [fit.layers.map(() => members)],
      rest,
    }));
    const {
      fits: [layers],
      report,
    } = target(
      this.core,
      this.sampling,
      [fit],
      () => ({ components, factors: [factors] }),
      this.settings,
    );
    const { observed, mask } = fit;
    return {
      layers,
      report,
      residuals: factors[0].map((value, i) =>
        mask?.[i] === 0 ? 0 : value * (observed[i] - layers[0][i]),
      ),
    };
  }

  /** The mean of `values` among `members`. `oneStep` adds the residuals' mean, which targeting makes zero. */
  mean(
    values: Float64Array,
    residuals: Float64Array[],
    members = filled(values.length, 1),
  ): Solution & { oneStep: number } {
    const { sampling } = this;
    const column = product(sampling.weights, members);
    const estimate = weightedMean(values, column);
    const share = weightedMean(members, sampling.weights);
    const whole = combine(
      [values.map((value, i) => (members[i] * (value - estimate)) / share), ...residuals],
      filled(1 + residuals.length, 1),
    );
    const score = weightedMean(whole, sampling.weights);
    const influence = whole.map((value) => value - score);
    return {
      estimate,
      influence,
      stdError: standardError(sampling, influence),
      oneStep: estimate + score,
    };
  }

  /** The outcome's mean under normalised weights. */
  weighting({ observed, mask }: Fit, factors: Float64Array): number {
    const weights = product(this.sampling.weights, mask ? product(factors, mask) : factors);
    return dot(weights, observed) / (sum(weights) || 1);
  }
}
