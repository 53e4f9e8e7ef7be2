// Logged transitions, checked and coded.

import { InputError, list, rowName, show } from "../../../base/errors.js";
import { stringsIn } from "../../../base/options.js";
import { filled, indicesWhere, pick, sum, tabulate } from "../../../base/vectors.js";
import { asLabels } from "../../../data/column.js";
import { encode } from "../../../data/features.js";
import { Sample } from "../../../data/sample.js";
import { type Arm, readArms, readFlags, readVariable } from "../../../data/variables.js";
import { withDerived } from "../../../engine/models/model.js";
import type { Study } from "../../../engine/study.js";
import { cellsOf } from "../shared/common.js";
import type { Options } from "./options.js";

/** States as numeric columns, with a chance for each action. */
export interface States {
  count: number;
  columns: Float64Array[];
  chances: Float64Array[];
}

export interface Logs {
  arms: Arm[];
  rewards: Float64Array;
  continues: Float64Array;
  /** In `taken`, the action that was taken has chance 1; in `current`, chances are the policy's. */
  taken: States;
  current: States;
  next: States;
  initial: States;
  /** If the initial states are a sample of the rows' own. */
  initialRows?: Int32Array;
}

function readActions(sample: Sample, { treatment, control }: Options): Arm[] {
  const { levels } = asLabels(sample.column(treatment));
  if (levels.length > 1) return readArms(sample, treatment, "Action", control);
  return [
    {
      name: treatment,
      level: levels[0],
      position: 0,
      rows: sample.size,
      values: filled(sample.size, 1),
    },
  ];
}

function readChances(sample: Sample, given: string | string[], arms: Arm[]): Float64Array[] {
  const names = [given].flat();
  const columns = names.map((name) => sample.numbers(name, "Policy column"));
  if (names.length === 1 && arms.length === 2)
    columns.unshift(columns[0].map((chance) => 1 - chance));
  const actions = `The logged actions are, in order, ${list(arms.map(({ level }) => show(level)))}`;
  if (columns.length !== arms.length) {
    const message = `${actions}, and the policy has ${list(names.map(show))}. Give a column for each. An action that was never logged cannot be judged.`;
    throw new InputError("bad-policy", message, { column: names });
  }
  for (let i = 0; i < sample.size; i++) {
    const chances = columns.map((column) => column[i]);
    if (Math.min(...chances) >= 0 && Math.abs(sum(chances) - 1) < 1e-6) continue;
    const message = `In ${rowName(sample.rows[i])}, ${list(names.map(show))} gives the probabilities ${show(chances)}, which must be at least 0 and sum to 1. ${actions}.`;
    throw new InputError("bad-policy", message, { column: names });
  }
  return columns;
}

export function readLogs(study: Study<Options>): Logs {
  const { options, sample, encodings } = study;
  const { covariates, next, initialStates: initial, terminal } = options;
  if (next.length !== covariates.length)
    throw new InputError(
      "bad-option",
      `The state has ${list(covariates.map(show)) || "no columns"}, and "next" has ${list(next.map(show)) || "none"}. Name one for each, in the same order.`,
      { option: ["next", "covariates"] },
    );
  const arms = readActions(sample, options);
  const rewards = readVariable(sample, options.outcome, "Reward").values;
  const continues = terminal
    ? readFlags(sample, terminal, "Terminal column").map((ends) => 1 - ends)
    : filled(sample.size, 1);
  const categorical = encodings.filter((encoding) => "levels" in encoding).map(({ name }) => name);
  const statesOf = (sample: Sample, policy: Float64Array[]): States => ({
    count: sample.size,
    columns: encode(sample, encodings).columns,
    chances: policy,
  });
  const current = statesOf(sample, readChances(sample, options.policy, arms));

  // After the end of an episode nothing is read, so those cells may be empty.
  const going = indicesWhere(sample.size, (i) => continues[i] === 1);
  const onward = sample.within(going);
  const renamed = Object.fromEntries([
    ["", going],
    ...covariates.map((name, j) => [name, cellsOf(onward.column(next[j]))]),
  ]);
  const reached = statesOf(
    new Sample(renamed, { needed: [], categorical, mayBeEmpty: true }, sample.warn),
    readChances(onward, options.nextPolicy, arms),
  );
  const widen = (like: Float64Array[]) => (values: Float64Array, j: number) => {
    let k = 0;
    return tabulate(sample.size, (i) => (continues[i] ? values[k++] : like[j][i]));
  };
  const logs = {
    arms,
    rewards,
    continues,
    current,
    taken: { ...current, chances: arms.map(({ values }) => values) },
    next: {
      count: sample.size,
      columns: reached.columns.map(widen(current.columns)),
      chances: reached.chances.map(widen(current.chances)),
    },
  };
  if (typeof initial !== "string") {
    const given = new Sample(
      withDerived(initial, options, stringsIn([covariates, options.policy])),
      { needed: [], categorical },
      sample.warn,
    );
    return { ...logs, initial: statesOf(given, readChances(given, options.policy, arms)) };
  }
  const marks = readFlags(sample, initial, "Initial column");
  const initialRows = indicesWhere(sample.size, (i) => marks[i] === 1);
  if (initialRows.length === 0)
    throw new InputError(
      "no-initial-state",
      `Initial column ${show(initial)} marks no row. Mark the rows at which the policy would start.`,
      { option: "initialStates" },
    );
  const picked = (columns: Float64Array[]) => columns.map((column) => pick(column, initialRows));
  return {
    ...logs,
    initialRows,
    initial: {
      count: initialRows.length,
      columns: picked(current.columns),
      chances: picked(current.chances),
    },
  };
}
