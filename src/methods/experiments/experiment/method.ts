// A randomised experiment: every metric by every arm. The split is known, so no propensity is fitted.
//
// It runs apart from the engine, which a page would have to download, and finishes before its first pause, so it
// needs no copy of the data. Only a learner brings in either.

import type { Warning } from "../../../base/errors.js";
import { MemoryBudget } from "../../../base/memory.js";
import { type OptionsOf, parseOptions } from "../../../base/options.js";
import { sum } from "../../../base/vectors.js";
import { VERSION } from "../../../base/version.js";
import { collectInto } from "../../../base/warnings.js";
import { exclusionsOf, Sample } from "../../../data/sample.js";
import { copyOptions, snapshot } from "../../../data/snapshot.js";
import { asTable, type Data } from "../../../data/table.js";
import { requireSeparateDesign } from "../../../engine/checks/roles.js";
import { withFaults } from "../../../engine/faults.js";
import type { Method } from "../../../engine/method.js";
import type { AnyResult } from "../../../engine/result.js";
import { runOptions } from "../../../engine/run-options.js";
import { warnOfSetup } from "../../../engine/setup.js";
import { type Metric, resolveMetrics } from "../../../estimation/experiments/metrics.js";
import { Rows } from "../../../estimation/experiments/rows.js";
import { countUnits, type Source } from "../../../estimation/experiments/source.js";
import { type Basic, withBasic, withBasicMath } from "../../../wasm/basic.js";
import { Analyser, type Analysis } from "./analysis.js";
import { bySegment, categoriesOf, pathsOf } from "./breakdowns.js";
import { checkBalance, checkMetric, checkSampleRatio } from "./checks.js";
import { Intervals } from "./intervals.js";
import { experimentOptions, type Options, requireCompatible } from "./options.js";
import type { ExperimentDiagnostics, ExperimentEstimate } from "./result.js";
import { meansOf, scorecard } from "./scorecard.js";
import { status } from "./status.js";
import { Sums, variablesOf } from "./sums.js";

const BYTES_PER_ROW = 30;
const PROGRESS = { total: 1000, stage: "summing" };

export type ExperimentOptions = OptionsOf<typeof experimentOptions>;
export type ExperimentResult = AnyResult<ExperimentEstimate> & {
  diagnostics: ExperimentDiagnostics;
  settings: ExperimentOptions;
};

export const experimentMethod: Method<typeof experimentOptions> = {
  name: "experiment",
  family: "experiments",
  status,
  summary:
    "An A/B test scorecard of every metric by every arm, with CUPED, an SRM check and sequential testing.",
  citation: "Deng, Knoblich and Lu (2018), Applying the delta method in metric analytics",
  options: experimentOptions,
  readsAllColumns: ({ sums }) => sums === true,
  run: (data, options) => experiment(data as Data, options as ExperimentOptions),
};

/** The scorecard of a randomised experiment: each metric's difference and lift, in each arm against the control. */
export async function experiment(data: Data, given: ExperimentOptions): Promise<ExperimentResult> {
  const copied = copyOptions(given);
  return withFaults(experimentOptions, copied, () => scorecardOf(data, copied));
}

