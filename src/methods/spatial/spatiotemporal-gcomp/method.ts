import { counted, InputError, show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import { averaged, combine, pick, splitColumns, sum, weightedMean } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Study } from "../../../engine/study.js";
import { bootstrapCovariance, circularBlocks } from "../../../stats/bootstrap.js";
import type { Estimate, PointEstimate } from "../../../stats/estimate.js";
import { infer, normalPivot } from "../../../stats/inference.js";
import { studentPivot } from "../../../stats/pivots.js";
import { covarianceOfSums, type SquareMatrix } from "../../../stats/variance.js";
import { mapOf } from "../shared/grid.js";
import { type Backbone, type Plan, timesFrom } from "./backbone.js";
import { supportOf, warnOfTimes } from "./checks.js";
import { IteratedBackbone } from "./iterated.js";
import { backboneOf, inUnits, type MapModel } from "./model.js";
import { gcompOptions, type Options } from "./options.js";
import type { ForecastReport, SpatiotemporalGcompDiagnostics } from "./result.js";
import {
  fixedMap,
  OUTCOME,
  readPlans,
  readSeries,
  type Series,
  standardized,
  TREATMENT,
} from "./series.js";
import { status } from "./status.js";

const TERMS = ["plan effect", "mean: plan", "mean: reference"];
const NETWORK_OPTIONS = ["preset", "epochs", "curriculum", "learningRate", "batchSize"] as const;
const FEWEST_TRANSITIONS = 5;

export const spatiotemporalGcompMethod = defineMethod({
  name: "spatiotemporalGcomp",
  family: "spatial",
  status,
  summary:
    "Outcome maps under a treatment plan, by spatiotemporal g-computation, with time-varying confounding.",
  citation:
    "Oprescu, Park, Luo, Yoo and Kallus (2025), GST-UNet: a neural framework for spatiotemporal causal inference with time-varying confounding",
  options: gcompOptions,
  roles: { coordinates: "needed", time: "needed", baseline: "optional" },

  async estimate(study): Promise<Findings<SpatiotemporalGcompDiagnostics>> {
    const { options, sample, runner } = study;
    const { history = options.backbone === "linear" ? 5 : 10 } = options;
    const recursion = recursionOf(options);
    const series = readSeries(sample, options);
    const { layout, frames, weights } = series;
    const plans = plansOf(study, series);
    const horizon = plans[0].maps.length;
    requireRoom(options, frames.length, history, horizon);
    const origins = readOrigins(series, options, history);
    const setting = { runner, layout, frames, history };
    const backbone = backboneOf(setting, { ...options, recursion }, plans);
    const support = supportOf(series, plans, sample.warn);
    warnOfTimes(series, options, sample.warn);

    const share = 1 / (1 + (options.draws ?? 0));
    const fitted = await backbone.fit(
      plans.map((plan) => ({ plan, examples: backbone.examples(horizon) })),
      weights,
      0.9 * share,
    );
    const fits = plans.map((plan, k) => ({ plan, parameters: fitted[k].parameters }));
    const everyOrigin = timesFrom(history - 1, frames.length);
    const predicted = withEffect(
      inUnits(layout, await backbone.predict(fits, everyOrigin, share)),
    ).map((values) => splitColumns(values, everyOrigin.length));
    const maps = predicted.map((byOrigin) =>
      averaged(Array.from(origins, (time) => byOrigin[time - history + 1])),
    );
    const means = maps.map((map) => weightedMean(map, weights));

    const [covariance, pivot] = options.draws
      ? [
          await bootstrap(study, series, backbone, plans, origins, history),
          normalPivot(runner.numerics),
        ]
      : [
          await deltaMethod(series, backbone, plans, origins),
          studentPivot(runner.numerics, frames.length - history - 1),
        ];
    if (!covariance)
      sample.warn(
        "no-interval",
        'The U-Net gives no standard error. For an approximate one, set "draws", which trains it that many times again.',
      );
    if (options.backbone === "unet")
      sample.warn(
        "rough-model",
        "Under strong confounding, the U-Net left most of the bias in simulations. Compare it with the linear backbone.",
      );
    else if (recursion === "iterated" && horizon > 2)
      sample.warn(
        "rough-model",
        'Over several steps an effect can spread past the eight neighbours that an iterated regression sees. In a simulation of five steps, that biased the estimate by almost half its standard error. Compare recursion: "forward".',
      );
    const unadjusted =
      options.comparator &&
      (await new IteratedBackbone(setting, plans).unadjusted(plans, origins, weights, 1));
    const atRows = (byOrigin: Float64Array[]) =>
      Array.from(
        series.cellOfRow,
        (cell, i) => byOrigin[series.timeOfRow[i] - history + 1]?.[cell] ?? null,
      );
    const titles = [
      "The plan's effect",
      "The outcome under the plan",
      "The outcome under the reference",
    ];
    const cells = sum(layout.mask);
    return {
      estimates: TERMS.map((term, k) =>
        covariance
          ? infer(
              term,
              { estimate: means[k], stdError: Math.sqrt(covariance[k][k]) },
              options.level,
              pivot,
            )
          : ({ term, estimate: means[k] } as Estimate),
      ),
      diagnostics: {
        ...(covariance && { covariance }),
        forecast: {
          cells,
          holes: layout.mask.length - cells,
          times: frames.length,
          origins: origins.length,
          support,
          regions: regionsOf(study, series, maps),
          ...(unadjusted && { comparator: meansOf(series, unadjusted)[0] }),
        },
        maps: ["effect", "plan", "reference"].map((name, k) =>
          mapOf(name, titles[k], layout, (cell) => (layout.mask[cell] ? maps[k][cell] : null)),
        ),
        ...(fitted[0].report && { training: fitted.flatMap(({ report }) => report ?? []) }),
      },
      rows: [
        {
          effect: atRows(predicted[0]),
          plan: atRows(predicted[1]),
          reference: atRows(predicted[2]),
        },
      ],
      settings: { history, horizon, recursion },
      fitted: { maps: { layout, fits } satisfies MapModel },
    };
  },
});

