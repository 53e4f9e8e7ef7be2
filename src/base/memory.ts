// What one call holds, against the option `memoryLimit`.

import { InputError } from "./errors.js";

/** WebAssembly addresses 4 GiB; the last pages are left free so that no address wraps. */
export const ADDRESSABLE_BYTES = 2 ** 32 - 2 ** 20;

/** The memory of a WebAssembly instance, which can grow but never shrink. */
interface Arena {
  readonly capacity: number;
}

function tooLarge(bytes: number, bound: string, limit: number): InputError {
  const megabytes = (count: number) => `${Math.ceil(count / 2 ** 20)} MB`;
  return new InputError(
    "too-large",
    `This needs ${megabytes(bytes)} of memory or more, and ${bound} ${megabytes(limit)}. ` +
      "Use fewer rows, columns or trees, or a learner with a smaller basis. For an average effect, onlineAte reads any number of rows in flat memory.",
    { option: [bound.startsWith("memoryLimit") ? "memoryLimit" : undefined, "covariates"] },
  );
}

export class MemoryBudget {
  readonly arenas = new Set<Arena>();
  /** The bytes outside WebAssembly: copies of the data, predictions and fitted models. */
  claimed = 0;
  private readonly counted = new WeakSet<object>();

  constructor(readonly limit = Number.POSITIVE_INFINITY) {}

  /** The bytes in use, without those of the arena `except`. */
  used(except?: Arena): number {
    let total = this.claimed;
    for (const arena of this.arenas) if (arena !== except) total += arena.capacity;
    return total;
  }

  /** Refuses the call unless this many more bytes would fit. */
  require(bytes: number): void {
    const total = this.used() + bytes;
    if (total > this.limit) throw tooLarge(total, "memoryLimit allows", this.limit);
  }

  /** The same, for bytes that are kept until the call ends. */
  claim(bytes: number): void {
    this.require(bytes);
    this.claimed += bytes;
  }

  /** Claims each typed array in a value, unless it has been counted before. */
  hold(value: unknown): void {
    if (this.limit === Number.POSITIVE_INFINITY || typeof value !== "object" || !value) return;
    const entry = ArrayBuffer.isView(value) ? value.buffer : value;
    if (this.counted.has(entry)) return;
    this.counted.add(entry);
    if (ArrayBuffer.isView(value)) this.claim(value.buffer.byteLength);
    else for (const part of Object.values(value)) this.hold(part);
  }

  /** Why an arena of that size cannot be had, beside `others` bytes. */
  refusalOfArena(bytes: number, others: number): InputError {
    return bytes + others > this.limit || this.limit < ADDRESSABLE_BYTES
      ? tooLarge(bytes + others, "memoryLimit allows", this.limit)
      : tooLarge(bytes, "WebAssembly can address", ADDRESSABLE_BYTES);
  }

  /** The most that one arena may hold, beside `others` bytes. */
  roomForArena(others: number): number {
    return Math.max(Math.min(this.limit - others, ADDRESSABLE_BYTES), 0);
  }
}
