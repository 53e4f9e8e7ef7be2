// Outcomes and treatments: columns with a role, checked for what the role needs.

import { conjoined, counted, InputError, list, rowName, show } from "../base/errors.js";
import { centred, distinct, dot, product, range, sum, tabulate } from "../base/vectors.js";
import { parseNumber } from "./cells.js";
import { asLabels, countLevels, type Level, withTruthAsNumbers } from "./column.js";
import { chooseControl, zeroLabel } from "./control.js";
import { numbersOf, numbersOrDatesOf, type Sample } from "./sample.js";
import { spellingKey } from "./spelling.js";

export const MOST_ARMS = 20;
/** A residual with less than this share of its variable's variance is rounding error. */
const LEAST_VARIANCE = 1e-12;

export interface Variable {
  name: string;
  values: Float64Array;
}

/** A numeric variable that varies. Of two labels, one counts as 0 and the other as 1. */
export function readVariable(sample: Sample, name: string, role: string): Variable {
  const column = withTruthAsNumbers(sample.column(name));
  const { levels } = column;
  // An instrument's origin and units change no estimate, so it may be a date.
  const read = role === "Instrument" ? numbersOrDatesOf : numbersOf;
  let values = levels && levels.length <= 2 ? column.values : read(column, role);
  if (levels?.length === 2) {
    const zero = defaultControl(sample, name, role, levels);
    if (zero === 1) values = values.map((code) => 1 - code);
    if (role === "Treatment") sample.recordComparison(name, levels[zero], [levels[1 - zero]]);
    sample.warn(
      "labels-coded",
      `${role} ${show(name)} has two labels: ${show(levels[1 - zero])} counts as 1 and ` +
        `${show(levels[zero])} as 0. Recode the column to reverse that.`,
    );
  }
  const [least, most] = range(values);
  if (least > most)
    throw new InputError(
      "empty-column",
      `${role} ${show(name)} is missing in every row. Choose another column.`,
      { column: name },
    );
  if (least === most) throw constantColumn(role, name, levels?.[0] ?? least);
  return { name, values };
}

/** A treatment as 0 and 1, which may be missing. */
export function readIndicator(sample: Sample, name: string, role: string): Variable {
  const { values } = readVariable(sample, name, role);
  if (values.every((value) => value === 0 || value === 1 || Number.isNaN(value)))
    return { name, values };
  throw new InputError(
    "not-binary",
    `${role} ${show(name)} must be 0 or 1, or one of two labels. Recode it.`,
    { column: name },
  );
}

/** A column of 0 and 1, or of no and yes. */
export function readFlags(sample: Sample, name: string, role: string): Float64Array {
  const flags = sample.numbers(name, role);
  const row = flags.findIndex((flag) => flag !== 0 && flag !== 1);
  if (row < 0) return flags;
  const message = `${role} ${show(name)} is ${flags[row]} in ${rowName(sample.rows[row])}, and must be 0 or 1. Recode it.`;
  throw new InputError("not-binary", message, { column: name });
}

/** The position of the control, with a warning if a treatment's was a guess. */
function defaultControl(sample: Sample, name: string, role: string, levels: Level[]): number {
  if (role !== "Treatment" && role !== "Instrument") return zeroLabel(levels);
  const { position, isGuess } = chooseControl(levels, sample.hasDeclaredOrder(name));
  if (!isGuess || role !== "Treatment") return position;
  const remedy = sample.selection.takesControl ? 'Set "control"' : "Recode the column as 0 and 1";
  sample.warn(
    "control-assumed",
    `Of ${conjoined(levels.map(show))} in ${show(name)}, no single one plainly means untreated, so sort order ` +
      `made ${show(levels[position])} the control. If that is wrong, so is the comparison. ${remedy} to say which it is.`,
  );
  return position;
}

function constantColumn(role: string, name: string, value: Level): InputError {
  return new InputError(
    "constant-column",
    `${role} ${show(name)} is ${show(value)} in every row that is used, so there is nothing to ` +
      "compare. Check the column, and any filter on the data.",
    { column: name },
  );
}

export interface Arm {
  /** The column that defines the arm. */
  name: string;
  level: Level;
  /** 0 for the control. */
  position: number;
  rows: number;
  /** 1 in the arm's rows, and 0 elsewhere. */
  values: Float64Array;
}

/** Of the level that the user named, or else of the default. */
export function controlPosition(
  sample: Sample,
  name: string,
  role: string,
  levels: Level[],
  control?: Level | boolean,
): number {
  if (levels.length === 1) throw constantColumn(role, name, levels[0]);
  if (control === undefined) return defaultControl(sample, name, role, levels);
  const spelt = levels.map(spellingKey).indexOf(spellingKey(String(control)));
  const position = spelt >= 0 ? spelt : levels.indexOf(parseNumber(String(control)));
  if (position >= 0) return position;
  const message = `${role} ${show(name)} has no level ${show(control)}. Set "control" to one of ${list(levels.map(show))}.`;
  throw new InputError("unknown-level", message, { option: "control", column: name });
}

/** The groups of a labelled treatment: the control first, and the others in sort order. */
export function readArms(
  sample: Sample,
  name: string,
  role: string,
  control?: Level | boolean,
): Arm[] {
  const arms = armsOf(sample, name, role, (levels) =>
    controlPosition(sample, name, role, levels, control),
  );
  const [reference, ...others] = arms.map(({ level }) => level);
  if (role === "Treatment") sample.recordComparison(name, reference, others);
  return arms;
}

/** A treatment's arms, for an estimand that names them itself, and so has no control. */
export function readLevels(sample: Sample, name: string): Arm[] {
  return armsOf(sample, name, "Treatment", (levels) => chooseControl(levels).position);
}

