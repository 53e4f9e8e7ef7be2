import { counted, InputError, show, wholePercent } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { centred, dot, filled, mean, sum, tabulate } from "../../../base/vectors.js";
import { determined } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Estimate, PointEstimate } from "../../../stats/estimate.js";
import { infer } from "../../../stats/inference.js";
import { studentPivot } from "../../../stats/pivots.js";
import { covarianceOfSums } from "../../../stats/variance.js";
import { mapOf } from "../shared/grid.js";
import { SplineProducts } from "./cross-products.js";
import { learnSubstitute } from "./encoder.js";
import {
  type Contrast,
  type Fit,
  type Head,
  latentColumns,
  learnerHead,
  linearHead,
  type Task,
  unetAfterSpline,
  unetHead,
} from "./heads.js";
import { deconfounderOptions, type Options } from "./options.js";
import type { SpatialDeconfounderDiagnostics } from "./result.js";
import { neighbourCorrelation, readSites, type Sites, splitSites } from "./sites.js";
import { splineOf } from "./spline.js";
import { status } from "./status.js";
import { blocksOf, bootstrap, spreadOverDraws } from "./uncertainty.js";

const EFFECTS = ["direct effect", "spillover effect"];
const FEW_SITES = 1000;
const FEW_WITH_PATTERN = 10;

export const spatialDeconfounderMethod = defineMethod({
  name: "spatialDeconfounder",
  family: "spatial",
  status,
  summary:
    "Direct and spillover effects on one map under spatial confounding, with and without the spatial deconfounder.",
  citation:
    "Khot, Oprescu, Schröder, Kagawa and Luo (2025), Spatial deconfounder: interference-aware deconfounding for spatial causal inference",
  options: deconfounderOptions,
  roles: { coordinates: "needed" },

  async estimate(study): Promise<Findings<SpatialDeconfounderDiagnostics>> {
    const { options, sample, runner } = study;
    requireUsed(options);
    const sites = readSites(study);
    const task = {
      study,
      sites,
      split: splitSites(sites, study),
      contrasts: contrastsOf(sites, options),
    };
    const substitute = await learnSubstitute(sites, task.split, study, 0.3);
    const spline = new SplineProducts(runner.numerics, splineOf(sites, study), sites.rows.length);
    const model = modelOf(task, spline);
    if (options.afterSpline === false)
      sample.warn(
        "rough-model",
        "In simulations the U-Net alone was badly biased, even when it was given the confounder. Compare it with afterSpline: true.",
      );

    const all = filled(sites.rows.length, 1);
    const variants = [substitute.means, []];
    const heads: Head[] = [];
    for (const latent of variants)
      heads.push(await model(latent, all, runner.partWay(1, 1 / (2 + 2 * (options.draws ?? 0)))));
    if (heads.some(({ effects }) => effects.length === 0)) throw determined(options.treatment);
    const blocks = blocksOf(sites);
    const influences = heads.flatMap((head) => head.influences ?? []);
    const covariance = options.draws
      ? await bootstrap(
          task,
          model,
          variants,
          blocks,
          heads.flatMap(({ effects }) => effects).length,
        )
      : covarianceOfSums(influences, blocks);
    if (covariance.length === 0)
      sample.warn(
        "no-interval",
        'This outcome model gives no standard error. For an approximate one, set "draws", which fits it that many times again.',
      );
    const terms = ["", ", no substitute"].flatMap((suffix) =>
      task.contrasts.map((_, k) => EFFECTS[k] + suffix),
    );
    const effects = heads.flatMap((head) => head.effects);
    const pivot = studentPivot(runner.numerics, Math.max(blocks.count - 1, 1));

    const { centre, treatment, covariates, rows, grid, rowOfCell } = sites;
    const others = [
      ...treatment.toSpliced(centre, 1),
      ...covariates.map((patch) => patch[centre]),
      ...latentColumns(task, substitute.means),
    ];
    const whole = centred(treatment[centre]);
    const report = {
      sites: rows.length,
      trainingSites: task.split.training.length,
      validationSites: task.split.validation.length,
      check: substitute.check,
      treatmentR2:
        1 - spline.unexplained(treatment[centre], others, all) / (dot(whole, whole) || 1),
      ...(heads[1].residuals && {
        residualCorrelation: neighbourCorrelation(sites, heads[1].residuals),
      }),
      ...(heads[0].influences &&
        options.outcomeModel !== "spatialPlus" && {
          substituteSpread: await spreadOverDraws(task, model, substitute, all),
        }),
    };
    warnOfFit(task, report);
    const byRow = (values: Float64Array) => {
      const column = new Array<number | null>(sample.size).fill(null);
      for (const [site, row] of rows.entries()) column[row] = values[site];
      return column;
    };
    const latent = substitute.means.map((patch) => byRow(patch[centre]));
    return {
      estimates: terms.map((term, k) =>
        covariance.length > 0
          ? infer(
              term,
              { estimate: mean(effects[k]), stdError: Math.sqrt(covariance[k][k]) },
              options.level,
              pivot,
            )
          : ({ term, estimate: mean(effects[k]) } as Estimate),
      ),
      diagnostics: {
        deconfounder: report,
        ...(covariance.length > 0 && { covariance }),
        maps: [
          mapOf(
            "substitute",
            "The substitute confounder",
            grid,
            (cell) => latent[0][rowOfCell[cell]] ?? null,
          ),
          mapOf(
            "treatment",
            "The share treated",
            grid,
            (cell) => sites.treated[rowOfCell[cell]] ?? null,
          ),
        ],
        training: [substitute.report, ...heads.flatMap((head) => head.report ?? [])],
      },
      rows: [
        Object.fromEntries([
          ...latent.map((values, c) => [`substitute${c > 0 ? c + 1 : ""}`, values]),
          ...terms.map((term, k) => [term, byRow(effects[k])]),
        ]),
      ],
    };
  },
});

