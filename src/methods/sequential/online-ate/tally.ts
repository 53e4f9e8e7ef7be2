// The one-step estimator as running moments: each row adds its plug-in value plus its influence.

import { counted, InputError, show, type Warn } from "../../../base/errors.js";
import { splitColumns, sum } from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import { armName } from "../../../data/variables.js";
import { allowForFewEvents } from "../../../engine/events/few-events.js";
import type { Findings } from "../../../engine/findings.js";
import { infer, normalPivot } from "../../../stats/inference.js";
import type { RiskContrast } from "../../../stats/score-interval.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { look, type Monitor, newMonitor, reportSequence } from "../shared/confidence-sequence.js";
import {
  addBlock,
  blockVarianceOf,
  type Moments,
  noMoments,
  varianceOf,
} from "../shared/moments.js";
import type { Options, Predicted } from "./options.js";
import type { OnlineAteDiagnostics } from "./result.js";

/** Batch means that vary twice as much as they should are drift, if chance does that less often than this. */
const DRIFT_P_VALUE = 1e-5;
const MANY_CLIPPED = 0.05;

export interface Tally {
  monitor: Monitor;
  /** Each arm's score, and the treatment and outcome themselves. */
  moments: Record<"untreated" | "treated" | "treatment" | "outcome", Moments>;
  totals: Record<"plugIn" | "outcomeError" | "treatmentError" | "clipped", number>;
  /** By arm, the outcomes of 1, for as long as all are 0 or 1. Checkpoints from before this field have none. */
  events?: number[];
}

export function newTally(): Tally {
  return {
    monitor: newMonitor(),
    moments: {
      untreated: noMoments(),
      treated: noMoments(),
      treatment: noMoments(),
      outcome: noMoments(),
    },
    totals: { plugIn: 0, outcomeError: 0, treatmentError: 0, clipped: 0 },
    events: [0, 0],
  };
}

export function copyOf({ monitor, moments, totals, events }: Tally): Tally {
  return {
    monitor: { ...monitor, scores: { ...monitor.scores } },
    moments: structuredClone(moments),
    totals: { ...totals },
    ...(events && { events: [...events] }),
  };
}

type Scores = Record<"untreated" | "treated" | "effect", Float64Array>;

/** Fills in each arm's score and their difference for one batch, and adds it to the totals. */
function scoreBatch(
  rows: Predicted,
  out: Scores,
  totals: Tally["totals"],
  trim: number,
  start: number,
  end: number,
): void {
  const { treatment, outcome, propensity, untreatedMean, treatedMean } = rows;
  const { untreated, treated, effect } = out;
  let plugIn = 0;
  let outcomeError = 0;
  let treatmentError = 0;
  for (let i = start; i < end; i++) {
    const a = treatment[i];
    const g = propensity[i];
    const without = untreatedMean[i];
    const gain = treatedMean[i] - without;
    const residual = outcome[i] - without - a * gain;
    const correction = residual / (g + a - 1);
    untreated[i] = without - (1 - a) * correction;
    treated[i] = without + gain + a * correction;
    effect[i] = gain + correction;
    plugIn += gain;
    outcomeError += residual * residual;
    treatmentError += (a - g) * (a - g);
    if (g <= trim || g >= 1 - trim) totals.clipped++;
  }
  totals.plugIn += plugIn;
  totals.outcomeError += outcomeError;
  totals.treatmentError += treatmentError;
}

/** Adds the rows from `first` on, in batches of `size`, and returns their scores. */
export function addRows(
  tally: Tally,
  options: Options,
  { math }: Numerics,
  rows: Predicted,
  first: number,
  size: number,
): Float64Array {
  const { treatment, outcome } = rows;
  const count = outcome.length;
  const [untreated, treated, effect] = splitColumns(new Float64Array(3 * count), 3);
  const scores = options.score ? ownScores(options.score, rows) : effect;
  const { moments, monitor } = tally;
  for (let i = first; i < count && tally.events; i++) {
    if (outcome[i] === 1) tally.events[treatment[i]]++;
    else if (outcome[i] !== 0) delete tally.events;
  }
  for (let start = first; start < count; ) {
    const end = start - (start % size) + size;
    scoreBatch(rows, { untreated, treated, effect }, tally.totals, options.trim, start, end);
    addBlock(moments.untreated, untreated, start, end);
    addBlock(moments.treated, treated, start, end);
    addBlock(moments.treatment, treatment, start, end);
    addBlock(moments.outcome, outcome, start, end);
    addBlock(monitor.scores, scores, start, end);
    look(monitor, options, math);
    start = end;
  }
  return scores;
}

