// Tasks and their outputs in Redis. A large array is kept once, under the hash of its bytes.

import { createHash } from "node:crypto";
import type { Redis } from "ioredis";
import { isRecord } from "../base/options.js";
import type { TypedArray } from "../base/vectors.js";
import { ARRAY_TYPES, pack, unpack } from "../data/container.js";

export const KEPT_SECONDS = 24 * 3600;
/** Far below Redis's limit of 512 MB for a value, and short enough not to hold up a lock's renewal. */
const CHUNK_BYTES = 4 * 2 ** 20;
const SMALL_BYTES = 2048;
const MOST_CACHED_BYTES = 2 ** 29;

type Reference = [type: keyof typeof ARRAY_TYPES, hash: string, bytes: number];

/** A value without its large arrays, and those by their hashes. */
export interface Parcel {
  outline: Uint8Array;
  arrays: Map<string, Uint8Array>;
}

export const hashOf = (...parts: (string | Uint8Array)[]): string =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");

const bufferOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  Buffer.from(buffer, byteOffset, byteLength);

function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (!isRecord(value) || ArrayBuffer.isView(value) || Array.isArray(value.$stored))
    return change(value);
  return Object.fromEntries(
    Object.entries(value).map(([key, entry]) => [key, mapLeaves(entry, change)]),
  );
}

/** `hashes` spares hashing an array that many values share. Anything but plain data is refused. */
export function parcelOf(value: unknown, hashes = new Map<object, string>()): Parcel {
  const arrays = new Map<string, Uint8Array>();
  const outline = mapLeaves(value, (leaf) => {
    const type = Object.entries(ARRAY_TYPES).find(([, Type]) => leaf instanceof Type)?.[0];
    const array = leaf as TypedArray;
    if (!type || array.byteLength <= SMALL_BYTES) return leaf;
    const hash = hashes.get(array) ?? hashOf(bufferOf(array));
    hashes.set(array, hash);
    arrays.set(hash, bufferOf(array));
    return { $stored: [type, hash, array.byteLength] };
  });
  return { outline: pack(outline), arrays };
}

export class Store {
  /** The least recently used come first. */
  private readonly cache = new Map<string, ArrayBuffer>();
  private cachedBytes = 0;

  constructor(
    private readonly redis: Redis,
    private readonly queue: string,
  ) {}

  /** Arrays go before the outlines that name them. One that is there already only has its life renewed. */
  async put(kind: "task" | "output", parcels: [id: string, Parcel][]): Promise<void> {
    const { redis } = this;
    const chunks = [...new Map(parcels.flatMap(([, { arrays }]) => [...arrays]))].flatMap(
      ([hash, bytes]) =>
        this.chunkKeys(hash, bytes.length).map((key, k) => ({
          key,
          bytes: bytes.subarray(k * CHUNK_BYTES, (k + 1) * CHUNK_BYTES),
        })),
    );
    const found = await Promise.all(chunks.map(({ key }) => redis.expire(key, KEPT_SECONDS)));
    for (const [k, { key, bytes }] of chunks.entries())
      if (!found[k]) await redis.set(key, bufferOf(bytes), "EX", KEPT_SECONDS);
    await Promise.all(
      parcels.map(([id, { outline }]) =>
        redis.set(this.keyOf(kind, id), bufferOf(outline), "EX", KEPT_SECONDS),
      ),
    );
  }

  /** Undefined for one that is absent, in whole or in part. `caches` keeps its arrays for later values. */
  async get<Value>(
    kind: "task" | "output",
    ids: string[],
    caches = false,
  ): Promise<(Value | undefined)[]> {
    const values: (Value | undefined)[] = [];
    for (const bytes of await this.redis.mgetBuffer(ids.map((id) => this.keyOf(kind, id)))) {
      values.push(bytes ? await this.restore<Value>(unpack(bytes), caches) : undefined);
    }
    return values;
  }

  private async restore<Value>(outline: unknown, caches: boolean): Promise<Value | undefined> {
    const referenceIn = (leaf: unknown) =>
      isRecord(leaf) ? (leaf.$stored as Reference | undefined) : undefined;
    const references: Reference[] = [];
    mapLeaves(
      outline,
      (leaf) => referenceIn(leaf) && references.push(referenceIn(leaf) as Reference),
    );
    const buffers: ArrayBuffer[] = [];
    for (const [, hash, bytes] of references) {
      const buffer = this.cache.get(hash) ?? (await this.fetch(hash, bytes));
      if (!buffer) return undefined;
      if (caches) this.remember(hash, buffer);
      buffers.push(buffer);
    }
    return mapLeaves(outline, (leaf) => {
      const [type] = referenceIn(leaf) ?? [];
      return type ? new ARRAY_TYPES[type](buffers.shift() as ArrayBuffer) : leaf;
    }) as Value;
  }

  private async fetch(hash: string, length: number): Promise<ArrayBuffer | undefined> {
    const bytes = new Uint8Array(length);
    for (const [k, key] of this.chunkKeys(hash, length).entries()) {
      const chunk = await this.redis.getBuffer(key);
      if (!chunk) return undefined;
      bytes.set(chunk, k * CHUNK_BYTES);
    }
    return bytes.buffer;
  }

  private remember(hash: string, buffer: ArrayBuffer): void {
    if (!this.cache.delete(hash)) this.cachedBytes += buffer.byteLength;
    this.cache.set(hash, buffer);
    for (const [oldest, { byteLength }] of this.cache) {
      if (this.cachedBytes <= MOST_CACHED_BYTES) break;
      this.cache.delete(oldest);
      this.cachedBytes -= byteLength;
    }
  }

  private chunkKeys(hash: string, bytes: number): string[] {
    return Array.from({ length: Math.ceil(bytes / CHUNK_BYTES) }, (_, k) =>
      this.keyOf("array", `${hash}:${k}`),
    );
  }

  private keyOf(kind: string, id: string): string {
    return `orthogon:${this.queue}:${kind}:${id}`;
  }
}