const withEffect = ([plan, reference]: Float64Array[]) => [
  combine([plan, reference], [1, -1]),
  plan,
  reference,
];

/** Of standardised maps at some origins. */
function meansOf({ layout, weights }: Series, maps: Float64Array[]): number[] {
  return withEffect(inUnits(layout, maps)).map((values) =>
    weightedMean(averaged(splitColumns(values, values.length / weights.length)), weights),
  );
}

/** Each plan has its own fit, so two that are the same share one. */
function plansOf({ sample, options }: Study<Options>, series: Series): Plan[] {
  const { mask, scales } = series.layout;
  const plans = readPlans(sample, series, options).map((maps, k) => ({
    name: k === 0 ? "plan" : "reference",
    maps: maps.map((map) => standardized(map, mask, scales[TREATMENT])),
    isShown:
      options.planChannels && maps.slice(1).some((map) => sum(map) > 0 && sum(map) < sum(mask)),
  }));
  return plans[0].maps.every((map, step) =>
    map.every((value, cell) => value === plans[1].maps[step][cell]),
  )
    ? plans.slice(0, 1)
    : plans;
}

function recursionOf({ recursion, backbone, planChannels }: Options): "forward" | "iterated" {
  if (backbone === "linear" && planChannels) return recursion ?? "forward";
  if (recursion !== "forward") return "iterated";
  throw new InputError(
    "bad-option",
    `${planChannels ? 'backbone: "unet"' : "planChannels: false"} needs iterated regressions. Remove it, or remove recursion: "forward".`,
    { option: [planChannels ? "backbone" : "planChannels", "recursion"] },
  );
}

