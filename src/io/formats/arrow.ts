import {
  CompressionType,
  getCompressionCodec,
  setCompressionCodec,
  tableFromIPC,
} from "@uwdata/flechette";
import { annotations } from "../../data/annotations.js";
import { arrowCells, isOrdered } from "../../data/arrow.js";
import { expansionCounter } from "../bytes.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { checkLayout } from "./arrow-layout.js";
import { unlz4 } from "./lz4.js";
import { unzstd } from "./zstandard.js";

/** Feather files from pandas and R use LZ4 by default. */
const CODECS = [
  [CompressionType.LZ4_FRAME, unlz4],
  [CompressionType.ZSTD, unzstd],
] as const;

/** The library keeps its codecs in a global table, so any that its other users set are put back. */
function decodeTable(bytes: Uint8Array, reading: Reading) {
  const count = expansionCounter(reading, bytes.length);
  const earlier = CODECS.map(([type]) => getCompressionCodec(type));
  for (const [type, codec] of CODECS) {
    const decode = (packed: Uint8Array, size: number) => {
      count(size);
      return codec(packed, size, count);
    };
    setCompressionCodec(type, { decode, encode: (bytes) => bytes });
  }
  try {
    return tableFromIPC(bytes, { useDate: true, useBigInt: true });
  } finally {
    for (const [k, [type]] of CODECS.entries()) setCompressionCodec(type, earlier[k] as never);
  }
}

/** The ordered dictionaries in the schema that Arrow's writers leave in a Parquet file. */
export function orderedFields(base64: string): string[] {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  checkLayout(bytes, () => {
    throw new Error("a schema holds data");
  });
  return tableFromIPC(bytes).schema.fields.flatMap(({ name, type }) =>
    isOrdered(type) ? name : [],
  );
}

export function readArrow(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("Arrow");
  return reading.guard(() => {
    checkLayout(bytes, (length) => reading.limit("cells", length));
    const source = decodeTable(bytes, reading);
    const table = new TableBuilder(
      reading,
      source.schema.fields.map(({ name }) => name),
    );
    table.countRows(source.numRows);
    for (const [j, builder] of table.builders.entries()) {
      if (!builder) continue;
      const column = source.getChildAt(j);
      const cells = column.length === source.numRows ? arrowCells(column) : [];
      if (cells.length !== source.numRows || cells.includes(undefined))
        throw new Error("a column has the wrong length");
      builder.annotation.order = annotations.get(cells)?.order;
      builder.addAll(cells);
    }
    return table.finish();
  });
}
