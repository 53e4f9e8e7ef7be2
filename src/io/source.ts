import { platform } from "#platform";
import { InputError, show } from "../base/errors.js";

/** A path (in Node), a Blob or File, a Response, a stream, or bytes. */
export type Source =
  | string
  | URL
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array | string>
  | ArrayBuffer
  | ArrayBufferView;

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: "there is no such file. Check the path",
  ENOTDIR: "there is no such file. Check the path",
  EISDIR: "it is a folder. Name a file",
  EACCES: "permission is denied. Check who may read it",
};

/** Chunks are at most this long, so that no reader has to hold a whole file as one string. */
const CHUNK_BYTES = 2 ** 16;

export type Chunks = AsyncIterable<Uint8Array>;

export async function* chunksOf(source: Source): Chunks {
  for await (const piece of piecesOf(source)) {
    const bytes = typeof piece === "string" ? new TextEncoder().encode(piece) : piece;
    if (!ArrayBuffer.isView(bytes)) throw notASource(bytes);
    for (let start = 0; start < bytes.byteLength; start += CHUNK_BYTES) {
      yield new Uint8Array(
        bytes.buffer,
        bytes.byteOffset + start,
        Math.min(CHUNK_BYTES, bytes.byteLength - start),
      );
    }
  }
}

function piecesOf(
  source: Source,
): Iterable<ArrayBufferView> | AsyncIterable<ArrayBufferView | string> {
  if (typeof source === "string" || source instanceof URL) return readPath(source);
  if (source instanceof ArrayBuffer) return [new Uint8Array(source)];
  if (ArrayBuffer.isView(source)) return [source];
  if (typeof source !== "object" || source === null) throw notASource(source);
  if ("ok" in source) {
    if (source.ok) return source.body ? drain(source.body) : [];
    const message = `The response has status ${source.status}, so it holds no table. Check the address.`;
    throw new InputError("unreadable-file", message);
  }
  if ("arrayBuffer" in source) return drain(source.stream());
  if ("getReader" in source) return drain(source);
  if (Symbol.asyncIterator in source) return source;
  throw notASource(source);
}

/** Not every browser can iterate a stream. */
export async function* drain(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

function notASource(source: unknown): InputError {
  return new InputError(
    "bad-source",
    `readTable takes a path, Blob, Response, stream or bytes; got ${show(source)}.`,
  );
}

async function* readPath(path: string | URL): Chunks {
  const name = String(path);
  if (name.includes("\n")) {
    const message = "readTable takes a string as a path. To read text, pass new Blob([text]).";
    throw new InputError("bad-source", message);
  }
  if (!platform.readFile || /^https?:/i.test(name)) {
    const message = `readTable cannot open ${show(name)} here. Pass a File, or "await fetch(address)".`;
    throw new InputError("bad-source", message);
  }
  try {
    yield* await platform.readFile(path);
  } catch (error) {
    const { code = "", message } = error as { code?: string; message: string };
    const reason = FILE_PROBLEMS[code] ?? message;
    throw new InputError("unreadable-file", `Cannot read ${JSON.stringify(name)}: ${reason}.`);
  }
}