function ownScores(score: NonNullable<Options["score"]>, rows: Predicted): Float64Array {
  const copies = Object.entries(rows).map(([name, values]) => [name, values.slice()]);
  const scores = Float64Array.from(score(Object.fromEntries(copies)) ?? []);
  if (scores.length === rows.outcome.length && Number.isFinite(sum(scores))) return scores;
  throw new InputError(
    "bad-option",
    `"score" must give a finite number for each of its ${counted(rows.outcome.length, "row")}. Check the function.`,
    { option: "score" },
  );
}

export function conclude(
  tally: Tally,
  options: Options,
  numerics: Numerics,
  arms: Level[],
  epsilon: number,
  warn: Warn,
): Omit<Findings<OnlineAteDiagnostics>, "rows"> {
  const { monitor, moments, totals } = tally;
  const { count, blocks, mean } = monitor.scores;
  const byBatches = options.variance === "batches";
  if ((byBatches ? blocks : count) < 2)
    return { estimates: [], diagnostics: { stream: { scoredRows: count } } };
  const all = [monitor.scores, ...(options.score ? [] : [moments.untreated, moments.treated])];
  const variances = all.map(
    (moments) => (byBatches ? blockVarianceOf(moments) : varianceOf(moments)) / count,
  );
  const terms = options.score
    ? ["your score"]
    : ["ATE", ...arms.map((level) => `mean: ${armName({ name: options.treatment, level })}`)];
  const [effect, untreated, treated] = variances;
  const shared = (untreated + treated - effect) / 2;
  warnOfRows(tally, options, numerics, warn);
  const findings = {
    estimates: all.map((moments, k) =>
      infer(
        terms[k],
        { estimate: moments.mean, stdError: Math.sqrt(variances[k]) },
        options.level,
        normalPivot(numerics),
      ),
    ),
    diagnostics: {
      comparison: { treatment: options.treatment, control: arms[0], treated: arms.slice(1) },
      ...reportSequence(monitor),
      stream: {
        scoredRows: count,
        ...(!options.score && {
          plugIn: totals.plugIn / count,
          correction: mean - totals.plugIn / count,
        }),
        ...(options.targeting !== "none" && { epsilon }),
        outcomeError: totals.outcomeError / count,
        treatmentError: totals.treatmentError / count,
        clippedShare: totals.clipped / count,
      },
      ...(!options.score && {
        covariance: [
          [effect, shared - untreated, treated - shared],
          [shared - untreated, untreated, shared],
          [treated - shared, shared, treated],
        ],
      }),
    },
  };
  const context = { numerics, level: options.level, warn, outcome: options.outcome };
  return allowForFewEvents(context, findings, riskContrasts(tally, options, arms));
}

function riskContrasts(
  { events, moments }: Tally,
  options: Options,
  levels: Level[],
): RiskContrast[] {
  if (!events || options.score) return [];
  const { count, mean } = moments.treatment;
  const arms = [1 - mean, mean].map((share, a) => {
    const rows = Math.round(share * count);
    const label = `scored with ${armName({ name: options.treatment, level: levels[a] })}`;
    return {
      label,
      rows,
      events: events[a],
      risk: events[a] / (rows || 1),
      effectiveRows: rows || 1,
    };
  });
  return [
    { arms, loadings: [-1, 1] },
    ...[
      [1, 0],
      [0, 1],
    ].map((loadings) => ({ arms, loadings, range: [0, 1] })),
  ];
}

function warnOfRows(
  { moments, totals }: Tally,
  options: Options,
  { math }: Numerics,
  warn: Warn,
): void {
  for (const role of ["treatment", "outcome"] as const) {
    const moment = moments[role];
    const [name, dispersion] = [show(options[role]), blockVarianceOf(moment) / varianceOf(moment)];
    if (moment.squares === 0)
      warn(
        "constant-column",
        `Column ${name} has one value in every scored row, so the interval cannot be trusted. Check it, and shuffle the rows.`,
      );
    const half = (moment.blocks - 1) / 2;
    if (!(dispersion > 2) || math.upperGamma(half, half * dispersion) > DRIFT_P_VALUE) continue;
    warn(
      "stream-drifts",
      `The mean of ${name} varies ${dispersion.toFixed(1)} times as much between batches as chance allows, so the rows seem sorted or drifting. Shuffle a file first.`,
    );
  }
  const { count } = moments.outcome;
  if (totals.clipped > MANY_CLIPPED * count)
    warn(
      "poor-overlap",
      `The propensity score was clipped in ${counted(totals.clipped, "row")} of the ${count} scored. The estimate leans on the outcome model there.`,
    );
}
