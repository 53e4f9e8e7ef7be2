import {
  type ColumnData,
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { decimalOf, signedOf } from "../../data/arrow.js";
import { expansionCounter } from "../bytes.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { codecsFor } from "./parquet-codecs.js";

/**
 * The library knows dates and decimals only by their older annotation, and rounds long decimals. So
 * a date is given that annotation, and a decimal loses it. Returns the scale of a decimal.
 */
function mendAnnotation(element: SchemaElement): number | undefined {
  const { logical_type: logical, converted_type: converted } = element;
  if (logical?.type === "DATE") element.converted_type = "DATE";
  if (logical?.type !== "DECIMAL" && converted !== "DECIMAL") return undefined;
  element.logical_type = element.converted_type = undefined;
  return (logical?.type === "DECIMAL" ? logical.scale : element.scale) ?? 0;
}

function scaled(cell: Uint8Array | number | bigint | null | undefined, scale: number): unknown {
  if (cell === null || cell === undefined) return null;
  return decimalOf(cell instanceof Uint8Array ? signedOf(cell) : BigInt(cell), scale);
}

/** The columns that were ordered factors or categoricals. Parquet itself has no such type. */
async function orderedColumns({ key_value_metadata: entries }: FileMetaData): Promise<string[]> {
  const schema = entries?.find(({ key }) => key === "ARROW:schema")?.value;
  // Schemas from before Arrow 0.15 start otherwise.
  return schema?.startsWith("/////") ? (await import("./arrow.js")).orderedFields(schema) : [];
}

export function readParquet(bytes: Uint8Array<ArrayBuffer>, reading: Reading): Promise<Columns> {
  reading.begin("Parquet");
  return reading.guard(async () => {
    const file = bytes.buffer;
    const metadata = parquetMetadata(file);
    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    const table = new TableBuilder(
      reading,
      elements.map(({ name }) => name),
    );
    const rows = metadata.row_groups.reduce((total, group) => total + Number(group.num_rows), 0);
    table.countRows(rows);
    const compressors = await codecsFor(metadata, expansionCounter(reading, bytes.length));
    const ordered = await orderedColumns(metadata);
    const decoder = new TextDecoder();
    // A column at a time, so that only one is ever held twice.
    for (const [j, builder] of table.builders.entries()) {
      if (!builder) continue;
      const scale = mendAnnotation(elements[j]);
      const chunks: ColumnData[] = [];
      // A dictionary page is decoded before its rows, and holds the labels in their order.
      const order = new Set<string>();
      const stringFromBytes = (bytes: Uint8Array) => {
        const label = bytes && decoder.decode(bytes);
        if (label) order.add(label.trim());
        return label;
      };
      await parquetRead({
        file,
        metadata,
        compressors,
        columns: [elements[j].name],
        utf8: scale === undefined,
        ...(ordered.includes(elements[j].name) && { parsers: { stringFromBytes } }),
        onChunk: (chunk) => chunks.push(chunk),
      });
      if (chunks.reduce((total, { columnData }) => total + columnData.length, 0) !== rows)
        throw new Error("a column is short");
      if (order.size > 0) builder.annotation.order = [...order];
      for (const { columnData } of chunks.sort((a, b) => a.rowStart - b.rowStart))
        builder.addAll(
          scale === undefined ? columnData : Array.from(columnData, (cell) => scaled(cell, scale)),
        );
    }
    return table.finish();
  });
}
