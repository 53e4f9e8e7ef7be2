// Difference-in-differences with staggered starts (Callaway and Sant'Anna 2021): an effect for each
// cohort and period, against units that are still untreated, and then averages of those.

import type { OptionsOf } from "../../../base/options.js";
import { indicesWhere, range, sum } from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { isLearned } from "../../../engine/optional-learning.js";
import type { Study } from "../../../engine/study.js";
import { NEVER } from "../shared/adoption.js";
import { eventsIn } from "../shared/events.js";
import { Average, Averages, type Effect, pooled, Support } from "./averages.js";
import { cellsOf } from "./cells.js";
import { type Timing, timingOf } from "./cohorts.js";
import { eventStudy } from "./event-study.js";
import { GroupTimeEffects } from "./group-time.js";
import { inferEffect } from "./inference.js";
import { learn } from "./learned.js";
import { didOptions, type Options, requireTiming } from "./options.js";
import { PreTrends } from "./pre-trends.js";
import type { DidDiagnostics, DidEstimate } from "./result.js";
import { status } from "./status.js";
import { twoWayFixedEffects } from "./two-way.js";
import { Units } from "./units.js";
import { warnOfDesign } from "./warnings.js";

export const didMethod = defineMethod({
  name: "did",
  family: "designs",
  status,
  summary:
    "The ATT and event study by difference-in-differences with staggered adoption (Callaway and Sant'Anna).",
  citation: "Callaway and Sant'Anna (2021), Difference-in-differences with multiple time periods",
  options: didOptions,
  roles: { time: "needed", id: "needed", firstTreated: "optional" },
  checks: { findsRules: false, correctsClusters: true },
  bytesPerRow: 120,
  estimate,
});

async function estimate(study: Study<Options>): Promise<Findings<DidDiagnostics>> {
  const { sample, options, runner } = study;
  const { numerics } = runner;
  requireTiming(options);
  const learns = isLearned(options);
  await runner.pause({ name: "fitting", until: 0.05 });
  const units = new Units(sample, options);
  const timing = timingOf(units, options);
  const cells = cellsOf(units, timing, options);
  const groupTime = new GroupTimeEffects(study, units);
  if (learns)
    groupTime.learned = await learn(study, units, cells, (cell) => groupTime.featuresOf(cell));

  const { calendar } = units;
  const periods = calendar.periods.map((time) => calendar.label(time));
  const inferred = (term: string, effect: Effect) =>
    inferEffect(numerics, term, effect, options.level);
  const [byEventTime, byCohort, byPeriod] = [0, 1, 2].map(() => new Averages(sample));
  const preTrends = new PreTrends(study, cells, periods.length);
  const cohorts = [...new Set(cells.map(({ cohort }) => cohort))];
  const reported: DidDiagnostics["cells"] = [];
  for (const [k, cell] of cells.entries()) {
    const { cohort, period } = cell;
    const effect = groupTime.effectIn(cell);
    const found = inferred(`${cohort.label} in ${periods[period]}`, effect);
    if (cell.isReported) {
      reported.push({ ...found.entry, cohort: cohort.label, time: periods[period] });
      byEventTime.add(calendar.steps[period] - cohort.step, effect);
    }
    if (period >= cohort.start) {
      byCohort.add(cohorts.indexOf(cohort), effect);
      byPeriod.add(period, effect);
    }
    preTrends.add(cell, effect, found);
    if (cells[k + 1]?.members !== cell.members)
      await runner.pause({ name: "fitting", until: runner.partWay(0.95, (k + 1) / cells.length) });
  }

  const ofCohorts = byCohort.finish().map(([, effect]) => effect);
  const overall = inferred("ATT", Average.of(ofCohorts));
  const perUnit = ofCohorts.map((effect, g) => ({
    ...effect,
    supports: [new Support(groupTime.sizeOf(cohorts[g]), pooled(effect.supports).comparison)],
  }));
  const bases = cohorts.map(({ base, step }) => calendar.steps[base] - step);
  const { estimates, covariance } = eventStudy(
    numerics,
    overall,
    byEventTime.finish(),
    bases,
    options,
  );
  groupTime.warnOfOverlap(cohorts);
  warnOfDesign(units, cells, overall, options);

  return {
    estimates,
    diagnostics: {
      design: units.panel
        ? `${units.isBalanced ? "" : "un"}balanced panel`
        : "repeated cross-sections",
      periods,
      treatedUnits: sum(cohorts.map((cohort) => cohort.units)),
      neverTreatedUnits: indicesWhere(units.count, (unit) => timing.starts[unit] === NEVER).length,
      byCohort: cohorts.map(({ label, units }, g) => ({
        ...inferred(String(label), ofCohorts[g]).entry,
        cohort: label,
        units,
      })),
      cohortAverage: inferred("average of cohorts", Average.of(perUnit)).entry,
      byPeriod: byPeriod.finish().map(([period, effect]) => ({
        ...inferred(String(periods[period]), effect).entry,
        time: periods[period],
      })),
      cells: reported,
      ...preTrends.assess(overall),
      covariance,
      twoWayFixedEffects: await twoWayFixedEffects(runner, units, timing, options.level),
      ...(groupTime.learned && { learners: groupTime.learned.reports }),
    },
    settings: groupTime.learned && { folds: groupTime.learned.folds },
    ...rowsUsed(units, timing, options),
  };
}

function rowsUsed(
  { sample, ofRow, periodOfRow, outcome }: Units,
  { starts }: Timing,
  { anticipation }: Options,
) {
  const isUsed = (row: number) => starts[ofRow[row]] > anticipation;
  const isTreated = (row: number) => periodOfRow[row] >= starts[ofRow[row]];
  return {
    ...(range(starts)[0] <= anticipation && {
      sample: sample.within(indicesWhere(sample.size, isUsed)),
    }),
    rows: [{}],
    riskContrasts: eventsIn(sample, outcome, {
      "in treated periods": (row) => isUsed(row) && isTreated(row),
      "in untreated periods": (row) => !isTreated(row),
    }),
  };
}

export type DidOptions = OptionsOf<typeof didOptions>;
export type DidResult = ResultOf<typeof didMethod, never, DidEstimate>;

/** The average effect on the treated and its event study, from changes over time against untreated units. */
export const did: Estimator<DidOptions, DidResult> = (data, options) =>
  runMethod(didMethod, data, options);
