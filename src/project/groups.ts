// One analysis in each group of rows.

import { counted, InputError, show } from "../base/errors.js";
import { asLabels, type Level } from "../data/column.js";
import { levelText, nameText } from "../data/expressions/quoting.js";
import { type Preparation, prepare } from "../data/prepare.js";
import { Sample } from "../data/sample.js";
import type { Data } from "../data/table.js";
import type { Result } from "../engine/result.js";
import type { Group } from "../report/table/groups.js";
import { withNumerics } from "../wasm/load.js";

const MOST_GROUPS = 200;
/** These would fail alike in every group. */
const SHARED_FAULTS = /-(option|expression|learner)$|^(unknown|ambiguous)-column$|^role-conflict$/;

/** Each group is chosen by `where`, so that its settings rerun it, and a survey keeps its whole design. */
export async function runByGroup(
  data: Data,
  options: Preparation & Record<string, unknown>,
  by: string[],
  run: (options: Record<string, unknown>) => Promise<Result>,
): Promise<{ groups: Group[]; unassigned: number }> {
  const table = prepare(data, options, withNumerics, () => {});
  const sample = new Sample(table, { needed: [] }, () => {});
  const columns = by.map((name) => {
    const column = sample.column(name);
    const { levels, values } = asLabels(column);
    return {
      name,
      values,
      levels: column.isDate
        ? levels.map((time) => new Date(time).toISOString().replace("T00:00:00.000Z", ""))
        : levels,
    };
  });
  const present = new Map<string, number[]>();
  let unassigned = 0;
  for (let i = 0; i < sample.size; i++) {
    const codes = columns.map(({ values }) => values[i]);
    if (codes.some(Number.isNaN)) unassigned++;
    else present.set(codes.join(), codes);
  }
  if (present.size > MOST_GROUPS || present.size === 0)
    throw new InputError(
      "bad-option",
      `Grouping by ${show(by.join())} makes ${counted(present.size, "group")}, and needs 1 to ${MOST_GROUPS}. Derive bands of a number, as in "band = cut(age, 40, 60)".`,
      { option: "by" },
    );
  const ordered = [...present.values()].sort(
    (a, b) => a.map((code, j) => code - b[j]).find(Boolean) ?? 0,
  );
  const others = (names: unknown) =>
    Array.isArray(names)
      ? names.filter((name) => !by.some((each) => sample.find(each) === sample.find(name)))
      : names;
  const groups: Group[] = [];
  for (const codes of ordered) {
    const levels = columns.map(({ name, levels }, j): [string, Level] => [name, levels[codes[j]]]);
    const conditions = levels.map(([name, level]) => `${nameText(name)} == ${levelText(level)}`);
    const where = [...(options.where ? [`(${options.where})`] : []), ...conditions].join(" and ");
    const group = Object.fromEntries(levels);
    try {
      groups.push({
        group,
        result: await run({
          ...options,
          ...(options.covariates !== undefined && { covariates: others(options.covariates) }),
          where,
        }),
      });
    } catch (error) {
      if (!(error instanceof InputError) || SHARED_FAULTS.test(error.code)) throw error;
      groups.push({ group, error: { code: error.code, message: error.message } });
    }
  }
  const [{ error, group }] = groups;
  if (error && groups.every(({ result }) => !result))
    throw new InputError(
      error.code,
      `No group gave an estimate. With ${Object.entries(group)
        .map((pair) => pair.join(" = "))
        .join(", ")}: ${error.message}`,
    );
  return { groups, unassigned };
}
