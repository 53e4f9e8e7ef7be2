// Features made from other features.

import { InputError, show, suggest } from "../base/errors.js";
import { concatenate, pick } from "../base/vectors.js";
import type { Encoding, Features } from "./features.js";
import { fold } from "./names.js";
import type { Variable } from "./variables.js";

/** Tasks share features by identity, so equal requests must give the same object. */
const subsets = new WeakMap<Features, Map<string, Features>>();

/** The columns that come from the named sources, and any that `withLeading` added. */
export function selectSources(features: Features, sources: string[] | undefined): Features {
  if (!sources) return features;
  const { leading = 0 } = features;
  const known = features.offered ?? [...new Set(features.sources.slice(leading))];
  const unknown = sources.find((source) => !known.includes(source));
  if (unknown !== undefined) {
    const message = `A learner's columns must be among the covariates, and ${show(unknown)} is not. ${suggest(unknown, known)}`;
    throw new InputError("unknown-column", message, { option: ["learner", "learners"] });
  }
  const made = subsets.get(features) ?? new Map<string, Features>();
  subsets.set(features, made);
  const kept = [...features.sources.keys()].filter(
    (j) => j < leading || sources.includes(features.sources[j]),
  );
  const subset = made.get(kept.join()) ?? {
    rows: features.rows,
    columns: kept.map((j) => features.columns[j]),
    names: kept.map((j) => features.names[j]),
    sources: kept.map((j) => features.sources[j]),
    flags: Int32Array.from(kept, (j) => kept.indexOf(features.flags[j])),
    leading,
  };
  made.set(kept.join(), subset);
  return subset;
}

/** A source as the features spell it. */
export function findSource({ sources }: Features, name: string, role: string): string {
  const found = sources.includes(name)
    ? name
    : sources.find((source) => fold(source) === fold(name));
  if (found !== undefined) return found;
  throw new InputError(
    "unknown-column",
    `There is no ${role} ${show(name)} in this analysis. ${suggest(name, [...new Set(sources)])}`,
    { column: name },
  );
}

/** Puts variables, such as a dose or instruments, before the covariates. Every learner sees them. */
export function withLeading(variables: Variable[], features: Features): Features {
  const names = variables.map(({ name }) => name);
  const shifted = [...features.flags].map((flag) => (flag < 0 ? flag : flag + names.length));
  return {
    ...features,
    columns: [...variables.map(({ values }) => values), ...features.columns],
    names: [...names, ...features.names],
    sources: [...names, ...features.sources],
    flags: Int32Array.from([...names.map(() => -1), ...shifted]),
    leading: names.length + (features.leading ?? 0),
  };
}

/** The rows of each in turn. All must have the same columns. */
export function stackRows(parts: Features[]): Features {
  const [first] = parts;
  const columns = first.columns.map((_, j) => concatenate(parts.map((part) => part.columns[j])));
  return { ...first, rows: first.rows * parts.length, columns };
}

export function pickRows(features: Features, rows: Int32Array): Features {
  return {
    ...features,
    rows: rows.length,
    columns: features.columns.map((column) => pick(column, rows)),
  };
}

/** The features less a stretch of their leading columns. */
export function withoutLeading(features: Features, from: number, to: number): Features {
  const { columns, names, sources, flags, leading = 0 } = features;
  const cut = <Entry>(entries: Entry[]) => entries.toSpliced(from, to - from);
  const moved = flags.slice(to - from).map((flag) => (flag < 0 ? flag : flag - (to - from)));
  return {
    ...features,
    columns: cut(columns),
    names: cut(names),
    sources: cut(sources),
    flags: moved,
    leading: leading - (to - from),
  };
}

/** The positions of all columns but the first level of each category that has an indicator for every level. */
export function withoutReferences({ sources }: Features, encodings: Encoding[]): number[] {
  const full = encodings.filter((encoding) => "levels" in encoding && encoding.pooled.length === 0);
  const references = full.map(({ name }) => sources.indexOf(name));
  return [...sources.keys()].filter((j) => !references.includes(j));
}
