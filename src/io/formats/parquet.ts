import { gunzipSync } from "fflate/browser";
import {
  type ColumnData,
  type Compressors,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  snappyUncompress,
} from "hyparquet";
import { expansionCounter } from "../bytes.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { unzstd } from "./zstandard.js";

const CODECS: Record<string, (packed: Uint8Array, size: number) => Uint8Array> = {
  GZIP: (packed, size) => gunzipSync(packed, { out: new Uint8Array(size) }),
  ZSTD: unzstd,
  SNAPPY(packed, size) {
    const bytes = new Uint8Array(size);
    snappyUncompress(packed, bytes);
    return bytes;
  },
};

export function readParquet(bytes: Uint8Array<ArrayBuffer>, reading: Reading): Promise<Columns> {
  reading.begin("Parquet");
  return reading.guard(async () => {
    const file = bytes.buffer;
    const metadata = parquetMetadata(file);
    const titles = parquetSchema(metadata).children.map(({ element }) => element.name);
    const table = new TableBuilder(reading, titles);
    const rows = metadata.row_groups.reduce((total, group) => total + Number(group.num_rows), 0);
    table.countRows(rows);
    const count = expansionCounter(reading, bytes.length);
    const compressors: Compressors = Object.fromEntries(
      Object.entries(CODECS).map(([name, codec]) => [
        name,
        (packed: Uint8Array, size: number) => {
          count(size);
          return codec(packed, size);
        },
      ]),
    );
    // A column at a time, so that only one is ever held twice.
    for (const [j, builder] of table.builders.entries()) {
      if (!builder) continue;
      const chunks: ColumnData[] = [];
      await parquetRead({
        file,
        metadata,
        compressors,
        columns: [titles[j]],
        onChunk: (chunk) => chunks.push(chunk),
      });
      if (chunks.reduce((total, { columnData }) => total + columnData.length, 0) !== rows)
        throw new Error("a column is short");
      for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
        builder.addAll(columnData);
    }
    return table.finish();
  });
}
