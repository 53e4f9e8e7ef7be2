type Cell = string | number | null;

/** A spreadsheet would run text that starts like this as a formula. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;

function field(cell: Cell): string {
  if (typeof cell !== "string") return cell === null || Number.isNaN(cell) ? "" : String(cell);
  const inert = FORMULA.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The lines of a CSV file, each with its ending. Numbers keep every digit. */
export function* csvLines(columns: Record<string, ArrayLike<Cell>>): Generator<string> {
  const values = Object.values(columns);
  yield `${Object.keys(columns).map(field).join(",")}\n`;
  for (let i = 0; i < values[0].length; i++) {
    yield `${values.map((column) => field(column[i])).join(",")}\n`;
  }
}
