import { platform } from "#platform";
import { InputError, show } from "../base/errors.js";
import { concatenate } from "../base/vectors.js";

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

export async function readBytes(source: Source): Promise<Uint8Array> {
  if (typeof source === "string" || source instanceof URL) return readPath(source);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (ArrayBuffer.isView(source)) {
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  }
  if (typeof source === "object" && source !== null) {
    if ("ok" in source && !source.ok) {
      const message = `The response has status ${source.status}, so it holds no table. Check the address.`;
      throw new InputError("unreadable-file", message);
    }
    if ("arrayBuffer" in source) return new Uint8Array(await source.arrayBuffer());
    if ("getReader" in source) return new Uint8Array(await new Response(source).arrayBuffer());
    if (Symbol.asyncIterator in source) {
      const chunks: Uint8Array[] = [new Uint8Array()];
      for await (const chunk of source) {
        chunks.push(typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk);
      }
      return concatenate(chunks);
    }
  }
  const message = `readTable takes a path, Blob, Response, stream or bytes; got ${show(source)}.`;
  throw new InputError("bad-source", message);
}

async function readPath(path: string | URL): Promise<Uint8Array> {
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
    return await platform.readFile(path);
  } catch (error) {
    const { code = "", message } = error as { code?: string; message: string };
    const reason = FILE_PROBLEMS[code] ?? message;
    throw new InputError("unreadable-file", `Cannot read ${JSON.stringify(name)}: ${reason}.`);
  }
}
