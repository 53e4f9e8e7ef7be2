// The library inflates every member of a gzip file, but checks none, so their trailers are checked here.

import CRC32 from "crc-32";
import { Gunzip } from "fflate/browser";
import { concatenate } from "../../base/vectors.js";
import type { Chunks } from "../source.js";

const TRAILER_BYTES = 8;
/** A page is inflated in steps, so that one larger than it declares is stopped early. */
const PAGE_STEP_BYTES = 2 ** 16;
/** A member's trailer is checked once the next header has been read, which may be this long. */
const KEPT_BYTES = 2 ** 17;

class Members {
  private readonly inflater: Gunzip;
  /** The latest input, which starts at `keptFrom`. */
  private readonly kept: Uint8Array[] = [];
  private keptFrom = 0;
  private length = 0;
  private checksum = 0;
  private size = 0;

  constructor(receive: (bytes: Uint8Array) => void) {
    this.inflater = new Gunzip((bytes) => {
      this.checksum = CRC32.buf(bytes, this.checksum);
      this.size += bytes.length;
      receive(bytes);
    });
    this.inflater.onmember = (start) => this.checkTrailer(start);
  }

  push(step: Uint8Array): void {
    this.kept.push(step);
    this.length += step.length;
    this.inflater.push(step);
    while (this.length - this.keptFrom - this.kept[0].length > KEPT_BYTES)
      this.keptFrom += (this.kept.shift() as Uint8Array).length;
  }

  end(): void {
    this.checkTrailer(this.length);
  }

  private checkTrailer(end: number): void {
    const parts: Uint8Array[] = [];
    let from = this.length;
    for (let k = this.kept.length - 1; from > end - TRAILER_BYTES; k--) {
      parts.unshift(this.kept[k]);
      from -= this.kept[k].length;
    }
    const trailer = new DataView(
      Uint8Array.from(concatenate(parts).subarray(end - TRAILER_BYTES - from, end - from)).buffer,
    );
    if (
      trailer.getInt32(0, true) !== this.checksum ||
      trailer.getUint32(4, true) !== this.size % 2 ** 32
    )
      throw new Error("a gzip member fails its checksum");
    this.checksum = 0;
    this.size = 0;
  }
}

export async function* inflateMembers(steps: Chunks): Chunks {
  const ready: Uint8Array[] = [];
  const members = new Members((bytes) => ready.push(bytes));
  for await (const step of steps) {
    members.push(step.slice());
    yield* ready.splice(0);
  }
  members.end();
}

/** Into a buffer of the declared size, so that a false size cannot claim more memory. */
export function gunzipPage(packed: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  const members = new Members((chunk) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
  });
  for (let at = 0; at < packed.length; at += PAGE_STEP_BYTES)
    members.push(packed.subarray(at, at + PAGE_STEP_BYTES));
  members.end();
  if (filled < size) throw new Error("a compressed block is short");
  return bytes;
}
