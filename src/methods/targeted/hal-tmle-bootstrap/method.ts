import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  defaulted,
  type OptionsOf,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { centred, dot, mean, quantile, standardDeviation } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import { describeTargeting } from "../../../estimation/targeting/findings.js";
import type { TargetedOptions } from "../../../estimation/targeting/options.js";
import { bootstrapCounts, reweighted } from "../../../estimation/targeting/refits.js";
import type { Estimate } from "../../../stats/estimate.js";
import { bootstrapQuantile, empiricalPivot, infer, withinRange } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { CAI, halOptions, stepOf, warnOfUnconverged } from "../shared/hal/common.js";
import type { HalFit, WarmFit } from "../shared/hal/regression.js";
import { densityTarget, effectTarget, type HalTarget } from "../shared/hal/targets.js";
import type { HalTmleBootstrapDiagnostics } from "./result.js";
import { status } from "./status.js";

/** Resamples are fitted this many at a time, which bounds the memory of their predictions. */
const BATCH = 100;
const MOST_FAILED_SHARE = 0.1;

const { learner, learners, stacking, finalLearner, folds, checkSeeds, ...plain } = halOptions;

const bootstrapOptions = {
  ...plain,
  treatment: optional(column, "The binary treatment. The average density needs none."),
  covariates: optional(columns, plain.covariates.description),
  estimand: defaulted(
    choice("ATE", "effectVariance", "averageDensity"),
    "ATE",
    "The average effect, the variance of the conditional effect, or the mean of the outcome's density.",
  ),
  binWidth: optional(positive, "For the density. By default a thirtieth of a standard deviation."),
  draws: defaulted(wholeNumber(20, 1e5), 200, "Bootstrap draws, each of which refits the lasso."),
  penalties: defaulted(
    wholeNumber(3, 100),
    10,
    "How many penalties are tried for the plateau, over two decades below the cross-validated one.",
  ),
  widths: defaulted(
    choice("wald", "bootstrap"),
    "wald",
    "Which intervals' widths the plateau is sought in.",
  ),
  residuals: defaulted(
    choice("fitted", "heldOut"),
    "heldOut",
    "For an effect, the interval is no narrower than Wald's on these: the cross-validation's residuals, or the fit's own, which run small.",
  ),
  plateau: defaulted(
    choice("convex", "concave"),
    "convex",
    "The curvature that starts the plateau: convex if the widths fall with the penalty, and concave if they rise.",
  ),
};

type BootstrapStudy = Study<Resolved<typeof bootstrapOptions>>;

