// Outcomes and treatments: columns with a role, checked for what the role needs.

import { counted, InputError, list, show } from "../base/errors.js";
import { distinct, dot, mean, range, tabulate } from "../base/vectors.js";
import { asLabels, countLevels, type Level, withTruthAsNumbers } from "./column.js";
import type { Features } from "./features.js";
import { numbersOf, type Sample } from "./sample.js";
import { spellingKey } from "./spelling.js";

const MOST_ARMS = 20;
const CONTROL_LABELS = ["0", "false", "no", "control"];

export interface Variable {
  name: string;
  values: Float64Array;
}

/** A numeric variable that varies. Two labels count as 0 and 1, in sort order. */
export function readVariable(sample: Sample, name: string, role: string): Variable {
  const column = withTruthAsNumbers(sample.column(name));
  const { levels } = column;
  if (levels?.length === 2) {
    sample.warn(
      "labels-coded",
      `${role} ${show(name)} has two labels: ${show(levels[1])} counts as 1 and ` +
        `${show(levels[0])} as 0. Recode the column to reverse that.`,
    );
  }
  const values = levels && levels.length <= 2 ? column.values : numbersOf(column, role);
  const [least, most] = range(values);
  if (least === most) throw constantColumn(role, name, levels?.[0] ?? least);
  return { name, values };
}

function constantColumn(role: string, name: string, value: Level): InputError {
  return new InputError(
    "constant-column",
    `${role} ${show(name)} is ${show(value)} in every row that is used, so there is nothing to ` +
      "compare. Check the column, and any filter on the data.",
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

/** The groups of a labelled treatment: the control first, and the others in sort order. */
export function readArms(
  sample: Sample,
  name: string,
  role: string,
  control?: Level | boolean,
): Arm[] {
  const column = sample.column(name);
  if (!distinct(column.values, MOST_ARMS)) {
    throw new InputError(
      "too-many-arms",
      `${role} ${show(name)} has ${counted(new Set(column.values).size, "different value")}, and ` +
        `this method compares at most ${MOST_ARMS} arms. Group the values into arms.`,
    );
  }
  const labelled = asLabels(column);
  const { levels, values } = labelled;
  if (levels.length === 1) throw constantColumn(role, name, levels[0]);
  const spellings = levels.map(spellingKey);
  const reference =
    control === undefined
      ? Math.max(0, ...CONTROL_LABELS.map((label) => spellings.indexOf(label)))
      : spellings.indexOf(spellingKey(String(control)));
  if (reference < 0) {
    const message = `${role} ${show(name)} has no level ${show(control)}. Set "control" to one of ${list(levels.map(show))}.`;
    throw new InputError("unknown-level", message);
  }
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
      "this method needs two. Keep the rows of two arms, or use ate, which takes any number.",
  );
}

/** "treat = 1", as messages and summaries name an arm. */
export function armName({ name, level }: Pick<Arm, "name" | "level">): string {
  return `${name} = ${level}`;
}

export function describeArms(arms: Arm[]): string {
  return list(arms.map((arm) => `${counted(arm.rows, "row")} with ${armName(arm)}`));
}

/** Warns of covariates that are the variable itself, up to a shift and a scale. */
export function warnOfCopies(
  sample: Sample,
  features: Features,
  variables: [role: string, Variable][],
): void {
  const centred = (values: Float64Array) => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  };
  const targets = variables.map(([, variable]) => centred(variable.values));
  const norms = targets.map((target) => Math.sqrt(dot(target, target)));
  for (const [j, column] of features.columns.entries()) {
    const feature = centred(column);
    const norm = Math.sqrt(dot(feature, feature));
    for (const [k, [role, { name }]] of variables.entries()) {
      if (!(Math.abs(dot(feature, targets[k])) > 0.99999 * norm * norms[k])) continue;
      sample.warn(
        "covariate-copies-role",
        `Covariate ${show(features.sources[j])} is a copy of the ${role} ${show(name)}, and ` +
          "adjusting for it leaves no effect to find. Remove it from the covariates.",
      );
    }
  }
}
