// From a fit to its estimates. The standard error is the one that was asked for. By default, the
// interval is replaced where this design would leave HC1's too narrow.

import { show } from "../../../base/errors.js";
import { combine, dot, tabulate } from "../../../base/vectors.js";
import { FEW_CLUSTERS } from "../../../data/leverage.js";
import { warnIfFewClusters, warnOfUnevenClusters } from "../../../engine/checks/clusters.js";
import type { Score } from "../../../estimation/fixed-effects/design.js";
import type { Estimate } from "../../../stats/estimate.js";
import { infer } from "../../../stats/inference.js";
import { pivotBehind } from "../../../stats/pivots.js";
import type { SquareMatrix } from "../../../stats/variance.js";
import { type Context, type Fit, INTERCEPT } from "./fit.js";
import { type BiasReduced, biasReduced, effectiveUnits, hatMatrixOf, workOf } from "./leverage.js";
import type { Sandwich } from "./sandwich.js";
import { wildBootstrap } from "./wild-bootstrap.js";

/** From this many effective clusters, leverage changes no interval. */
const MANY_UNITS = 100;
const MOST_SCREENED = 20;
const MOST_WORK = 3e10;
/** How much more often than it should an interval may miss, under independent errors. A cluster's shared shock adds to that. */
const EXCESS_MISSES = { rows: 1.4, clusters: 1.1 };
/** A cluster dominates if the errors can see less than this share of a coefficient's variance. */
const LEAST_SEEN = 0.75;
/** Clustering by a fixed effect must raise the error this much, beyond chance, to be worth a warning. */
const WORTH_CLUSTERING = 1.2;

export interface Inference {
  estimates: Estimate[];
  scores: Score[];
  covariance: SquareMatrix;
  /** The covariance that the intervals rest on, if it is another. */
  corrected?: SquareMatrix;
  /** What HC1 variances of the headline's kind must grow by, to allow for leverage. */
  inflation: number;
}

export async function inferenceOf(
  context: Context,
  fit: Fit,
  sandwich: Sandwich,
): Promise<Inference> {
  const { sample, options, numerics } = context;
  const { variance, interval, level } = options;
  const { contrasts, origins } = contrastsOf(fit);
  const representers = fit.moments.on(fit.regressors).representers();
  const scores = contrasts.map((contrast) => ({
    representer: combine(representers, contrast),
    residual: fit.residual,
  }));
  const estimateOf = (k: number, covariance: SquareMatrix, degreesOfFreedom?: number) => {
    const measured = {
      estimate: origins[k] + dot(contrasts[k], fit.coefficients),
      stdError: Math.sqrt(Math.max(covariance[k][k], 0)),
    };
    return infer(fit.terms[k].term, measured, level, pivotBehind(numerics, { degreesOfFreedom }));
  };

  const needsLeverage = ["HC2", "HC3", "CR2"].includes(variance);
  const isAutomatic = variance === "HC1" && interval === "auto";
  const hat =
    (needsLeverage || interval === "wildBootstrap" || mayRestOnFew(context, fit, scores)) &&
    hatMatrixOf(context, fit);
  const reduced = hat ? await biasReduced(context, hat, contrasts) : undefined;
  const covariance = reduced && needsLeverage ? reduced.covariance : sandwich.covariance(scores);
  const degreesOf = (k: number) => Math.round(100 * (reduced as BiasReduced).degrees[k]) / 100;
  const usual = sandwich.degreesOfFreedom();
  const isClustered = sample.groupings.length > 0;
  const critical = pivotBehind(numerics, { degreesOfFreedom: usual }).quantile((1 + level) / 2);
  const isTooNarrow = (k: number) => {
    if (!reduced || !isAutomatic) return false;
    const misses = pivotBehind(numerics, { degreesOfFreedom: degreesOf(k) }).pValue(
      critical * Math.sqrt(Math.max(sandwich.factor() * reduced.plain[k], 0)),
    );
    return misses > EXCESS_MISSES[isClustered ? "clusters" : "rows"] * (1 - level);
  };

  const estimates: Estimate[] = [];
  for (const [k, { isEndogenous }] of fit.terms.entries()) {
    const found = estimateOf(k, covariance, variance === "CR2" ? degreesOf(k) : usual);
    if (hat && interval === "wildBootstrap" && isEndogenous)
      estimates.push(
        await wildBootstrap(context, hat, fit.design.values(scores[k].representer), found),
      );
    else if (reduced && isTooNarrow(k))
      estimates.push({
        ...estimateOf(k, reduced.covariance, degreesOf(k)),
        stdError: found.stdError,
        interval: isClustered ? "CR2" : "HC2",
      });
    else estimates.push(found);
  }
  warnOfErrors(context, fit, estimates, reduced);
  if (!isClustered) warnIfDependent(context, fit, scores[0], estimates[0]);
  const isCorrected =
    reduced && estimates.some((each) => each.interval === "CR2" || each.interval === "HC2");
  const allowsForLeverage = reduced && (variance === "CR2" || isTooNarrow(0));
  return {
    estimates,
    scores,
    covariance,
    ...(isCorrected && { corrected: reduced.covariance }),
    inflation:
      (allowsForLeverage && reduced.plain[0] > 0 && 1 / (sandwich.factor() * reduced.plain[0])) ||
      1,
  };
}

