// Streams of bytes: looking ahead, decompressing and gathering, all within the limits.

import { InputError } from "../base/errors.js";
import { concatenate } from "../base/vectors.js";
import type { Reading } from "./reading.js";
import { type Chunks, drain } from "./source.js";

/** One push of this much inflates to at most 4 MB, so a bomb is seen before it is held. */
const GZIP_STEP_BYTES = 2 ** 12;

/** At least `enough` of the start, if there is that much, and then the whole again. */
export async function lookAhead<Piece extends { length: number }>(
  pieces: AsyncIterable<Piece>,
  enough: number,
): Promise<[start: Piece[], whole: AsyncIterable<Piece>]> {
  const iterator = pieces[Symbol.asyncIterator]();
  const start: Piece[] = [];
  for (let length = 0; length < enough; ) {
    const next = await iterator.next();
    if (next.done) break;
    start.push(next.value);
    length += next.value.length;
  }
  async function* whole() {
    try {
      yield* start;
      for (let next = await iterator.next(); !next.done; next = await iterator.next())
        yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return [start, whole()];
}

export async function* gunzip(chunks: Chunks, reading: Reading): Chunks {
  let packed = 0;
  let unpacked = 0;
  const iterator = chunks[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array();
  const input = new ReadableStream<BufferSource>(
    {
      async pull(controller) {
        const next = rest.length > 0 ? { value: rest, done: false } : await iterator.next();
        if (next.done) return controller.close();
        rest = next.value.subarray(GZIP_STEP_BYTES);
        packed += next.value.length - rest.length;
        controller.enqueue(next.value.slice(0, GZIP_STEP_BYTES));
      },
      cancel: async () => void (await iterator.return?.()),
    },
    { highWaterMark: 0 },
  );
  try {
    for await (const chunk of drain(input.pipeThrough(new DecompressionStream("gzip")))) {
      unpacked += chunk.length;
      reading.limitExpansion(packed, unpacked);
      yield chunk;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      "damaged-file",
      "This gzip file is cut short or damaged. Copy or compress it again.",
    );
  }
}

export async function gather(chunks: Chunks, reading: Reading): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [new Uint8Array()];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    reading.limit("bufferedBytes", length);
    parts.push(chunk);
  }
  return concatenate(parts) as Uint8Array<ArrayBuffer>;
}

/** Counts what a file of `packed` bytes is about to decompress to. */
export function expansionCounter(reading: Reading, packed: number): (bytes: number) => void {
  let unpacked = 0;
  return (bytes) => {
    unpacked += Math.abs(bytes);
    reading.limit("bufferedBytes", unpacked, "The file's content");
    reading.limitExpansion(packed, unpacked);
  };
}
