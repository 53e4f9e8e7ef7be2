// A gzip file may be several members end to end (RFC 1952), as parallel compressors write it.

import { InputError } from "../base/errors.js";
import type { Reading } from "./reading.js";
import { type Chunks, drain } from "./source.js";

/** One push of this much inflates to at most 4 MB, so a bomb is seen before it is held. */
const STEP_BYTES = 2 ** 12;
/** A member that holds one line feed. */
const MEMBER = [31, 139, 8, 0, 0, 0, 0, 0, 0, 3, 227, 2, 0, 147, 6, 215, 50, 1, 0, 0, 0];

let isNativeWhole: Promise<boolean> | undefined;

/** The web's standard allows one member, so browsers refuse more. Node reads them all, and faster than a library. */
async function readsEveryMember(): Promise<boolean> {
  async function* twice(): Chunks {
    yield Uint8Array.from([...MEMBER, ...MEMBER]);
  }
  let length = 0;
  try {
    for await (const chunk of inflateNatively(twice())) length += chunk.length;
  } catch {
    return false;
  }
  return length === 2;
}

function inflateNatively(chunks: Chunks): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  const input = new ReadableStream<BufferSource>(
    {
      async pull(controller) {
        const next = await iterator.next();
        if (next.done) controller.close();
        else controller.enqueue(next.value.slice());
      },
      cancel: async () => void (await iterator.return?.()),
    },
    { highWaterMark: 0 },
  );
  return drain(input.pipeThrough(new DecompressionStream("gzip")));
}

export async function* gunzip(chunks: Chunks, reading: Reading): Chunks {
  let packed = 0;
  let unpacked = 0;
  async function* steps(): Chunks {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        const step = chunk.subarray(at, at + STEP_BYTES);
        packed += step.length;
        yield step;
      }
    }
  }
  isNativeWhole ??= readsEveryMember();
  const inflate = (await isNativeWhole)
    ? inflateNatively
    : (await import("./formats/gzip-members.js")).inflateMembers;
  try {
    for await (const chunk of inflate(steps())) {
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
