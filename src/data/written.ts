// Ids that look like numbers. As amounts 1.1 and 1.10 are equal, and as labels they are not.

import { annotations, type Spellings } from "./annotations.js";

const FNV_PRIME = 16777619;

function checksumOf({ buffer, byteOffset, length }: Float64Array): number {
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  let hash = 0;
  for (let k = 0; k < words.length; k++)
    hash = Math.imul(hash ^ words[k] ^ (hash >>> 15), FNV_PRIME);
  return hash;
}

export function spellingsOf(values: Float64Array, textAt: Spellings["textAt"]): Spellings {
  return { checksum: checksumOf(values), textAt };
}

/** The cells as their file wrote them. */
export function asWritten(cells: ArrayLike<unknown>): ArrayLike<unknown> {
  const spellings = annotations.get(cells)?.spellings;
  if (!(cells instanceof Float64Array && spellings?.checksum === checksumOf(cells))) return cells;
  return Array.from(cells, (value, row) => spellings.textAt(row) ?? value);
}

/** Whether the file wrote one of the column's numbers in two ways. */
export function hasTwoSpellings(cells: ArrayLike<unknown>): boolean {
  const written = asWritten(cells);
  return (
    written !== cells && new Set(written as unknown[]).size > new Set(cells as Float64Array).size
  );
}

/** Columns that hold the same ids, in a form that keeps distinct texts distinct. */
export function asIds(...columns: ArrayLike<unknown>[]): ArrayLike<unknown>[] {
  return columns.some(hasTwoSpellings) ? columns.map(asWritten) : columns;
}
