import { readBytes, type Source } from "./source.js";
import { decodeText } from "./text.js";

export type { Source };

/** Numbers with NaN for a missing value, or text with null. */
export type Columns = Record<string, Float64Array | (string | null)[]>;

/** Reads a CSV or TSV file with a header line into an object of columns. */
export async function readTable(source: Source): Promise<Columns> {
  const text = decodeText(await readBytes(source));
  return (await import("./csv.js")).parseCsv(text);
}
