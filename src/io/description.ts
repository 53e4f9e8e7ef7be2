import { counted, grouped, list } from "../base/errors.js";
import { textOf } from "../data/interpret.js";
import { aligned, paragraph, printable, textOfBlocks } from "../view/blocks.js";
import type { ColumnDescription, Description } from "./describe.js";

const SHOWN_LEVELS = 4;
const LONGEST_LEVEL = 24;
const LONGEST_LABEL = 40;

function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

export function valuesOf({ type, min, max, levels, levelCount = 0 }: ColumnDescription): string {
  if (levels) {
    const shown = levels
      .slice(0, SHOWN_LEVELS)
      .map(
        ({ level, rows }) =>
          `${shortened(String(level), LONGEST_LEVEL)} (${grouped(String(rows))})`,
      );
    return (
      list(shown) +
      (levelCount > shown.length ? ` and ${grouped(String(levelCount - shown.length))} more` : "")
    );
  }
  if (min === undefined || max === undefined) return "";
  return [min, max]
    .map((end) => (type === "date" ? textOf(new Date(end)) : String(Number(end.toPrecision(7)))))
    .join(" to ");
}

/** How a file was read, in words and a table. */
export function describeInWords({ dialect, rows, columns, warnings }: Description): string {
  const facts = Object.entries(dialect).map(([name, value]) => `${name}: ${value}`);
  const lines = aligned([
    ["column", "type", "missing"],
    ...columns.map(({ name, label, type, missing }) => [
      label ? `${name}: ${shortened(label, LONGEST_LABEL)}` : name,
      type,
      grouped(String(missing)),
    ]),
  ]);
  const values = ["values", ...columns.map(valuesOf)];
  const notes = [
    ...columns.flatMap(({ problem }) => problem ?? []),
    ...warnings.map(({ message }) => message),
  ];
  return textOfBlocks([
    ...paragraph(
      `${counted(rows, "row")} and ${counted(columns.length, "column")}; ${facts.join("; ")}.`,
    ),
    "",
    ...lines.map((line, k) => `${line}   ${printable(values[k])}`.trimEnd()),
    ...(notes.length > 0 ? ["", ...notes.flatMap((note) => paragraph(note, "  ! "))] : []),
  ]);
}
