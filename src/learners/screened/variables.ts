// What a screened learner can see: baseline columns, expert groups and codes, each by name.

import { InputError, show, suggest } from "../../base/errors.js";
import { indicesWhere, pick } from "../../base/vectors.js";
import { type Code, type Codes, unpacked } from "../../data/codes.js";
import type { Features } from "../../data/features.js";
import type { BuiltIn } from "../types.js";

/** With no `codes` named, more flags than this among the features are taken for codes. */
const MOST_BASELINE_FLAGS = 20;

/** A column, as the names of those whose largest value it is. */
export type Term = string[];

export class Variables {
  private readonly sparse: Map<string, Code>;
  private readonly dense: Map<string, Float64Array>;

  /** The features may have further copies of the codes' rows. */
  constructor(
    private readonly features: Features,
    private readonly given?: Codes,
  ) {
    this.sparse = new Map((given ? unpacked(given) : []).map((code) => [code.name, code]));
    this.dense = new Map(features.names.map((name, j) => [name, features.columns[j]]));
  }

  /** The terms that are always kept, and the codes to screen. */
  divide({ codes: named, baseline = [], groups = {} }: BuiltIn<"screenedSuperLearner">): {
    baseline: Term[];
    codes: Code[];
  } {
    const { names, sources, columns, leading = 0, rows } = this.features;
    for (const name of baseline) requireKnown("baseline", name, sources);
    const listed = new Set(Object.values(named ?? []).flat());
    const flags = [...names.keys()].filter(
      (j) =>
        j >= leading &&
        !baseline.includes(sources[j]) &&
        (named ? listed.has(sources[j]) : columns[j].every((value) => value === 0 || value === 1)),
    );
    const taken = new Set(named || flags.length > MOST_BASELINE_FLAGS ? flags : []);
    const codes = named
      ? [...this.sparse.values()]
      : [...taken].map((j) => ({
          name: names[j],
          source: "flags",
          rows: indicesWhere(rows, (i) => columns[j][i] === 1),
        }));
    const grouped = new Set(Object.values(groups).flat());
    const everyCode = codes.map(({ name }) => name);
    for (const group of Object.values(groups))
      if (!group.some((name) => everyCode.includes(name)))
        requireKnown("groups", group[0], everyCode);
    return {
      baseline: [
        ...names.filter((_, j) => !taken.has(j)).map((name) => [name]),
        ...Object.values(groups).map((group) => [...group]),
      ],
      codes: codes.filter(({ name }) => !grouped.has(name)),
    };
  }

  /** The terms as dense columns. A code that no row has is all zeros. */
  at(terms: Term[], rows: Int32Array): Features {
    const size = this.given?.rows ?? this.features.rows;
    const columnOf = (name: string) => {
      const code = this.sparse.get(name);
      const dense = !code && this.dense.get(name);
      if (dense) return pick(dense, rows);
      const flags = new Uint8Array(size);
      for (const row of code?.rows ?? []) flags[row] = 1;
      return Float64Array.from(rows, (row) => flags[row % size]);
    };
    const names = terms.map((term) => term.join(" or "));
    const columns = terms.map((term) =>
      term.map(columnOf).reduce((any, values) => any.map((value, i) => Math.max(value, values[i]))),
    );
    return {
      rows: rows.length,
      columns,
      names,
      sources: names,
      flags: new Int32Array(names.length).fill(-1),
    };
  }
}

function requireKnown(option: string, name: string, known: string[]): void {
  if (!known.includes(name))
    throw new InputError(
      "unknown-column",
      `"${option}" names ${show(name)}, which the learner does not have. ${suggest(name, [...new Set(known)])}`,
      { option: ["learner", "learners"] },
    );
}
