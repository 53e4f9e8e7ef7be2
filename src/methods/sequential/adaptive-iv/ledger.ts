// Steps 5 to 7 of AMRIV. Units are entered in the order of their enrolment, each with what was known when it was assigned.

import { counted, type Warn } from "../../../base/errors.js";
import { mean, pick, sequence, standardDeviation } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { infer, normalPivot } from "../../../stats/inference.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { look, type Monitor, newMonitor, reportSequence } from "../shared/confidence-sequence.js";
import { addBlock } from "../shared/moments.js";
import { learnerOf, nuisancesOf, type Options } from "./options.js";
import type { AdaptiveIvDiagnostics, ExperimentReport } from "./result.js";

/** Each arm needs this many units among the odd rounds, and among the even. */
const FEWEST_IN_HALF = 10;
const MANY_FLOORED = 0.05;
const WEAK_COMPLIANCE = 0.1;
export const LATEST_UNITS = 2000;
const ALLOCATION_BINS = 10;

/** `trainedOn` is −1 for a unit that was assigned before any model was fitted. */
export type Unit = Record<
  | "instrument"
  | "propensity"
  | "treatment"
  | "outcome"
  | "compliance"
  | "effect"
  | "baseline"
  | "trainedOn",
  number
>;

export interface Ledger {
  count: number;
  /** By arm: the units in odd and in even rounds, and those who took the treatment. */
  halves: number[][];
  treated: number[];
  monitor: Monitor;
  totals: Record<"effect" | "compliance" | "floored" | "largestWeight", number>;
}

export function newLedger(): Ledger {
  const halves = [0, 1].map(() => [0, 0]);
  return {
    count: 0,
    halves,
    treated: [0, 0],
    monitor: newMonitor(),
    totals: { effect: 0, compliance: 0, floored: 0, largestWeight: 0 },
  };
}

/** Returns the unit's score, unless it belongs to the burn-in. */
export function enter(
  ledger: Ledger,
  unit: Unit,
  options: Options,
  { math }: Numerics,
): number | null {
  const { instrument, propensity, treatment, outcome, effect, baseline } = unit;
  ledger.halves[instrument][ledger.count++ % 2]++;
  ledger.treated[instrument] += treatment;
  if (unit.trainedOn < 0) return null;
  const compliance = Math.max(unit.compliance, options.leastCompliance);
  const weight = 1 / ((propensity + instrument - 1) * compliance);
  const score = weight * (outcome - treatment * effect - baseline) + effect;
  const { totals, monitor } = ledger;
  totals.effect += effect;
  totals.compliance += compliance;
  totals.floored += Number(compliance > unit.compliance);
  totals.largestWeight = Math.max(totals.largestWeight, Math.abs(weight));
  addBlock(monitor.scores, [score], 0, 1);
  look(monitor, options, math);
  return score;
}

export function learnsNothing(options: Options): boolean {
  return nuisancesOf(options).every((role) => learnerOf(options, role).type === "precomputed");
}

export function canFit({ halves }: Ledger, options: Options): boolean {
  return halves.flat().every((units) => units >= FEWEST_IN_HALF) || learnsNothing(options);
}

/** `last` is the count at the last fit, or −1. */
export function isDue(ledger: Ledger, last: number, options: Options): boolean {
  const { burnIn, refitEvery, refitGrowth } = options;
  if (last < 0) return ledger.count >= burnIn && canFit(ledger, options);
  return ledger.count >= last + Math.max(refitEvery, refitGrowth * last) && !learnsNothing(options);
}

/** Of the latest units' numeric covariates and chances. */
export function allocationOf(
  covariates: [string, Float64Array][],
  propensity: Float64Array,
): Pick<ExperimentReport, "allocation"> {
  const curves = covariates.flatMap(([covariate, values]) => {
    const order = sequence(values.length)
      .filter((i) => !Number.isNaN(values[i]))
      .sort((i, j) => values[i] - values[j] || i - j);
    if (order.length < 2 * ALLOCATION_BINS) return [];
    const points = Array.from({ length: ALLOCATION_BINS }, (_, k) => {
      const rows = order.subarray(
        (k * order.length) / ALLOCATION_BINS,
        ((k + 1) * order.length) / ALLOCATION_BINS,
      );
      return { value: mean(pick(values, rows)), propensity: mean(pick(propensity, rows)) };
    });
    return {
      covariate,
      points,
      spread: standardDeviation(Float64Array.from(points, (point) => point.propensity)),
    };
  });
  const [steepest] = curves.sort((a, b) => b.spread - a.spread);
  return steepest?.spread > 1e-9
    ? { allocation: { covariate: steepest.covariate, points: steepest.points } }
    : {};
}

export function conclude(
  ledger: Ledger,
  options: Options,
  numerics: Numerics,
  more: Omit<ExperimentReport, "scoredRows">,
  warn: Warn,
): Omit<Findings<AdaptiveIvDiagnostics>, "rows"> {
  const { monitor, totals, halves, treated } = ledger;
  const { count, mean: estimate, squares } = monitor.scores;
  const [others, encouraged] = halves.map(([even, odd], arm) => treated[arm] / (even + odd));
  const experiment = {
    scoredRows: count,
    ...more,
    ...(others + encouraged >= 0 && { uptake: { encouraged, others } }),
  };
  if (count < 2) return { estimates: [], diagnostics: { experiment } };
  const compliance = totals.compliance / count;
  if (encouraged < others)
    warn(
      "encouragement-reversed",
      `Uptake is ${encouraged.toFixed(2)} among the encouraged and ${others.toFixed(2)} among the others, and the method assumes that it rises. Recode the encouragement.`,
    );
  if (totals.floored > MANY_FLOORED * count || compliance < WEAK_COMPLIANCE)
    warn(
      "weak-instrument",
      `Encouragement raises uptake by ${compliance.toFixed(2)} on average, and by next to nothing for ${counted(totals.floored, "unit")} of the ${count} scored. The estimate is unstable, and its interval may be too narrow.`,
    );
  return {
    estimates: [
      infer(
        "ATE",
        { estimate, stdError: Math.sqrt(squares) / count },
        options.level,
        normalPivot(numerics),
      ),
    ],
    diagnostics: {
      ...reportSequence(monitor),
      experiment: {
        ...experiment,
        plugIn: totals.effect / count,
        compliance,
        flooredShare: totals.floored / count,
        largestWeight: totals.largestWeight,
      },
    },
  };
}
