import { InputError, show } from "../../../base/errors.js";
import {
  anyNumber,
  column,
  defaulted,
  numberWhere,
  oneOrMore,
  optional,
  required,
} from "../../../base/options.js";
import type { Features } from "../../../data/features.js";
import type { Lagged, Panel } from "../../../data/panel.js";
import type { Variable } from "../../../data/variables.js";
import { asEvents } from "../../../engine/events/contrasts.js";
import { roleOptions } from "../../../engine/options.js";
import { countEvents, type RiskContrast } from "../../../stats/score-interval.js";

const treatments = oneOrMore(numberWhere((value) => value === 0 || value === 1, "0 or 1"));

export const panelOptions = {
  id: required(column, "The unit that each row belongs to."),
  time: required(column, "Its period, as a number or a date."),
  outcome: required(column, "The outcome, measured after each period's treatment."),
  treatment: required(column, "Each period's binary treatment."),
  covariates: {
    ...roleOptions.covariates,
    description: "Confounders, measured before each period's treatment.",
  },
  regime: defaulted(
    treatments,
    1,
    "The treatment regime (history) whose effect is wanted: one value for every period, or one for each.",
  ),
  reference: defaulted(treatments, 0, "The regime that it is compared with."),
  end: optional(anyNumber, "The period of the outcome. By default the last."),
};

export const PANEL_ROLES = {
  id: "needed",
  time: "needed",
  outcome: "optional",
  treatment: "optional",
} as const;

/** By position. */
export function lastPeriod({ periods, names }: Panel, end?: number): number {
  const position = end === undefined ? periods.length - 1 : periods.indexOf(end);
  if (position >= 0) return position;
  throw new InputError(
    "bad-option",
    `${show(names.time)} is never ${end}. Set "end" to one of ${show(periods)}.`,
    { option: "end" },
  );
}

/** The reference, the regime and then any others, each with `length` treatments. */
export function historiesOf(
  {
    regime,
    reference,
    otherRegimes = [],
  }: Record<"regime" | "reference", number | number[]> & { otherRegimes?: number[][] },
  length: number,
): number[][] {
  const histories = [reference, regime]
    .map((entry) => [entry].flat())
    .map((values) => (values.length === 1 ? new Array<number>(length).fill(values[0]) : values));
  if (
    histories.every((history) => history.length === length) &&
    histories[0].join() !== histories[1].join()
  ) {
    const all = [...histories, ...otherRegimes];
    if (
      all.every((history) => history.length === length) &&
      new Set(all.map(String)).size === all.length
    )
      return all;
    const message = `Each of "otherRegimes" needs ${length} values, and must differ from the rest, the regime and the reference; got ${JSON.stringify(otherRegimes)}.`;
    throw new InputError("bad-regime", message, { option: "otherRegimes" });
  }
  throw new InputError(
    "bad-regime",
    `"regime" and "reference" must differ, and each needs one value, or one for each of the ${length} periods; got ${show(regime)} and ${show(reference)}.`,
    { option: ["regime", "reference"] },
  );
}

export function variablesOf({ columns, names, sources }: Features): Lagged[] {
  return columns.map((values, j) => ({ name: names[j], source: sources[j], values }));
}

/** A column of the data in one period, under a name that says which. */
export function inPeriod(
  { name, source = name }: Variable & { source?: string },
  label: string | number,
  values: Float64Array,
): Lagged {
  return { name: `${name}[${label}]`, source, values };
}

/**
 * The risks behind each regime's effect against the reference, and then each history's mean.
 * `weights` are by history, and positive for its followers.
 */
export function historyContrasts(
  histories: number[][],
  outcome: Float64Array,
  weights: Float64Array[],
  unit = 1,
): RiskContrast[] {
  const rare = asEvents(outcome);
  if (!rare) return [];
  const arms = histories.map((history, h) =>
    countEvents(
      `of units that followed the history ${history.join(", ")}`,
      rare.events,
      weights[h],
    ),
  );
  const size = unit * rare.size;
  const [reference, ...regimes] = arms;
  return [
    ...regimes.map((arm) => ({ arms: [reference, arm], loadings: [-size, size] })),
    ...arms.map((_, h) => ({ arms, loadings: arms.map((__, k) => (k === h ? size : 0)) })),
  ];
}
