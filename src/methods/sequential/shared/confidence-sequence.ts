// A confidence sequence for a mean of scores, kept up as they come.

import { InputError } from "../../../base/errors.js";
import {
  anyNumber,
  defaulted,
  type Field,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { bestInformation, mixtureBoundary } from "../../../stats/confidence-sequence.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { type Moments, noMoments, varianceOf } from "./moments.js";
import type { Look, SequenceReport } from "./result.js";

/** Looks are kept at sizes that grow by this factor, so a billion rows leave a few hundred. */
const HISTORY_GROWTH = 1.05;

export function sequenceOptions(plannedSize: number) {
  return {
    plannedSize: defaulted(
      wholeNumber(1, 1e15),
      plannedSize,
      "The count of scored rows at which the confidence sequence is tightest.",
    ),
    rho: optional(positive, 'The sequence\'s tuning constant, in place of "plannedSize".'),
    firstLook: defaulted(
      wholeNumber(2),
      200,
      "The scored rows before the sequence starts. Heavy tails need more.",
    ),
    stopExcluding: optional(
      anyNumber,
      "Notes the first look at which the sequence excludes this value.",
    ),
    stopWidth: optional(
      positive,
      "Notes the first look at which the sequence is narrower than this.",
    ),
  } satisfies Record<string, Field>;
}

type Options = Resolved<ReturnType<typeof sequenceOptions>> & { level: number };

export interface Monitor {
  scores: Moments;
  /** Fixed at the first look. */
  rho?: number;
  stoppedAt?: number;
  latest?: Look;
  /** Replaced and never changed, so a shallow copy of a monitor is safe. */
  history: Look[];
}

export function newMonitor(): Monitor {
  return { scores: noMoments(), history: [] };
}

export function requireOneTuning({ rho, plannedSize }: Options, usual: number): void {
  if (rho === undefined || plannedSize === usual) return;
  throw new InputError(
    "unused-option",
    'A given "rho" leaves "plannedSize" with no use. Remove one of them.',
    { option: ["plannedSize", "rho"] },
  );
}

/** Call after each addition to the monitor's scores. */
export function look(monitor: Monitor, options: Options, math: Numerics["math"]): void {
  const { count: n, mean: estimate } = monitor.scores;
  const variance = varianceOf(monitor.scores);
  if (n < options.firstLook || !(variance > 0)) return;
  // Dividing by the variance makes the width follow the outcome's unit.
  monitor.rho ??=
    options.rho ??
    Math.sqrt(bestInformation(math, options.level) / (options.plannedSize * variance));
  const information = n * variance * monitor.rho * monitor.rho;
  const reach = mixtureBoundary(math, information, 1 - options.level) / (n * monitor.rho);
  const latest = {
    n,
    estimate,
    stdError: Math.sqrt(variance / n),
    low: estimate - reach,
    high: estimate + reach,
  };
  monitor.latest = latest;
  if (n >= HISTORY_GROWTH * (monitor.history.at(-1)?.n ?? 0))
    monitor.history = [...monitor.history, latest];
  const { stopExcluding = estimate, stopWidth = 0 } = options;
  if (Math.abs(estimate - stopExcluding) > reach || 2 * reach < stopWidth) monitor.stoppedAt ??= n;
}

export function reportSequence({ rho, latest, stoppedAt, history }: Monitor): {
  sequence?: SequenceReport;
} {
  if (!latest || !rho) return {};
  const looks = history.at(-1)?.n === latest.n ? history : [...history, latest];
  return {
    sequence: {
      low: latest.low,
      high: latest.high,
      rho,
      ...(stoppedAt && { stoppedAt }),
      history: structuredClone(looks),
    },
  };
}
