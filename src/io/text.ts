import { InputError } from "../base/errors.js";

/** The first bytes of files that people mistake for CSV. */
const SIGNATURES: [signature: string, format: string][] = [
  ["PK\x03\x04", "an Excel workbook or a zip archive"],
  ["\xd0\xcf\x11\xe0", "an old Excel workbook"],
  ["\x1f\x8b", "gzip-compressed"],
  ["PAR1", "a Parquet file"],
  ["ARROW1", "an Arrow file"],
  ["<stata_dta>", "a Stata file"],
];

/** UTF-8, or UTF-16 with a byte-order mark. Any other encoding is refused, never guessed. */
export function decodeText(bytes: Uint8Array): string {
  const start = String.fromCharCode(...bytes.subarray(0, 16));
  const format = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  if (format) throw new InputError("unsupported-format", `This file is ${format}. Save it as CSV.`);
  const marked = { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[start.slice(0, 2)];
  const text = new TextDecoder(marked ?? "utf-8").decode(bytes);
  const damage = [text.indexOf("\0"), text.indexOf("\ufffd")].find((position) => position >= 0);
  if (damage === undefined) return text;
  const line = text.slice(0, damage).split(/\r\n?|\n/).length;
  const message = `Line ${line} is not UTF-8 text. Save the file as "CSV UTF-8".`;
  throw new InputError("bad-encoding", message);
}
