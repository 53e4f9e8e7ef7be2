// Functions of the fit, with their influence by the delta method.

import { centred, combine, dot, filled, product, weightedMean } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { fromLogScale, infer, type Solution, toLogScale } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { covarianceOf, standardError } from "../../../stats/variance.js";
import type { CureFit } from "./fit.js";
import { type CureModel, identified, incrementsTo } from "./model.js";
import type { CureStudy } from "./options.js";
import type { HazardSplines } from "./splines.js";

const FARTHEST_LOG_HAZARD = 30;

export class CurePredictor {
  /** Each parameter's influence. Their covariance is the inverse of the scores' outer product, or under clusters its sandwich. */
  private readonly influences: Float64Array[];

  constructor(
    private readonly study: CureStudy,
    private readonly fit: CureFit,
    private readonly splines: HazardSplines,
    private readonly landmark: number,
  ) {
    const { sample, runner } = study;
    const inverse = runner.numerics.inverse(runner.numerics.gram(fit.scores, sample.weights));
    this.influences = inverse.map((row) => combine(fit.scores, combine([row], [sample.size])));
  }

  logHazardRatio(position: number): Solution {
    const { beta, scales } = this.fit;
    const { spread } = scales[position];
    return this.solution(
      beta[position] / spread,
      beta.map((_, j) => Number(j === position) / spread),
      [],
    );
  }

  /** Zero, unless that lies so far from the data, as for a year, that no hazard there could be written down. */
  get baselineAt(): "zero" | "means" {
    return Math.abs(dot(this.fit.beta, this.zero)) > FARTHEST_LOG_HAZARD ? "means" : "zero";
  }

  /** Σ loadingⱼ·ηⱼ at the covariates of `baselineAt`. */
  baseline(loadings: Float64Array): Solution {
    const { beta, eta } = this.fit;
    const at = combine([this.zero], [Number(this.baselineAt === "zero")]);
    const risk = this.study.runner.numerics.math.exp(dot(beta, at));
    const estimate = risk * dot(loadings, eta);
    return this.solution(estimate, combine([at], [estimate]), combine([loadings], [risk]));
  }

  /** Covariates of zero, standardised. */
  private get zero(): Float64Array {
    return Float64Array.from(this.fit.scales, ({ centre, spread }) => -centre / spread);
  }

  hazardAt(time: number): Float64Array {
    return identified(
      this.splines.densities(Float64Array.of(time)),
      this.fit.known,
      this.landmark,
      time,
    );
  }

  /** ω, for the hazard's integral from the landmark. */
  incrementTo(time: number): Float64Array {
    return incrementsTo(this.splines, this.fit.known, this.landmark, time);
  }

  /** The mean chance of outliving `time` from the landmark, with the first covariate as it is or `setTo` a value. */
  survival(time: number, setTo?: number): Solution {
    const { weights } = this.study.sample;
    const { loadings, design, risks, hazards } = this.cumulative(time, setTo);
    const alive = hazards.map((hazard) => this.study.runner.numerics.math.exp(-hazard));
    const byBeta = design.map(
      (values) => -weightedMean(product(values, product(alive, hazards)), weights),
    );
    const byEta = combine([loadings], [-weightedMean(product(alive, risks), weights)]);
    return this.solution(weightedMean(alive, weights), byBeta, byEta, centred(alive, weights));
  }

  /** All that predictions need, as plain data. */
  get model(): CureModel {
    const { sample, options, runner } = this.study;
    const { beta, eta, known, scales } = this.fit;
    const { degreesOfFreedom } = pivotOf(runner.numerics, sample);
    return {
      ...{ beta, eta, known, scales, knots: this.splines.knots, landmark: this.landmark },
      ...{ horizon: options.horizon, order: options.order },
      covariance: covarianceOf(sample, this.influences),
      ...(degreesOfFreedom && { degreesOfFreedom }),
    };
  }

  /** A chance of survival, whose interval stays between 0 and 1. */
  onLogLogScale(term: string, { estimate, stdError }: Solution): Estimate {
    const { numerics } = this.study.runner;
    const { exp, log } = numerics.math;
    if (!(estimate > 0 && estimate < 1))
      return { term, estimate, stdError, confLow: estimate, confHigh: estimate };
    const hazard = toLogScale(numerics, {
      estimate: -log(estimate),
      stdError: stdError / estimate,
    });
    const { confLow, confHigh } = fromLogScale(
      numerics,
      infer(term, hazard, this.study.options.level, pivotOf(numerics, this.study.sample)),
    );
    return { term, estimate, stdError, confLow: exp(-confHigh), confHigh: exp(-confLow) };
  }

  private cumulative(time: number, setTo?: number) {
    const { beta, eta, scales } = this.fit;
    const { size } = this.study.sample;
    const loadings = this.incrementTo(time);
    const design =
      setTo === undefined
        ? this.fit.design
        : this.fit.design.with(0, filled(size, (setTo - scales[0].centre) / scales[0].spread));
    const risks = combine([filled(size, 0), ...design], [0, ...beta]).map(
      this.study.runner.numerics.math.exp,
    );
    return { loadings, design, risks, hazards: combine([risks], [dot(loadings, eta)]) };
  }

  private solution(
    estimate: number,
    byBeta: ArrayLike<number>,
    byEta: ArrayLike<number>,
    direct?: Float64Array,
  ): Solution {
    const loadings = filled(this.influences.length, 0);
    loadings.set(byBeta);
    loadings.set(byEta, byBeta.length);
    const through = combine(this.influences, loadings);
    const influence = direct ? combine([through, direct], [1, 1]) : through;
    return { estimate, stdError: standardError(this.study.sample, influence), influence };
  }
}