async function scorecardOf(data: Data, given: ExperimentOptions): Promise<ExperimentResult> {
  const options = parseOptions("experiment", experimentOptions, given);
  const { treatment, learner, signal, onProgress } = options;
  const metrics = resolveMetrics(options.metrics, options.covariates);
  requireCompatible(
    options,
    metrics.some(({ covariates }) => covariates.length > 0),
  );
  if (options.sums) metrics.forEach(variablesOf);
  onProgress?.({ ...PROGRESS, done: 0 });
  signal?.throwIfAborted();

  const warnings: Warning[] = [];
  const warn = collectInto(warnings);
  // A page that has no expressions need not load their parser.
  const prepares = options.where !== undefined || options.derive !== undefined;
  const kept = learner || prepares ? snapshot(data, options) : data;
  const table = prepares
    ? (await import("../../../data/prepare.js")).prepare(kept, options, withBasicMath, warn)
    : kept;
  const budget = new MemoryBudget(options.memoryLimit);
  const others = metrics
    .flatMap(({ outcome, per, covariates }) => [outcome, per ?? [], covariates])
    .flat();
  const roles = { treatment, metrics: options.sums ? [] : [...new Set(others)] };
  const selection = {
    ...options,
    roles,
    needed: [treatment],
    budget,
    bytesPerRow: BYTES_PER_ROW,
    takesControl: true,
  };
  const named = asTable(table);
  if (named.rowCount > 0 && !options.sums)
    requireSeparateDesign(named, { ...options, metrics: metrics.map(({ outcome }) => outcome) });
  const sample = new Sample(table, selection, warn);
  warnOfSetup(experimentMethod, options, sample);
  const source = options.sums ? new Sums(sample, named.names, options) : new Rows(sample, options);
  const learned =
    learner !== undefined && source instanceof Rows
      ? await (await import("./learned.js")).learnMetrics(source, metrics, options)
      : undefined;
  const { estimates, units, ...diagnostics } = withBasic(
    (basic) =>
      analyse(basic, source instanceof Rows ? source.use(basic) : source, metrics, options),
    budget,
  );
  onProgress?.({ ...PROGRESS, done: PROGRESS.total });
  signal?.throwIfAborted();

  const [control, ...treated] = source.arms.levels;
  const recorded = Object.entries(options).filter(([key]) => !Object.hasOwn(runOptions, key));
  return {
    method: experimentMethod.name,
    n: options.sums ? units : source.sample.size,
    level: options.level,
    estimates,
    diagnostics: {
      inputRows: options.sums ? units : sample.inputSize,
      ...(!options.sums && exclusionsOf(source.sample)),
      ...(options.cluster !== undefined && { clusters: [units] }),
      comparison: { treatment, control, treated },
      ...diagnostics,
      ...(source instanceof Rows &&
        source.caps.size > 0 && { caps: Object.fromEntries(source.caps) }),
      ...(learned && { learners: learned.reports }),
    },
    warnings,
    settings: {
      ...(Object.fromEntries(recorded) as ExperimentOptions),
      ...learned?.settings,
      version: VERSION,
    },
    rows: options.sums ? {} : { index: source.sample.rows },
  };
}

function analyse(basic: Basic, source: Source, metrics: Metric[], options: Options) {
  const { numerics } = basic;
  const { postStratify, segments = [], adjustment = "cuped" } = options;
  const counts = countUnits(source, source.arms);
  const sampleRatio = checkSampleRatio(numerics, source, counts, options);
  const strata =
    postStratify === undefined ? undefined : categoriesOf(source, postStratify, "postStratify");
  const analyses = new Analyser(basic, source, strata, adjustment).analyseAll(metrics);
  for (const analysis of analyses) checkMetric(numerics, source, counts, analysis, options);
  const covariateBalance = checkBalance(numerics, source, covariateMoments(source, analyses));

  const context = {
    intervals: new Intervals(numerics, options),
    options,
    arms: source.arms.levels,
    units: sum(counts),
  };
  return {
    ...scorecard(context, analyses),
    units: context.units,
    sampleRatio,
    means: analyses.flatMap((analysis) => meansOf(context, analysis)),
    ...(covariateBalance.length > 0 && { covariateBalance }),
    ...(segments.length > 0 && {
      segments: segments.map((segment) => bySegment(context, source, analyses, segment)),
    }),
    ...(options.sequential && { paths: pathsOf(context, source, analyses) }),
  };
}

/** A learner's predictions have taken the covariates' place, so those are measured again, each list once. */
function covariateMoments(source: Source, analyses: Analysis[]) {
  if (!(source instanceof Rows && source.learned.size > 0))
    return analyses.flatMap(({ moments }) => moments ?? []);
  return [...new Map(analyses.map(({ metric }) => [String(metric.covariates), metric])).values()]
    .filter(({ covariates }) => covariates.length > 0)
    .map((metric) => {
      const measure = source.measure(metric, false);
      return { ...measure, arms: measure.moments(source.arms) };
    });
}