function armsOf(
  sample: Sample,
  name: string,
  role: string,
  referenceOf: (levels: Level[]) => number,
): Arm[] {
  const column = sample.column(name);
  if (!distinct(column.values, MOST_ARMS)) {
    if (column.isDate) numbersOf(column, role);
    throw new InputError(
      "too-many-arms",
      `${role} ${show(name)} has ${counted(new Set(column.values).size, "different value")}, and ` +
        `this method compares at most ${MOST_ARMS} arms. For a dose, use partiallyLinear or linearFunctional.`,
      { column: name },
    );
  }
  const labelled = asLabels(column);
  const { levels, values } = labelled;
  if (levels.length === 1) throw constantColumn(role, name, levels[0]);
  const reference = referenceOf(levels);
  const counts = countLevels(labelled);
  const codes = [reference, ...[...levels.keys()].filter((code) => code !== reference)];
  return codes.map((code, position) => ({
    name,
    level: levels[code],
    position,
    rows: counts[code],
    values: tabulate(values.length, (i) => Number(values[i] === code)),
  }));
}

/** The same, for a method that compares exactly two arms. */
export function readTwoArms(
  sample: Sample,
  name: string,
  role: string,
  control?: Level | boolean,
): [control: Arm, treated: Arm] {
  const arms = readArms(sample, name, role, control);
  if (arms.length === 2) return [arms[0], arms[1]];
  throw new InputError(
    "too-many-arms",
    `${role} ${show(name)} has ${arms.length} values (${list(arms.map((arm) => show(arm.level)))}); ` +
      "this method needs two. Keep the rows of two arms. ate takes any number of arms, and the partially linear models take doses.",
    { column: name },
  );
}

/** A treatment that can be moved by any amount. */
export function readDose(sample: Sample, name: string): Variable {
  const dose = readVariable(sample, name, "Treatment");
  if (!distinct(dose.values, 2)) return dose;
  const message = `Treatment ${show(name)} has only two values, so it cannot be shifted. Use ate, or a policy.`;
  throw new InputError("not-a-dose", message, { option: "functional", column: name });
}

/** Two arms, with the treated one's indicator as the variable; or a dose, with no arms. */
export function readArmsOrDose(
  sample: Sample,
  name: string,
  control?: Level | boolean,
): { treatment: Variable; arms: Arm[] } {
  const { levels, values } = sample.column(name);
  if (levels || distinct(values, 2)) {
    const arms = readTwoArms(sample, name, "Treatment", control);
    return { treatment: arms[1], arms };
  }
  if (control === undefined) return { treatment: readDose(sample, name), arms: [] };
  const message = `Treatment ${show(name)} has more than two values, so it is a dose and has no control. Remove "control", or keep the rows of two arms.`;
  throw new InputError("unused-option", message, { option: "control", column: name });
}

/** The lower value's arm and the higher's, or none. */
export function armsIfTwoValued(sample: Sample, { name, values }: Variable): Arm[] {
  if (!distinct(values, 2)) return [];
  const arms = readLevels(sample, name);
  const doseOf = (arm: Arm) => values[arm.values.indexOf(1)];
  return arms.sort((a, b) => doseOf(a) - doseOf(b)).map((arm, position) => ({ ...arm, position }));
}

/**
 * For modelled missing outcomes: each arm shrinks to its rows that have an outcome, and the gaps
 * get a value that no score reads.
 */
export function keepObserved(
  sample: Pick<Sample, "size" | "warn">,
  outcome: Variable,
  arms: Arm[],
): [Variable, Arm[]] {
  const seen = outcome.values.map((value) => Number(!Number.isNaN(value)));
  const absent = sample.size - sum(seen);
  if (absent === 0) return [outcome, arms];
  const observed = arms.map((arm) => ({
    ...arm,
    values: product(arm.values, seen),
    rows: dot(arm.values, seen),
  }));
  const empty = observed.find((arm) => arm.rows === 0);
  if (empty) {
    const message = `No row with ${armName(empty)} has a value for ${show(outcome.name)}. Leave that arm out.`;
    throw new InputError("too-few-in-arm", message, { column: [outcome.name, empty.name] });
  }
  sample.warn(
    "outcomes-modelled",
    `Outcome ${show(outcome.name)} is missing in ${counted(absent, "row")}. They stay in, on the ` +
      "assumption that treatment and the covariates explain who is missing (missing at random).",
  );
  const filler = outcome.values[seen.indexOf(1)];
  return [
    { ...outcome, values: outcome.values.map((value, i) => (seen[i] ? value : filler)) },
    observed,
  ];
}

/** "treat = 1", as messages and summaries name an arm. */
export function armName({ name, level }: Pick<Arm, "name" | "level">): string {
  return `${name} = ${level}`;
}

/** Added to a term, to say which of several arms it is about. */
export function pairName(arms: Arm[], { level }: Arm): string {
  return arms.length === 2 ? "" : `: ${level} vs ${arms[0].level}`;
}

export function describeArms(arms: Arm[]): string {
  return list(arms.map((arm) => `${counted(arm.rows, "row")} with ${armName(arm)}`));
}

/** Refuses a variable of which the covariates leave only rounding error. */
export function requireResidual(
  sample: Sample,
  { name, values }: Variable,
  residual: Float64Array,
): void {
  if (!hasResidual(sample, values, residual)) throw determined(name);
}

export function hasResidual(sample: Sample, values: Float64Array, residual: Float64Array): boolean {
  const whole = centred(values, sample.weights);
  return dot(residual, residual) > LEAST_VARIANCE * dot(whole, whole);
}

export function determined(name: string): InputError {
  const message = `The covariates determine ${show(name)}, which leaves no variation to learn an effect from. Remove the covariates that encode it.`;
  return new InputError("no-variation", message, { option: "covariates", column: name });
}
