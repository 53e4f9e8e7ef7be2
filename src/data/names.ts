import { InputError, list, show, suggest } from "../base/errors.js";

/** The same for texts that differ only in letter case, spacing, invisible characters or Unicode form. */
export function fold(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .toLowerCase()
    .replace(/\s+/g, " ")
    .trim();
}

/** Finds the column that a name means: the one spelt exactly so, or else the only one spelt nearly so. */
export function nameFinder(names: readonly string[]): (name: string) => string {
  const exact = new Set(names);
  return (name) => {
    if (exact.has(name)) return name;
    const key = fold(name);
    const near = names.filter((name) => fold(name) === key);
    if (near.length === 1) return near[0];
    const rivals = near.length > 0 ? near : names.filter((name) => withoutNumber(name) === key);
    if (rivals.length > 1) {
      const message = `The data has several columns named ${show(name)}. Name one of ${list(rivals.map(show))}.`;
      throw new InputError("ambiguous-column", message, { column: name });
    }
    throw new InputError(
      "unknown-column",
      `The data has no column ${show(name)}. ${suggest(name, names)}`,
      { column: name },
    );
  };
}

/** A file's repeated names become "income (1)" and "income (2)". */
export function numbered(name: string, occurrence: number): string {
  return `${name} (${occurrence})`;
}

/** The folded name that a numbered one came from. */
export function withoutNumber(name: string): string {
  return fold(name.replace(/ \(\d+\)$/, ""));
}
