// A file with a line for every row of a table: its own cells, and then what was found for it.

import { asTable, type Data } from "../../data/table.js";
import { csvFile } from "../../io/write.js";
import { type Cell, writtenReaderOf } from "./cells.js";

export type Found = Record<string, ArrayLike<Cell>>;

/** `index` gives the table's row for each entry of `found`. Without it they go row by row. */
export function rowsFile(data: Data, found: Found, index?: ArrayLike<number>): Blob {
  const { names, rowCount, cells } = asTable(data);
  const places = new Int32Array(rowCount).map((_, row) => (index ? -1 : row));
  for (let k = 0; index && k < index.length; k++) places[index[k]] = k;
  const own = names.map((name) => [name, writtenReaderOf(cells(name))] as const);
  const added = [
    ...(index ? [["used", (row: number) => Number(places[row] >= 0)] as const] : []),
    ...Object.entries(found).map(
      ([name, values]) => [name, (row: number) => values[places[row]] ?? null] as const,
    ),
  ].map(([name, at]) => [names.includes(name) ? `${name} (result)` : name, at] as const);
  return csvFile([...own, ...added], rowCount);
}
