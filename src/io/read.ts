import { InputError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import { concatenate } from "../base/vectors.js";
import { annotations } from "../data/annotations.js";
import { gather, lookAhead } from "./bytes.js";
import { decodeText } from "./decode.js";
import { gunzip } from "./gzip.js";
import { type ReadOptions, readOptions } from "./options.js";
import { Reading } from "./reading.js";
import { type Chunks, chunksOf, type Source } from "./source.js";
import type { Columns } from "./table-builder.js";

const SNIFFED_BYTES = 512;

type Reader = (bytes: Uint8Array<ArrayBuffer>, reading: Reading) => Promise<Columns>;

const startsWith =
  (...signatures: string[]) =>
  (start: string) =>
    signatures.some((signature) => start.startsWith(signature));

/** Formats are told by their first bytes, never by a file's name. Each reader loads on first use. */
const BINARY_FORMATS: [matches: (start: string) => boolean, load: () => Promise<Reader>][] = [
  [startsWith("PK\x03\x04"), async () => (await import("./formats/xlsx/read.js")).readXlsx],
  // A header could start with the letters PAR1, but its next byte would be printable.
  [
    (start) => /^PAR1[^ -~\t\r\n]/.test(start),
    async () => (await import("./formats/parquet.js")).readParquet,
  ],
  [
    startsWith("ARROW1\0", "\xff\xff\xff\xff"),
    async () => (await import("./formats/arrow.js")).readArrow,
  ],
  [
    (start) =>
      start.startsWith("<stata_dta>") ||
      (/^[f-s]/.test(start) && startsWith("\x01\x01", "\x02\x01")(start.slice(1))),
    async () => (await import("./formats/stata.js")).readStata,
  ],
  [startsWith("$FL2", "$FL3"), async () => (await import("./formats/spss.js")).readSpss],
  [
    startsWith("HEADER RECORD*******LIB"),
    async () => (await import("./formats/xport.js")).readXport,
  ],
];

/** Files that people may bring, and what to do with each. */
const OTHER_FORMATS: [matches: (start: string) => boolean, message: string][] = [
  [
    startsWith("\xd0\xcf\x11\xe0"),
    "an old or encrypted Excel workbook. Save it as .xlsx without a password",
  ],
  [
    (start) => start.startsWith("ENCRYPTEDSAV", 8),
    "an encrypted SPSS file. Save it without a password",
  ],
  [
    (start) => /^.{0,120}ASCII SPSS PORT FILE/s.test(start),
    "an SPSS portable file. Save it as .sav",
  ],
  [
    startsWith("**COMPRESSED**"),
    "from SAS's PROC CPORT. Write it with the XPORT engine, or as CSV",
  ],
  [
    (start) => start.startsWith("\xc2\xea\x81\x60", 12),
    "a SAS data set. Write it as a transport file (.xpt), or as CSV",
  ],
  [startsWith("RDX", "X\n\0\0"), "from R. Write it with write.csv"],
  [
    startsWith("BZh9", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "\x1f\x8b"),
    "compressed in another way than by gzip, once. Decompress it",
  ],
  [startsWith("%PDF"), "a PDF. Export the table itself as CSV"],
  [
    (start) => /^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)/i.test(start),
    "a web page or XML. Export the table itself as CSV",
  ],
];

const WRAPPED_JSON = /^((#|\/[/*]|```).*\n\s*)+(\[\s*)?\{\s*"[^"]*"\s*:/;

async function sniff(chunks: Chunks): Promise<[start: Uint8Array, whole: Chunks]> {
  const [pieces, whole] = await lookAhead(chunks, SNIFFED_BYTES);
  return [concatenate([new Uint8Array(), ...pieces]).subarray(0, SNIFFED_BYTES), whole];
}

/** One table, unless the reading is batched and the file is CSV or JSON Lines. */
export async function* readParts(reading: Reading, source: Source): AsyncGenerator<Columns> {
  for await (const part of partsOf(reading, source)) {
    if (!reading.isBatched) reading.noteUnmatchedCodes();
    for (const data of Object.values(part))
      annotations.get(data)?.warnings?.unshift(...reading.lasting);
    yield part;
  }
  if (reading.isBatched) reading.noteUnmatchedCodes();
}

async function* partsOf(reading: Reading, source: Source): AsyncGenerator<Columns> {
  const input = chunksOf(source);
  try {
    let [start, chunks] = await sniff(input);
    if (start[0] === 0x1f && start[1] === 0x8b) {
      reading.facts.compression = "gzip";
      [start, chunks] = await sniff(gunzip(chunks, reading));
    }
    const signature = String.fromCharCode(...start);
    const load = BINARY_FORMATS.find(([matches]) => matches(signature))?.[1];
    if (load) return yield await (await load())(await gather(chunks, reading), reading);
    const other = OTHER_FORMATS.find(([matches]) => matches(signature))?.[1];
    if (other) throw new InputError("unsupported-format", `This file is ${other}.`);

    const [opening, texts] = await lookAhead(decodeText(chunks, start, reading), SNIFFED_BYTES);
    if (/^\s*(\[\s*[[{\]]|\{\s*["}]|\[\s*".*\]\s*\n\s*\[)/.test(opening.join(""))) {
      yield* (await import("./formats/json.js")).readJson(texts, reading);
    } else if (WRAPPED_JSON.test(opening.join("").slice(0, SNIFFED_BYTES))) {
      const message =
        "This file is JSON after a comment or a Markdown fence, which JSON does not allow. Remove those lines.";
      throw new InputError("unsupported-format", message);
    } else yield* (await import("./formats/csv.js")).readCsv(texts, reading);
  } finally {
    // A refusal must not leave the file or the stream open.
    input[Symbol.asyncIterator]()
      .return?.()
      .catch(() => {});
  }
}

export async function readInto(reading: Reading, source: Source): Promise<Columns> {
  let table: Columns = {};
  for await (table of readParts(reading, source));
  return table;
}

/** Reads CSV, TSV, JSON, JSON Lines, Excel, Parquet, Arrow, Stata, SPSS or SAS transport files, gzipped or not, into an object of columns. */
export async function readTable(source: Source, options?: ReadOptions): Promise<Columns> {
  return readInto(new Reading(parseOptions("readTable", readOptions, options)), source);
}

/** The same a few megabytes at a time, for `onlineAte`. Formats other than CSV, TSV and JSON Lines come as one batch. */
export function readBatches(source: Source, options?: ReadOptions): AsyncGenerator<Columns> {
  return readParts(
    new Reading(parseOptions("readBatches", readOptions, options), undefined, true),
    source,
  );
}
