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

const LINES_IN_PIECE = 5000;

/** For a download. Without the byte order mark, Excel would garble accents. */
export function csvFile(
  columns: (readonly [name: string, at: (row: number) => Cell])[],
  rows: number,
): Blob {
  const pieces = [new Blob([`\ufeff${columns.map(([name]) => field(name)).join(",")}\r\n`])];
  for (let start = 0; start < rows; start += LINES_IN_PIECE) {
    let text = "";
    for (let row = start; row < Math.min(start + LINES_IN_PIECE, rows); row++)
      text += `${columns.map(([, at]) => field(at(row))).join(",")}\r\n`;
    pieces.push(new Blob([text]));
  }
  return new Blob(pieces, { type: "text/csv" });
}
