// Streams of bytes: looking ahead and gathering, all within the limits.

import { concatenate } from "../base/vectors.js";
import type { Reading } from "./reading.js";
import type { Chunks } from "./source.js";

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
