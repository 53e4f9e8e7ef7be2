// The cells of an Arrow column, from Apache's library or Flechette, in memory or from a file.

import { annotations } from "./annotations.js";

/** Type ids, by Arrow's Schema.fbs. */
const [DECIMAL, DATE, TIMESTAMP] = [7, 8, 10];

interface ArrowType {
  typeId: number;
  scale?: number;
  bitWidth?: number;
  dictionary?: ArrowType;
  /** The two libraries' names for the same flag. */
  ordered?: boolean;
  isOrdered?: boolean;
}

interface Batch {
  length: number;
  values: ArrayBufferView;
  dictionary?: Iterable<unknown>;
}

interface ArrowColumn extends Iterable<unknown> {
  type?: ArrowType;
  data?: Batch[];
}

/** A whole decimal stays a BigInt, since it may be an id that a double would round. */
export function decimalOf(unscaled: bigint, scale: number): number | bigint {
  return scale === 0 ? unscaled : Number(`${unscaled}e${-scale}`);
}

/** From two's complement, with the most significant byte first. */
export function signedOf(bytes: Uint8Array): bigint {
  const unsigned = bytes.reduce((total, byte) => (total << 8n) | BigInt(byte), 0n);
  return BigInt.asIntN(8 * bytes.length, unsigned);
}

/** The libraries give decimals in four different ways, but store them alike. */
function restoreScale(
  cells: unknown[],
  batches: Batch[],
  { scale = 0, bitWidth = 128 }: ArrowType,
): void {
  const width = bitWidth / 8;
  let row = 0;
  for (const { length, values } of batches) {
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    for (let i = 0; i < length; i++, row++) {
      if (cells[row] === null) continue;
      cells[row] = decimalOf(signedOf(bytes.slice(i * width, (i + 1) * width).reverse()), scale);
    }
  }
}

export function isOrdered(type: object): boolean {
  return Boolean((type as ArrowType).ordered ?? (type as ArrowType).isOrdered);
}

export function arrowCells(given: Iterable<unknown>): unknown[] {
  const { type, data: batches = [] } = given as ArrowColumn;
  // Iterating keeps nulls, which the underlying typed array would show as zeros.
  const cells = Array.from(given);
  if (!type) return cells;
  if (type.typeId === DECIMAL) restoreScale(cells, batches, type);
  // The libraries may give these as plain milliseconds.
  if ([DATE, TIMESTAMP].includes((type.dictionary ?? type).typeId))
    annotations.set(cells, { isDate: true });
  else if (isOrdered(type)) {
    const dictionaries = new Set(batches.map(({ dictionary }) => dictionary ?? []));
    const labels = [...dictionaries].flatMap((dictionary) =>
      Array.from(dictionary, (label) => String(label).trim()),
    );
    annotations.set(cells, { order: [...new Set(labels)] });
  }
  return cells;
}
