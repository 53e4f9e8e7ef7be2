import { csvField, inertText } from "../report/escape.js";

type Cell = string | number | null;

function field(cell: Cell): string {
  if (typeof cell === "string") return csvField(inertText(cell));
  return cell === null || Number.isNaN(cell) ? "" : String(cell);
}

/** The lines of a CSV file, each with its ending. Numbers keep every digit. */
export function* csvLines(columns: Record<string, ArrayLike<Cell>>): Generator<string> {
  const values = Object.values(columns);
  yield `${Object.keys(columns).map(field).join(",")}\n`;
  for (let i = 0; i < values[0].length; i++) {
    yield `${values.map((column) => field(column[i])).join(",")}\n`;
  }
}
