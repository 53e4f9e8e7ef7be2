import { conjoined, counted, show } from "../../../base/errors.js";
import { FEW_CLUSTERS } from "../../../data/leverage.js";
import type { Sample } from "../../../data/sample.js";
import type { Cell } from "./cells.js";
import type { Inferred } from "./inference.js";
import type { Options } from "./options.js";
import type { PreTrendTest } from "./result.js";
import type { Units } from "./units.js";

const REJECTED = 0.05;
/** From here down, Student's t widens an interval by over a sixth. */
const FEW_DEGREES = 8;

export function warnOfDesign(
  units: Units,
  cells: Cell[],
  overall: Inferred,
  { cluster, id, time }: Options,
): void {
  const { sample, panel, count, calendar } = units;
  const noun = cluster ? "cluster" : panel ? "unit" : "row";
  if (panel && !units.isBalanced)
    sample.warn(
      "unbalanced-panel",
      `The panel lacks ${counted(count * calendar.periods.length - sample.size, "row")} of a full table of ${show(id)} by ${show(time)}. ` +
        "Each change is measured on the units that are seen in both of its periods. That is biased if units go missing because of their trends.",
    );
  if (!panel && !cluster)
    sample.warn(
      "independent-rows",
      'With no "id" or "cluster", every row counts as a different, independent unit. If rows share a unit or a place, such as a state, name it, or the intervals will be wrong.',
    );
  const cohorts = [...new Set(cells.map(({ cohort }) => cohort))];
  const lone = cohorts.filter((cohort) =>
    cells.every((cell) => cell.cohort !== cohort || cell.members.treatedClusters === 1),
  );
  if (overall.isLone)
    sample.warn(
      "one-treated-unit",
      `Only one ${noun} is treated. Its noise cannot be measured, so the intervals take it to be like a comparison ${noun}'s. They are too narrow if it is smaller or more volatile. For a long panel, try syntheticControl.`,
    );
  else if (lone.length > 0)
    sample.warn(
      "one-unit-cohort",
      `There is only one ${noun} in cohort ${conjoined(
        lone.map(({ label }) => String(label)),
        5,
      )}. Intervals that rest on one treated ${noun} take its noise to be like a comparison ${noun}'s. The ATT's does not need that.`,
    );
  const { degreesOfFreedom = FEW_CLUSTERS } = overall.entry;
  if (degreesOfFreedom <= FEW_DEGREES)
    sample.warn(
      "few-clusters",
      `The ATT rests on few ${noun}s. Its interval allows for that, by Student's t with ${degreesOfFreedom} degrees of freedom. A narrower one needs more ${noun}s in the smaller group.`,
    );
}

export function warnOfPreTrends({ warn }: Sample, { pValue }: PreTrendTest): void {
  if (pValue >= REJECTED) return;
  warn(
    "pre-trends",
    `The treated and comparison units' trends already differed before treatment (pre-trends test, p-value ${pValue < 0.001 ? "below 0.001" : pValue.toFixed(3)}). ` +
      'If that went on, the estimate is biased. See the event study and the bounds, add covariates that explain the trends, or set "anticipation".',
  );
}