function modelOf(task: Task, spline: SplineProducts): Fit {
  const { learner, outcomeModel, afterSpline = true } = task.study.options;
  if (learner) return learnerHead(task, learner);
  if (outcomeModel !== "unet") return linearHead(task, spline);
  return afterSpline ? unetAfterSpline(task, spline) : unetHead(task);
}

function requireUsed(options: Options): void {
  const { learner, outcomeModel, knots, lambda, channels, afterSpline, substitute } = options;
  if (options.radius === 0 && options.covariates.length === 0)
    throw new InputError(
      "no-variation",
      'With no covariates and a "radius" of 0, the substitute would be the treatment itself. Raise the radius.',
      { option: ["radius", "covariates"] },
    );
  const hasSpline = !learner && afterSpline !== false;
  const idle = Object.entries({
    outcomeModel: learner && outcomeModel,
    afterSpline: afterSpline !== undefined && outcomeModel !== "unet",
    knots: !hasSpline && knots !== undefined,
    lambda: lambda && (!hasSpline || knots === 0),
    channels: channels && outcomeModel !== "unet",
    substitute: substitute === "centre" && outcomeModel === "unet",
  }).find(([, isIdle]) => isIdle);
  if (idle)
    throw new InputError(
      "unused-option",
      `This outcome model has no use for ${show(idle[0])}. Remove it.`,
      { option: idle[0] },
    );
}

function contrastsOf(
  { treatment, centre }: Sites,
  { radius, neighbours, reference }: Options,
): Contrast[] {
  const count = treatment.length - 1;
  if ([neighbours, reference].some((values) => values && (radius === 0 || values.length !== count)))
    throw new InputError(
      "bad-option",
      `At a radius of ${radius} a cell has ${counted(count, "neighbour")}. ${radius ? 'Give that many values in "neighbours" and "reference".' : 'For a spillover, raise "radius".'}`,
      { option: radius ? ["neighbours", "reference"] : "radius" },
    );
  const each = (value: number | null) => new Array<number | null>(count).fill(value);
  const around = (value: number | null, others: readonly (number | null)[]) =>
    others.toSpliced(centre, 0, value);
  const direct: Contrast = [around(1, each(null)), around(0, each(null))];
  return radius === 0
    ? [direct]
    : [direct, [around(null, neighbours ?? each(1)), around(null, reference ?? each(0))]];
}

function warnOfFit(
  { study: { sample, options }, sites: { treatment, centre }, contrasts }: Task,
  {
    sites,
    check,
    treatmentR2,
    residualCorrelation = 0,
  }: SpatialDeconfounderDiagnostics["deconfounder"],
): void {
  const share = mean(treatment[centre]);
  if (sites < FEW_SITES)
    sample.warn(
      "few-sites",
      `Only ${counted(sites, "cell")} have a whole patch around them. The method was tried on 1,000 and more.`,
    );
  if (check < 0.25 || check > 0.75)
    sample.warn(
      "poor-check",
      `The predictive check is ${check.toFixed(2)}, outside 0.25 to 0.75, so the encoder does not describe ${show(options.treatment)} well.`,
    );
  if (treatmentR2 > 0.9)
    sample.warn(
      "poor-overlap",
      `The substitute and the other columns explain ${wholePercent(treatmentR2)} of ${show(options.treatment)}, which leaves little to learn an effect from. Trust the fit with no substitute more, or raise "beta".`,
    );
  // With no field left, the correlation's standard error is about 1 / √(2 × sites).
  if (residualCorrelation > 3 / Math.sqrt(2 * sites))
    sample.warn(
      "field-left",
      `Adjacent cells' residuals correlate by ${residualCorrelation.toFixed(2)}, so the spline misses part of a smooth field. If that field confounds, the estimates are biased and their intervals too narrow. Raise "knots" or lower "lambda", or analyse the map in parts.`,
    );
  if (Math.min(share, 1 - share) < 0.2)
    sample.warn(
      "rare-arm",
      `${wholePercent(share)} of the sites are treated. With an arm that rare, the spillover can be off by a standard deviation of the outcome.`,
    );
  for (const pattern of contrasts[1] ?? []) {
    const shown = sum(
      tabulate(sites, (site) =>
        Number(pattern.every((value, p) => value === null || value === treatment[p][site])),
      ),
    );
    if (shown < FEW_WITH_PATTERN)
      sample.warn(
        "rare-plan",
        `The neighbours' treatments are ${pattern.filter((value) => value !== null).join("")} at only ${counted(shown, "site")}, so the spillover is extrapolated.`,
      );
  }
}

export type SpatialDeconfounderOptions = OptionsOf<typeof deconfounderOptions>;
export type SpatialDeconfounderResult = ResultOf<
  typeof spatialDeconfounderMethod,
  never,
  PointEstimate
>;

/** Direct and spillover effects on a grid. With a learner or the U-Net and no `draws`, its estimates have no standard errors. */
export const spatialDeconfounder: Estimator<
  SpatialDeconfounderOptions,
  SpatialDeconfounderResult
> = (data, options) => runMethod(spatialDeconfounderMethod, data, options);
