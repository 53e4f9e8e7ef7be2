// What two-stage least squares rests on: its first stage, a set that survives weak instruments, and
// whether surplus instruments agree.

import { combine, dot, sum } from "../../../base/vectors.js";
import type { Diagnostics } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import type { Loadings } from "../../../estimation/fixed-effects/design.js";
import { assessInstruments } from "../../../estimation/instruments.js";
import { infer } from "../../../stats/inference.js";
import { waldStatistic, waldTail } from "../../../stats/instruments.js";
import { pivotBehind } from "../../../stats/pivots.js";
import { squareMatrix } from "../../../stats/variance.js";
import { type Context, type Fit, surplusInstruments } from "./fit.js";
import type { Inference } from "./inference.js";
import { less } from "./projection.js";
import type { FirstStage, RegressionDiagnostics } from "./result.js";
import { type Sandwich, scaled } from "./sandwich.js";

const DISAGREEMENT = 0.01;

export function describeInstruments(
  study: Study,
  context: Context,
  fit: Fit,
  sandwich: Sandwich,
  { estimates: [headline], inflation }: Inference,
): Pick<Diagnostics, "andersonRubin"> &
  Pick<RegressionDiagnostics, "firstStage" | "overidentification"> {
  const { numerics, options, sample } = context;
  const { moments, terms } = fit;
  const treatments = terms.filter(({ isEndogenous }) => isEndogenous);
  const covariates = moments.on(terms.slice(treatments.length).map(({ column }) => column));
  const instruments = fit.instruments.map(({ column }) => covariates.residual(column));
  const doses = treatments.map(({ column }) => covariates.residual(column));
  const outcome = covariates.residual(fit.outcome);
  const reducedForm = moments.on(instruments);
  const representers = reducedForm.representers();
  const width = terms.length + surplusInstruments(fit);
  const degreesOfFreedom =
    inflation === 1 ? sandwich.degreesOfFreedom(width) : headline.degreesOfFreedom;
  /** The instruments' coefficients for each target, and the covariance of them all. */
  const regress = (...targets: Loadings[]) => {
    const scores = targets.flatMap((target) =>
      representers.map((representer) => ({ representer, residual: reducedForm.residual(target) })),
    );
    return {
      slopes: targets.map((target) => [...reducedForm.coefficients(target)]),
      covariance: scaled(sandwich.covariance(scores, width), inflation),
    };
  };

  const firstStage = treatments.map(({ term }, j): FirstStage => {
    const {
      slopes: [slopes],
      covariance,
    } = regress(doses[j]);
    const estimates = fit.instruments.map((instrument, k) =>
      infer(
        instrument.term,
        { estimate: slopes[k], stdError: Math.sqrt(covariance[k][k]) },
        options.level,
        pivotBehind(numerics, { degreesOfFreedom }),
      ),
    );
    // The other treatments are partialled out by two-stage least squares (Sanderson and Windmeijer 2016).
    const others = doses.toSpliced(j, 1);
    const fits = others.map((dose) => combine(instruments, reducedForm.coefficients(dose)));
    const conditional =
      others.length > 0
        ? regress(less(doses[j], others, moments.on(fits).coefficients(doses[j])))
        : { slopes: [slopes], covariance };
    const F = Math.min(
      waldStatistic(numerics, conditional.slopes[0], conditional.covariance) /
        (instruments.length - others.length),
      Number.MAX_VALUE,
    );
    if (others.length > 0) return { treatment: term, F, estimates };
    const noise = sum(
      covariance.flatMap((row, a) =>
        row.map((entry, b) => entry * moments.product(instruments[a], instruments[b])),
      ),
    );
    return {
      treatment: term,
      F,
      effectiveF: Math.min(moments.product(combine(instruments, slopes)) / noise, Number.MAX_VALUE),
      estimates,
    };
  });

  const both = treatments.length === 1 ? regress(doses[0], outcome) : undefined;
  const single = both && {
    moments: [{ a: both.slopes[0], b: both.slopes[1], covariance: both.covariance }],
    around: headline,
    degreesOfFreedom,
  };
  const strengths = firstStage.map(({ F, effectiveF = F }) => effectiveF);
  const { andersonRubin } = assessInstruments(
    study,
    treatments.map(({ term }) => term),
    [strengths],
    single,
  );
  const found = { firstStage, ...(andersonRubin && { andersonRubin }) };
  const surplus = surplusInstruments(fit);
  if (surplus === 0 || instruments.length >= sandwich.units) return found;

  // Hansen's (1982) J is the least value of the two-step criterion. With classical errors it is Sargan's.
  const isClassical = options.variance === "classical";
  const spread = isClassical
    ? squareMatrix(
        instruments.length,
        (a, b) =>
          (moments.product(fit.residual) / sample.size) *
          moments.product(instruments[a], instruments[b]),
      )
    : sandwich.plain(instruments.map((representer) => ({ representer, residual: fit.residual })));
  const conditionsOf = (target: Loadings) =>
    Float64Array.from(instruments, (instrument) => moments.product(instrument, target));
  const [conditions, ...slopes] = [fit.residual, ...doses].map(conditionsOf);
  const weighted = slopes.map((slope) => numerics.solve(spread, slope));
  const information = squareMatrix(slopes.length, (a, b) => dot(weighted[a], slopes[b]));
  const step = numerics.solve(
    information,
    weighted.map((slope) => dot(slope, conditions)),
  );
  const statistic = waldStatistic(numerics, [...less(conditions, slopes, step)], spread);
  const pValue = waldTail(numerics, statistic, surplus);
  if (pValue < DISAGREEMENT && andersonRubin?.intervals.length !== 0)
    sample.warn(
      "instruments-disagree",
      "The test of overidentification rejects, so the instruments point to different effects. Some may be invalid; try them one at a time.",
    );
  return {
    ...found,
    overidentification: {
      test: isClassical ? "Sargan" : "Hansen",
      statistic,
      degreesOfFreedom: surplus,
      pValue,
    },
  };
}