export const halTmleBootstrapMethod = defineMethod({
  name: "halTmleBootstrap",
  family: "targeted",
  status,
  summary:
    "The ATE by highly adaptive lasso TMLE (HAL-TMLE), with a bootstrap interval for small samples.",
  citation: CAI,
  options: bootstrapOptions,
  async estimate(study): Promise<Findings<HalTmleBootstrapDiagnostics>> {
    const { sample, options, runner } = study;
    const { numerics } = runner;
    const target = await targetOf(study);
    const { term, range } = target.term;
    const countsOf = bootstrapCounts(study, target.arms, 0);
    if (options.estimand === "averageDensity")
      sample.warn(
        "rough-interval",
        "This interval may be too wide. In a simulation it covered 100% of the time, with an error almost three times the estimates' spread.",
      );

    // The estimate is always the TMLE at the cross-validated penalty.
    const tuned: WarmFit[] = [];
    for (const regression of target.regressions)
      tuned.push(await regression.tune(runner.partWay(0.2, 0.5)));
    const [first, ...others] = tuned;
    const { solution, targeted, columns: columnsOf } = target.solve(tuned, sample);
    const { estimate } = solution;
    const wald = infer(term, solution, options.level, pivotOf(numerics, sample));
    const holdsOut = options.residuals === "heldOut" && options.estimand !== "averageDensity";
    const { stdError } = holdsOut
      ? target.solve([await target.regressions[0].heldOut(first, 0.2), ...others], sample).solution
      : solution;
    const least = infer(
      term,
      { estimate, stdError: Math.max(stdError, solution.stdError) },
      options.level,
      pivotOf(numerics, sample),
    );

    // Lower the penalty, and find where the interval's width levels off.
    const ratio = numerics.math.exp(numerics.math.log(0.01) / (options.penalties - 1));
    const path = [first];
    while (path.length < options.penalties) {
      const from = path[path.length - 1];
      path.push(
        (await target.regressions[0].walk(from, [ratio * from.lambda], runner.partWay(0.3, 0.2)))
          .last,
      );
    }
    const resampled = (fits: WarmFit[], until: number) =>
      resample(study, target, fits, others, countsOf, until);
    const everywhere = options.widths === "bootstrap" ? await resampled(path, 1) : undefined;
    const steps = path.map((fit, k) => {
      const solution = target.solve([fit, ...others], sample).solution;
      const ends = everywhere
        ? basicInterval(0, everywhere[k], options.level)
        : infer(term, solution, options.level, pivotOf(numerics, sample));
      return {
        ...stepOf(fit, solution.estimate, target.unit),
        width: ends.confHigh - ends.confLow,
      };
    });
    const plateau = sharpestBend(
      steps.map(({ width }) => (options.plateau === "convex" ? width : -width)),
    );

    const [usual, draws] = everywhere
      ? [everywhere[0], everywhere[plateau]]
      : await resampled([first, path[plateau]], 1);
    const failedDraws = options.draws - draws.length;
    if (failedDraws > 0)
      sample.warn(
        "draws-failed",
        `${failedDraws} of ${options.draws} resamples did not converge, and were left out. Lower maxDegree, or raise trim.`,
      );
    warnOfUnconverged(study, [...tuned, path[plateau]]);
    // Resamples of few or uneven clusters vary too little, so the corrected Wald interval stands.
    const headline = withinRange(
      least.degreesOfFreedom ? least : scaledInterval(least, draws, options.level),
      range,
    );
    const { statistic, pValue, ...untested } = headline;
    const { diagnostics, settings } = target.describe(tuned);
    const halBootstrap = {
      lambda: steps[0].lambda,
      plateauLambda: steps[plateau].lambda,
      path: steps,
      wald: { confLow: wald.confLow, confHigh: wald.confHigh },
      plain: basicInterval(estimate, usual, options.level),
      draws: [...draws],
      bias: mean(draws) - estimate,
      standardDeviation: standardDeviation(draws),
      failedDraws,
    };
    return {
      estimates: [options.estimand === "ATE" ? headline : untested],
      diagnostics: {
        halBootstrap,
        ...describeTargeting(sample, [{ targeted: { [`the ${term}`]: targeted } }]),
        ...diagnostics,
      },
      rows: [{ ...columnsOf(), influence: solution.influence }],
      settings,
    };
  },
});

function targetOf(study: BootstrapStudy): Promise<HalTarget> {
  const { options } = study;
  const isDensity = options.estimand === "averageDensity";
  const unused = isDensity
    ? (["treatment", "covariates", "control", "bounds", "maxDegree", "exact", "knots"] as const)
    : (["binWidth"] as const);
  const given = unused.find((name) => options[name] !== undefined && String(options[name]) !== "");
  if (given)
    throw new InputError(
      "unused-option",
      `The estimand "${options.estimand}" has no use for "${given}". Remove it.`,
      { option: [given, "estimand"] },
    );
  if (isDensity) return densityTarget(study);
  const lacking = (["treatment", "covariates"] as const).find(
    (name) => options[name] === undefined,
  );
  if (lacking)
    throw new InputError(
      "missing-option",
      `halTmleBootstrap needs the option "${lacking}" for an effect. ${bootstrapOptions[lacking].description}`,
      { option: lacking },
    );
  return effectTarget(study as Study<TargetedOptions>, options.estimand === "effectVariance");
}

