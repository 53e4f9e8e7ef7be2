// From a long panel to a path of outcomes for each unit.

import { conjoined, counted, InputError, show } from "../../../base/errors.js";
import { centred, combine, dot, indicesWhere, pick, tabulate } from "../../../base/vectors.js";
import { groupBy } from "../../../data/clusters.js";
import type { Level } from "../../../data/column.js";
import { ABSENT, Panel } from "../../../data/panel.js";
import { hasResidual, readVariable } from "../../../data/variables.js";
import type { Study } from "../../../engine/study.js";
import { absorbed } from "../../../estimation/fixed-effects/design.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import { calendarOf, leaveOutAlwaysTreated, NEVER, startsOfTreatment } from "../shared/adoption.js";
import type { Calendar } from "../shared/calendar.js";
import type { Paths } from "./estimator.js";

type Roles = Record<"outcome" | "treatment" | "id" | "time", string>;

export interface Layout extends Paths {
  calendar: Calendar;
  controlIds: Level[];
  treatedIds: Level[];
  /** The rows that are used. */
  rows: Int32Array;
}

export async function layoutOf(study: Study<Roles>): Promise<Layout> {
  const { sample, options } = study;
  const panel = new Panel(sample, options);
  const calendar = calendarOf(sample, options.time, panel.periods);
  const starts = startsOfTreatment(sample, options, sample.groups(options.id), calendar).map(
    (time) => calendar.positionOf(time),
  );
  const units = [...starts.keys()];
  const early = units.filter((unit) => starts[unit] === 0);
  const later = units.filter((unit) => starts[unit] > 0 && starts[unit] !== NEVER);
  if (early.length > 0)
    leaveOutAlwaysTreated(sample, options.treatment, counted(early.length, "unit"), later.length);
  if (!starts.includes(NEVER))
    throw new InputError(
      "no-comparison-group",
      'Every unit is treated in the end, so none is left to build a control from. End the panel before the last units start, or use did with comparison: "notYetTreated".',
      { option: "treatment" },
    );
  const [treated, controls] = complete(
    panel,
    calendar,
    later,
    units.filter((unit) => starts[unit] === NEVER),
  );

  const kept = new Set([...treated, ...controls]);
  const rows = indicesWhere(sample.size, (row) => kept.has(panel.unitOfRow[row]));
  const untreated = rows.filter((row) => panel.periodOfRow[row] < starts[panel.unitOfRow[row]]);
  const outcome = await lessCovariates(study, panel, untreated);
  const pathOf = (unit: number) =>
    tabulate(panel.periods.length, (period) => outcome[panel.rows[period][unit]]);
  return {
    calendar,
    rows,
    controls: controls.map(pathOf),
    treated: treated.map((unit) => ({ path: pathOf(unit), start: starts[unit] })),
    controlIds: controls.map((unit) => panel.ids[unit]),
    treatedIds: treated.map((unit) => panel.ids[unit]),
  };
}

/** A control with a gap is left out, while most have none. Leaving out a treated unit would change the question. */
function complete(
  panel: Panel,
  calendar: Calendar,
  treated: number[],
  controls: number[],
): number[][] {
  const { sample, ids, names } = panel;
  const gapOf = (unit: number) => panel.rows.findIndex((rows) => rows[unit] === ABSENT);
  const lacking = controls.filter((unit) => gapOf(unit) >= 0);
  const mayLeaveOut = sample.selection.missing !== "error" && 2 * lacking.length <= controls.length;
  const refused = [...treated, ...(mayLeaveOut ? [] : lacking)].filter((unit) => gapOf(unit) >= 0);
  if (refused.length > 0) {
    const [unit] = refused;
    throw new InputError(
      "unbalanced-panel",
      `This design needs an outcome for every unit in every period, and ${counted(refused.length, "unit")} of ${show(names.id)} lack some: ` +
        `${show(ids[unit])} has none at ${calendar.label(calendar.periods[gapOf(unit)])}. Fill the gaps, leave out those periods or units, or use did.`,
      { option: ["outcome", "id", "time"] },
    );
  }
  if (lacking.length > 0)
    sample.warn(
      "incomplete-units",
      `Left out ${counted(lacking.length, "control unit")} with no outcome in some period: ${conjoined(
        lacking.map((unit) => show(ids[unit])),
        5,
      )}.`,
    );
  return [treated, controls.filter((unit) => gapOf(unit) < 0)];
}

/** The share of the outcome's changes that covariates must leave. */
const DETERMINED = 0.002;

/** The outcome less the covariates' part, which is estimated with unit and period effects on the untreated rows (Kranz 2022). */
async function lessCovariates(
  study: Study<Roles>,
  panel: Panel,
  untreated: Int32Array,
): Promise<Float64Array> {
  const { sample, options, runner } = study;
  const outcome = readVariable(sample, options.outcome, "Outcome").values;
  const { columns, sources } = study.features;
  if (columns.length === 0) return outcome;
  const factors = [panel.unitOfRow, panel.periodOfRow].map((ofRow) =>
    groupBy(tabulate(untreated.length, (k) => ofRow[untreated[k]])),
  );
  const part = sample.within(untreated);
  const given = [outcome, ...columns].map((values) => pick(values, untreated));
  const [response, ...within] = absorbed(
    await runner.workspace.instance("panel"),
    given,
    part.weights,
    factors,
  );
  const varying = [...columns.keys()].filter((j) => hasResidual(part, given[j + 1], within[j]));
  const idle = [...new Set(sources)].filter((name) => !varying.some((j) => sources[j] === name));
  if (idle.length > 0)
    sample.warn(
      "covariate-unused",
      `Left out ${conjoined(idle.map(show))}: covariates enter by a regression with unit and period effects, so they must change over time, and differently by unit. The weights match only the outcome's history.`,
    );
  const fit = new LeastSquares(
    runner.numerics,
    varying.map((j) => within[j]),
    part.weights,
  );
  const slopes = fit.coefficients(response).map((slope) => -slope);
  const left = combine([response, ...varying.map((j) => within[j])], [1, ...slopes]);
  if (dot(left, left) < DETERMINED * dot(response, response))
    sample.warn(
      "covariates-determine-role",
      `The covariates ${conjoined([...new Set(varying.map((j) => show(sources[j])))])} determine the outcome ${show(options.outcome)}, so adjusting leaves no effect to find. Were they measured after treatment? Remove those that were.`,
    );
  return combine([outcome, ...varying.map((j) => centred(columns[j]))], [1, ...slopes]);
}