/** The design's columns are centred, so the intercept that is reported is a contrast of its coefficients. */
function contrastsOf({ design, terms, outcome }: Fit): {
  contrasts: Float64Array[];
  origins: number[];
} {
  const centres = design.centres();
  const isIntercept = terms.map(
    ({ term }, k) => term === INTERCEPT && design.factors.length === 0 && k === terms.length - 1,
  );
  return {
    contrasts: terms.map((_, k) =>
      tabulate(
        terms.length,
        (j) => Number(j === k) - (isIntercept[k] ? dot(terms[j].column, centres) : 0),
      ),
    ),
    origins: isIntercept.map((is) => (is ? dot(outcome, centres) : 0)),
  };
}

/** A quick screen, which spares large and even samples the hat matrix. */
function mayRestOnFew({ sample, options }: Context, fit: Fit, scores: Score[]): boolean {
  const { size, groupings } = sample;
  if (groupings.length > 1 || sample.strata || options.variance === "classical") return false;
  const representers = scores.slice(0, MOST_SCREENED).map(({ representer }) => representer);
  const fewest = Math.min(...effectiveUnits(fit, representers, groupings[0]));
  if (!(fewest < MANY_UNITS)) return false;
  if (workOf(size, groupings[0]?.count ?? size, scores.length) <= MOST_WORK) return true;
  if (fewest < FEW_CLUSTERS)
    sample.warn(
      "rough-interval",
      `Some terms rest on about ${Math.ceil(fewest)} clusters or rows, so their intervals may be too narrow. With so many terms, correcting them is slow: ask for it by variance: "CR2", or with no clusters "HC2".`,
    );
  return false;
}

function warnOfErrors(
  { sample, options }: Context,
  { terms }: Fit,
  estimates: Estimate[],
  reduced?: BiasReduced,
): void {
  const names = [options.cluster ?? []].flat();
  for (const [k, name] of names.entries())
    warnIfFewClusters(sample, name, sample.groupings[k].count);
  const treatments = [...terms.keys()].filter((k) => terms[k].isEndogenous);
  const blind = treatments.find((k) => reduced && reduced.expected[k] < LEAST_SEEN);
  if (blind !== undefined) {
    const unit = names.length > 0 ? "cluster" : "row";
    sample.warn(
      names.length > 0 ? "dominant-cluster" : "dominant-row",
      `The estimate for ${show(terms[blind].term)} rests on one ${unit}, as when only one is treated. It is confounded with that ${unit}'s own noise, which no standard error can measure. It needs more ${unit}s in which it varies.`,
    );
  }
  const corrected = treatments
    .map((k) => estimates[k])
    .find(({ interval }) => interval === "CR2" || interval === "HC2");
  const { term, interval, degreesOfFreedom = 1 } = corrected ?? {};
  if (interval === "CR2")
    warnOfUnevenClusters(sample, 0, sample.weights, degreesOfFreedom, "CR2 errors and Student's t");
  else if (interval === "HC2")
    sample.warn(
      "high-leverage",
      `The estimate for ${show(term)} rests on about ${Math.round(degreesOfFreedom + 1)} rows. Its interval allows for that, by HC2 errors and Student's t with ${degreesOfFreedom} degrees of freedom.`,
    );
}

/** Fixed effects do not make a group's rows independent (Bertrand, Duflo and Mullainathan 2004). */
function warnIfDependent(
  { sample }: Context,
  { design }: Fit,
  score: Score,
  { stdError }: Estimate,
): void {
  for (const factor of design.factors.filter(({ count }) => count >= FEW_CLUSTERS)) {
    const ratio = Math.sqrt(design.scoreProducts([score], factor)[0][0]) / stdError;
    if (!(ratio > WORTH_CLUSTERING + Math.sqrt(2 / factor.count) && Number.isFinite(ratio)))
      continue;
    sample.warn(
      "not-clustered",
      `Clustered by ${show(factor.name)}, the standard error would be ${ratio.toFixed(1)} times as large, so its rows are not independent. Set "cluster".`,
    );
    return;
  }
}
