import { counted, InputError, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { combine, filled, product } from "../../../base/vectors.js";
import { degreesOfFreedomOf } from "../../../data/leverage.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { termSuffix } from "../../../engine/result.js";
import { measureBalance, summarizeArms } from "../../../estimation/overlap.js";
import type { Estimate, OpenEstimate } from "../../../stats/estimate.js";
import { infer } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { covarianceOf } from "../../../stats/variance.js";
import { describeWeights } from "../shared/result.js";
import { type Case, caseOf, meanModel, momentModel } from "./cases.js";
import { type LikelihoodStudy, likelihoodOptions } from "./options.js";
import { invertQuantiles } from "./quantiles.js";
import { type Inversion, influenceOf, Ratio, type Side } from "./ratio.js";
import type { RatioTest, ReweightedLikelihoodDiagnostics } from "./result.js";
import { invertSmooth } from "./smooth.js";
import { status } from "./status.js";

/** With fewer effective rows than this for each term, the test rejects too often. */
const ROWS_PER_TERM = 10;
/** The profile has this many points to either side, and reaches this many Wald half-widths. */
const PROFILE_POINTS = 10;
const PROFILE_REACH = 1.6;

export const reweightedLikelihoodMethod = defineMethod({
  name: "reweightedLikelihood",
  family: "weighting",
  status,
  summary:
    "Means, quantiles and their treatment effects, by balancing weights with an empirical likelihood interval.",
  citation:
    "Adusumilli, Otsu and Qiu (2023), Reweighted nonparametric likelihood inference for linear functionals",
  options: likelihoodOptions,
  roles: ({ treatment, missing }) => ({
    outcome: treatment === undefined && missing !== "error" ? "optional" : "needed",
  }),

  async estimate(study): Promise<Findings<ReweightedLikelihoodDiagnostics>> {
    const { options, runner } = study;
    const estimand = chooseEstimand(study);
    const core = await runner.workspace.instance("weighting");
    const current = caseOf(study, core, estimand);
    const ratio = new Ratio(study, core);
    const level = options.quantile ?? 0.5;
    const inversion = estimand.startsWith("quantile")
      ? invertQuantiles(study, ratio, {
          term: `${current.treatment ? "effect on " : ""}quantile ${level}`,
          sides: current.sidesAt([]),
          outcome: current.outcome.values,
          level,
        })
      : invertSmooth(
          study,
          ratio,
          options.moment ? momentModel(study, current, options.moment) : meanModel(current),
        );

    const isCorrected =
      options.correct ??
      (estimand === "functional" || options.weights !== undefined || options.cluster !== undefined);
    if (isCorrected && (inversion.parameters.length > 1 || inversion.surplus !== undefined)) {
      const message =
        "The correction for a functional, weights or clusters exists only for one parameter with one equation. Estimate one at a time.";
      throw new InputError("bad-option", message, { option: ["moment", "functional"] });
    }
    const correction = isCorrected
      ? ratio.correction(inversion.equations, inversion.parameters[0].loadings)
      : 1;
    const findings = invert(study, inversion, current.terms, correction);
    const sides = [...new Set(inversion.equations.flatMap((equation) => equation.sides))];
    const signed = combine(
      sides.map(({ weights }) => weights),
      sides.map(({ sign }) => sign),
    );
    return {
      ...findings,
      diagnostics: { ...findings.diagnostics, ...describeBalance(study, current, sides) },
      rows: [{ balancingWeight: signed, ...findings.rows[0] }],
      settings: { correct: isCorrected },
    };
  },
});

/** Refuses options that the estimand would ignore. */
function chooseEstimand({ options }: LikelihoodStudy): string {
  const { treatment, moment } = options;
  const isGeneral = (options.functional ?? moment?.functional) !== undefined;
  const estimand = isGeneral
    ? "functional"
    : (options.estimand ?? (treatment === undefined ? "mean" : "ATE"));
  const [isQuantile, isOwn] = [
    estimand.startsWith("quantile"),
    ["mean", "quantile"].includes(estimand),
  ];
  if (isOwn !== (treatment === undefined)) {
    const message = isOwn
      ? `The estimand ${show(estimand)} is of the outcome alone. Remove "treatment", or choose "ATE" or "quantileEffect".`
      : `The ${estimand} needs the option "treatment". Name its column.`;
    throw new InputError(isOwn ? "unused-option" : "missing-option", message, {
      option: ["treatment", "estimand"],
    });
  }
  const idle = {
    estimand: isGeneral && options.estimand,
    functional: moment?.functional && options.functional,
    quantile: !isQuantile && options.quantile,
    moment: isQuantile && moment,
    "moment.offset": !isGeneral && moment?.offset,
    control: (isGeneral || isOwn) && options.control !== undefined,
  };
  const [name] = Object.entries(idle).find(([, isIdle]) => isIdle) ?? [];
  if (name)
    throw new InputError(
      "unused-option",
      `Option "${name}" has no part in this ${estimand}. Remove it.`,
      { option: name.split(".")[0] },
    );
  return estimand;
}

/** ℓ / κ is χ² with a degree of freedom for each parameter tested, however many terms are balanced. */
function invert(
  { sample, options, runner }: LikelihoodStudy,
  inversion: Inversion,
  terms: number,
  correction: number,
): Findings<Pick<ReweightedLikelihoodDiagnostics, "likelihood">> {
  const { equations, parameters, surplus } = inversion;
  const { math } = runner.numerics;
  const reach = math.normalQuantile(0.5 + options.level / 2);
  const test = (at: number[], raw: number, degreesOfFreedom = at.length): RatioTest => ({
    at,
    ...(Number.isFinite(raw) && { statistic: raw / correction }),
    degreesOfFreedom,
    pValue: math.upperGamma(degreesOfFreedom / 2, raw / correction / 2),
  });
  const ofEquations = equations.map(influenceOf);
  const influences = parameters.map(({ loadings }) => combine(ofEquations, loadings));
  const covariance = covarianceOf(sample, influences);
  const errors = covariance.map((row, j) => Math.sqrt(row[j]));

  const estimates = parameters.map(({ term, estimate, statistic, interval }, j): OpenEstimate => {
    const ends = Object.entries(interval(correction * reach * reach, errors[j]));
    const open = ends
      .filter(([, end]) => end === undefined)
      .map(([end]) => (end === "confLow" ? "below" : "above"));
    if (open.length > 0) {
      const message = `The interval for the ${term} is unbounded ${open.join(" and ")}: the data cannot rule out values however far off. It needs more comparable rows, or a smaller basis.`;
      sample.warn("unbounded-interval", message);
    }
    const zero = test([0], statistic(0));
    return {
      term,
      estimate,
      stdError: errors[j],
      ...(zero.statistic !== undefined && {
        statistic: Math.sign(estimate) * Math.sqrt(zero.statistic),
      }),
      pValue: zero.pValue,
      ...Object.fromEntries(ends.filter(([, end]) => end !== undefined)),
    };
  });

  const [headline] = parameters;
  const alone = (value: number) => test([value], headline.statistic(value));
  const step = (PROFILE_REACH * reach * errors[0]) / PROFILE_POINTS;
  const grid = Array.from(
    { length: 2 * PROFILE_POINTS + 1 },
    (_, k) => headline.estimate + (k - PROFILE_POINTS) * step,
  );
  const asked = [options.at ?? []].flat();
  const isJoint = parameters.length > 1 && asked.length > 0;
  if (isJoint && asked.length !== parameters.length) {
    throw new InputError(
      "bad-option",
      `Option "at" needs a value for each of the ${parameters.length} parameters; got ${show(asked)}.`,
      { option: "at" },
    );
  }
  const spare = equations.length - parameters.length;
  const likelihood = {
    terms,
    correction,
    threshold: reach * reach,
    profile: [...new Set(grid)].map(alone),
    tests: isJoint && inversion.joint ? [test(asked, inversion.joint(asked))] : asked.map(alone),
    wald: parameters.map(({ term, estimate }, j) =>
      infer(
        term,
        { estimate, stdError: errors[j] },
        options.level,
        pivotOf(runner.numerics, sample),
      ),
    ),
    ...(surplus !== undefined && {
      surplus: {
        statistic: surplus,
        degreesOfFreedom: spare,
        pValue: test([], surplus, spare).pValue,
      },
    }),
  };
  return {
    // The likelihood treats each cluster as one like observation, which few or uneven ones are not.
    estimates: degreesOfFreedomOf(sample) ? likelihood.wald : (estimates as Estimate[]),
    diagnostics: { likelihood, ...(parameters.length > 1 && { covariance }) },
    rows: [
      Object.fromEntries(
        influences.map((influence, j) => [
          `influence${termSuffix(parameters[j].term, j)}`,
          influence,
        ]),
      ),
    ],
  };
}

function describeBalance(
  study: LikelihoodStudy,
  { outcome, treatment, arms, terms, carriers }: Case,
  sides: Side[],
): Findings<Pick<ReweightedLikelihoodDiagnostics, "weightings">>["diagnostics"] {
  const { sample } = study;
  const masses = sides.map(({ weights }) => product(weights, sample.weights));
  const weightings = sides.map(({ group }, k) =>
    describeWeights(`rows ${group.label}`, group.rows, masses[k], !carriers),
  );
  for (const [k, { of, effectiveSampleSize }] of weightings.entries()) {
    if (sides[k].balance.length === 0 || effectiveSampleSize >= ROWS_PER_TERM * terms) continue;
    sample.warn(
      "small-arm",
      `After weighting, the ${of} have an effective sample size of about ${Math.round(effectiveSampleSize)}, and ${counted(terms, "term")} need ${ROWS_PER_TERM * terms}. ` +
        "The interval is probably too narrow. Use a smaller basis, or keep only the rows that overlap.",
    );
  }
  if (!carriers) return { weightings };
  const groups = treatment ? arms : [{ values: filled(sample.size, 1) }, sides[0].group];
  const balance = measureBalance(
    study,
    groups,
    treatment ? masses.toReversed() : [sample.weights, ...masses],
  );
  return { weightings, balance, ...(treatment && { arms: summarizeArms(sample, outcome, arms) }) };
}

export type ReweightedLikelihoodOptions = OptionsOf<typeof likelihoodOptions>;
export type ReweightedLikelihoodResult = ResultOf<
  typeof reweightedLikelihoodMethod,
  "balancingWeight" | "influence",
  OpenEstimate
>;

/** The values of θ that the data can be reweighted to fit. An end of an interval is absent if it is infinite. */
export const reweightedLikelihood: Estimator<
  ReweightedLikelihoodOptions,
  ReweightedLikelihoodResult
> = (data, options) => runMethod(reweightedLikelihoodMethod, data, options);