/** For each of `fits`, the estimates of the resamples that converged. The `others` keep their own penalties. */
async function resample(
  study: BootstrapStudy,
  target: HalTarget,
  fits: WarmFit[],
  others: WarmFit[],
  countsOf: (draw: number) => Float64Array,
  until: number,
): Promise<Float64Array[]> {
  const { sample, options, runner } = study;
  const estimates: number[][] = fits.map(() => []);
  for (let done = 0; done < options.draws; done += BATCH) {
    const times = Array.from({ length: Math.min(BATCH, options.draws - done) }, (_, k) =>
      countsOf(done + k),
    );
    const multipliers = times.map(target.multipliers);
    const reached = runner.partWay(until, times.length / (options.draws - done));
    const rest: HalFit[][] = [];
    for (const [k, fit] of others.entries())
      rest.push(
        await target.regressions[1 + k].refit(fit, multipliers, runner.partWay(reached, 0.1)),
      );
    for (const [k, fit] of fits.entries()) {
      const refits = await target.regressions[0].refit(
        fit,
        multipliers,
        runner.partWay(reached, 1 / (fits.length - k)),
      );
      for (const [draw, refit] of refits.entries()) {
        const all = [refit, ...rest.map((halFits) => halFits[draw])];
        const { solution, targeted } = target.solve(all, reweighted(sample, times[draw]));
        if (targeted.report.converged && all.every(({ converged }) => converged))
          estimates[k].push(solution.estimate);
      }
    }
  }
  const fewest = Math.min(...estimates.map(({ length }) => length));
  if (fewest >= (1 - MOST_FAILED_SHARE) * options.draws)
    return estimates.map((estimate) => Float64Array.from(estimate));
  throw new InputError(
    "not-converged",
    `Only ${fewest} of ${options.draws} resamples converged, which is too few for an interval. Lower maxDegree, raise trim or maxIterations, or use tmle.`,
    { option: ["maxDegree", "trim", "maxIterations"] },
  );
}

/** The penalties are evenly spaced in their logarithm, so the curvature is the second difference. */
export function sharpestBend(widths: number[]): number {
  const bends = widths.slice(1, -1).map((width, k) => widths[k] - 2 * width + widths[k + 2]);
  return 1 + bends.indexOf(Math.max(...bends));
}

function basicInterval(estimate: number, draws: Float64Array, level: number) {
  const [confLow, confHigh] = [(1 + level) / 2, (1 - level) / 2].map(
    (share) => 2 * estimate - quantile(draws, share),
  );
  return { confLow, confHigh };
}

/** The draws' shape, at the scale of their root mean square about the estimate, and never narrower than Wald's (section 2.6). */
export function scaledInterval(wald: Estimate, draws: Float64Array, level: number): Estimate {
  const spread = standardDeviation(draws);
  const gaps = draws.map((draw) => draw - wald.estimate);
  const scale = Math.sqrt(dot(gaps, gaps) / draws.length);
  const shape = centred(draws).map((value) => value / spread);
  const [low, high] = [-level, level].map((reach) => bootstrapQuantile(shape, (1 + reach) / 2));
  if (!(scale * (high - low) > 0)) return wald;
  const stretch = Math.max(1, (wald.confHigh - wald.confLow) / (scale * (high - low)));
  const centre = (low + high) / 2;
  const pivot = empiricalPivot(shape.map((value) => value - centre + centre / stretch));
  return infer(wald.term, { estimate: wald.estimate, stdError: stretch * scale }, level, pivot);
}

export type HalTmleBootstrapOptions = OptionsOf<typeof bootstrapOptions>;
export type HalTmleBootstrapResult = ResultOf<typeof halTmleBootstrapMethod, "influence">;

/** TMLE on the highly adaptive lasso, with a bootstrap that refits the lasso at a lower penalty. */
export const halTmleBootstrap: Estimator<HalTmleBootstrapOptions, HalTmleBootstrapResult> = (
  data,
  options,
) => runMethod(halTmleBootstrapMethod, data, options);
