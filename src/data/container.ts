// The bytes of a saved file: plain data with typed arrays, versioned and checksummed.
// docs/format.md describes the layout.

import CRC32 from "crc-32";
import { deflateSync, inflateSync } from "fflate/browser";
import { InputError, show } from "../base/errors.js";
import { isRecord } from "../base/options.js";
import { concatenate, type TypedArray } from "../base/vectors.js";

export const FORMAT_VERSION = 1;

const MAGIC = "ORTHOGON";
/** The magic, the version, and the sizes of the JSON and of the arrays. */
const HEADER_BYTES = 20;
const CHECKSUM_BYTES = 4;
/** DEFLATE cannot expand more than this, so a larger claim is false and gets no memory. */
const MOST_EXPANSION = 1032;
const LONGEST_BLOCK = 0xffff;

export const ARRAY_TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u8: Uint8Array,
};

/** The JSON, and then each typed array's own bytes. */
function partsOf(value: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let arrayBytes = 0;
  const encode = (entry: unknown): unknown => {
    if (typeof entry === "number" && (!Number.isFinite(entry) || Object.is(entry, -0))) {
      return { $number: Object.is(entry, -0) ? "-0" : String(entry) };
    }
    if (Array.isArray(entry)) return entry.map(encode);
    if (typeof entry === "function" || typeof entry === "bigint" || typeof entry === "symbol") {
      throw new InputError(
        "not-saveable",
        `Only plain data can be saved, and this holds ${show(entry)}.`,
      );
    }
    if (!isRecord(entry)) return entry;
    const type = Object.entries(ARRAY_TYPES).find(([, Type]) => entry instanceof Type)?.[0];
    if (type === undefined) {
      return mapEntries(entry, (key) => key.replace(/^\$/, "$$$$"), encode);
    }
    const { buffer, byteOffset, byteLength, length } = entry as unknown as TypedArray;
    arrays.push(new Uint8Array(buffer, byteOffset, byteLength));
    arrayBytes += byteLength;
    return { $array: [type, arrayBytes - byteLength, length] };
  };
  const json = new TextEncoder().encode(JSON.stringify(encode(value)));
  return [json, ...arrays];
}

/** Puts the header before a DEFLATE stream of the parts, and the checksum after it. */
function framed([json, ...arrays]: Uint8Array[], stream: Uint8Array[]): Uint8Array[] {
  const arrayBytes = arrays.reduce((total, { length }) => total + length, 0);
  if (arrayBytes >= 2 ** 32)
    throw new InputError("not-saveable", "A saved file holds at most 4 GB. Leave out the data.");
  const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
  const pieces = [
    new TextEncoder().encode(MAGIC),
    words(FORMAT_VERSION, json.length, arrayBytes),
    ...stream,
  ];
  return [...pieces, words(pieces.reduce((crc, piece) => CRC32.buf(piece, crc), 0))];
}

export function pack(value: unknown): Uint8Array {
  const parts = partsOf(value);
  return concatenate(framed(parts, [deflateSync(concatenate(parts), { level: 1 })]));
}

/** The same format with no compression (RFC 1951, section 3.2.4), which spares the time and three copies. */
export function packStored(value: unknown): Blob {
  const parts = partsOf(value);
  const stream: Uint8Array[] = [];
  const add = (block: Uint8Array, isLast: boolean) => {
    const { length } = block;
    stream.push(Uint8Array.of(Number(isLast), length, length >> 8, ~length, ~length >> 8), block);
  };
  for (const part of parts)
    for (let start = 0; start < part.length; start += LONGEST_BLOCK)
      add(part.subarray(start, start + LONGEST_BLOCK), false);
  add(new Uint8Array(), true);
  return new Blob(framed(parts, stream) as BlobPart[]);
}

export function unpack(bytes: Uint8Array): unknown {
  const start = String.fromCharCode(...bytes.subarray(0, MAGIC.length));
  if (bytes.length === 0 || !MAGIC.startsWith(start)) {
    throw new InputError(
      "not-a-saved-file",
      "These bytes do not come from Orthogon's save. Check the file.",
    );
  }
  if (bytes.length < HEADER_BYTES + CHECKSUM_BYTES) throw damaged("it is cut short");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (view.getInt32(bytes.length - CHECKSUM_BYTES, true) !== checksum(bytes)) {
    throw damaged("it is cut short or was changed, since its checksum does not match");
  }
  const [version, jsonBytes, arrayBytes] = [0, 1, 2].map((k) =>
    view.getUint32(MAGIC.length + 4 * k, true),
  );
  if (version > FORMAT_VERSION) {
    const message = `This file has format ${version}, and this Orthogon reads up to ${FORMAT_VERSION}. Upgrade Orthogon.`;
    throw new InputError("newer-format", message);
  }
  if (jsonBytes + arrayBytes > MOST_EXPANSION * bytes.length) throw damaged("its sizes are wrong");
  try {
    const out = new Uint8Array(jsonBytes + arrayBytes);
    const body = inflateSync(bytes.subarray(HEADER_BYTES, -CHECKSUM_BYTES), { out });
    const json = new TextDecoder().decode(body.subarray(0, jsonBytes));
    return decode(JSON.parse(json), body.subarray(jsonBytes));
  } catch {
    throw damaged("its content cannot be read");
  }
}

export function damaged(reason: string): InputError {
  return new InputError(
    "damaged-file",
    `The saved file is damaged: ${reason}. Copy or save it again.`,
  );
}

function decode(root: unknown, arrays: Uint8Array): unknown {
  let used = 0;
  const visit = (entry: unknown): unknown => {
    if (Array.isArray(entry)) return entry.map(visit);
    if (!isRecord(entry)) return entry;
    if (entry.$number !== undefined) return Number(entry.$number);
    if (entry.$array === undefined)
      return mapEntries(entry, (key) => key.replace(/^\$\$/, "$"), visit);
    const [type, start, length] = entry.$array as [keyof typeof ARRAY_TYPES, number, number];
    const Type = ARRAY_TYPES[type];
    const end = start + length * Type.BYTES_PER_ELEMENT;
    // Arrays lie end to end, so a file cannot ask for the same bytes many times over.
    if (!(start === used && end >= start && end <= arrays.length)) throw new RangeError();
    used = end;
    return new Type(arrays.slice(start, end).buffer);
  };
  return visit(root);
}

function mapEntries(
  record: Record<string, unknown>,
  rename: (key: string) => string,
  convert: (value: unknown) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(record).map(([key, value]) => [rename(key), convert(value)]),
  );
}

/** Of everything before the checksum's own place. */
function checksum(bytes: Uint8Array): number {
  return CRC32.buf(bytes.subarray(0, -CHECKSUM_BYTES));
}