function requireRoom(options: Options, times: number, history: number, horizon: number): void {
  const idle =
    options.backbone === "linear" && NETWORK_OPTIONS.find((name) => options[name] !== undefined);
  if (idle)
    throw new InputError(
      "unused-option",
      `The linear backbone has no use for ${show(idle)}. Remove it, or set backbone: "unet".`,
      { option: [idle, "backbone"] },
    );
  if (times >= history + horizon + FEWEST_TRANSITIONS) return;
  throw new InputError(
    "too-few-rows",
    `There ${times > 1 ? "are" : "is"} ${counted(times, "time")}, and a history of ${history} with a horizon of ${horizon} needs at least ${history + horizon + FEWEST_TRANSITIONS}. Lower them, or add data.`,
    { option: ["horizon", "history"] },
  );
}

function readOrigins({ time }: Series, { origins }: Options, history: number): Int32Array {
  if (!origins) return timesFrom(history - 1, time.count);
  return Int32Array.from(origins, (origin) => {
    const place = (origin - time.first) / time.step;
    if (
      Math.abs(place - Math.round(place)) < 0.01 &&
      place > history - 1.5 &&
      place < time.count - 0.5
    )
      return Math.round(place);
    throw new InputError(
      "bad-option",
      `An origin must be a time with ${history} maps up to it, from ${time.first + (history - 1) * time.step} to ${time.first + (time.count - 1) * time.step}; got ${origin}.`,
      { option: "origins" },
    );
  });
}

/** Given the past, a transition's residuals have mean zero, so whole maps are independent units. */
async function deltaMethod(
  { layout, weights }: Series,
  backbone: Backbone,
  plans: Plan[],
  origins: Int32Array,
): Promise<SquareMatrix | undefined> {
  if (!backbone.influence) return undefined;
  const influences: Float64Array[] = [];
  for (const plan of plans) influences.push(await backbone.influence(plan, origins, weights));
  const columns = withEffect([influences[0], influences[1] ?? influences[0]]);
  const [, spread] = layout.scales[OUTCOME];
  return covarianceOfSums(columns.map((column) => combine([column], [spread])));
}

/** Refits on blocks of consecutive examples. */
function bootstrap(
  { options, runner }: Study<Options>,
  series: Series,
  backbone: Backbone,
  plans: Plan[],
  origins: Int32Array,
  history: number,
): Promise<SquareMatrix> {
  const horizon = plans[0].maps.length;
  const all = backbone.examples(horizon);
  const length = Math.min(history + horizon, Math.ceil(all.length / 4));
  return bootstrapCovariance(runner, options, async (stream, share) => {
    const examples = circularBlocks(runner.numerics, stream, all, length);
    const until = runner.partWay(1, share);
    const jobs = plans.map((plan) => ({ plan, examples }));
    const fitted = await backbone.fit(jobs, series.weights, until);
    const models = plans.map((plan, k) => ({ plan, ...fitted[k] }));
    return meansOf(series, await backbone.predict(models, origins, until));
  });
}

function regionsOf(
  { sample, options: { regions } }: Study<Options>,
  series: Series,
  maps: Float64Array[],
): ForecastReport["regions"] {
  const { levels, values } = regions
    ? sample.ids(regions, "Regions column")
    : { levels: [], values: undefined };
  const codes = values && fixedMap(sample, series, values, regions as string, "Regions column");
  return ["all", ...levels].map((region, k) => {
    const cells = Int32Array.from(series.weights.keys()).filter(
      (cell) => k === 0 || codes?.[cell] === k - 1,
    );
    const weights = pick(series.givenWeights, cells);
    const [effect, plan, reference] = maps.map((map) => weightedMean(pick(map, cells), weights));
    return { region, weight: sum(weights), plan, reference, effect, total: effect * sum(weights) };
  });
}

export type SpatiotemporalGcompOptions = OptionsOf<typeof gcompOptions>;
export type SpatiotemporalGcompResult = ResultOf<
  typeof spatiotemporalGcompMethod,
  never,
  PointEstimate
>;

/** Iterative G-computation on a series of maps. With the U-Net and no `draws`, its estimates have no standard errors. */
export const spatiotemporalGcomp: Estimator<
  SpatiotemporalGcompOptions,
  SpatiotemporalGcompResult
> = (data, options) => runMethod(spatiotemporalGcompMethod, data, options);
