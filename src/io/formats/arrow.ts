import {
  CompressionType,
  getCompressionCodec,
  setCompressionCodec,
  tableFromIPC,
} from "@uwdata/flechette";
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
    setCompressionCodec(type, { decode, encode: (own) => own });
  }
  try {
    return tableFromIPC(bytes, { useDate: true, useBigInt: true });
  } finally {
    for (const [k, [type]] of CODECS.entries()) setCompressionCodec(type, earlier[k] as never);
  }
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
      let rows = 0;
      for (const cell of source.getChildAt(j)) {
        if (cell === undefined || ++rows > source.numRows) break;
        builder.add(cell);
      }
      if (rows !== source.numRows) throw new Error("a column has the wrong length");
    }
    return table.finish();
  });
}
