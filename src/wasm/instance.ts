import { MemoryBudget } from "../base/memory.js";
import { concatenate, sum, type TypedArray } from "../base/vectors.js";
import type { BaseKernels, Job, Matrix } from "./kernels.js";

/** Under a limit, an arena takes only this share more than it needs, since what it takes counts as used. */
const SPARE_SHARE = 1 / 16;

/** The arrays that a kernel emitted, by name. */
export type Output = Record<string, TypedArray>;

export function bytesOf(output: Output): number {
  return sum(Object.values(output).map((array) => array.byteLength));
}

/** Joins the arrays of each name end to end. */
export function joinOutputs(outputs: Output[]): Output {
  const names = new Set(outputs.flatMap(Object.keys));
  const partsOf = (name: string) => outputs.map((output) => output[name]).filter(Boolean);
  return Object.fromEntries([...names].map((name) => [name, concatenate(partsOf(name))]));
}

/** Called between the slices of a job with the share done. It may throw, to stop the job. */
export type Pace = (share: number) => Promise<void> | undefined;

/** By the type code of `Span.emit`. */
const ARRAY_TYPES: Record<
  number,
  new (
    buffer: ArrayBuffer,
    start: number,
    length: number,
  ) => TypedArray
> = { [-8]: Float64Array, [-4]: Float32Array, 4: Int32Array, 1: Uint8Array };

interface Arena {
  memory: WebAssembly.Memory;
  take(bytes: number): number;
  mark(): number;
  release(level: number): void;
  matrix(values: number, rows: number, columns: number): Matrix;
}

/** One instance of a module, and its arena. This is the only code that sees a pointer. */
export class Instance<Kernels extends BaseKernels = BaseKernels> {
  readonly call: Kernels;
  /** The same with no copying or guard, for functions of plain numbers. These are safe to pass to `map`. */
  readonly direct: Kernels;
  budget = new MemoryBudget();
  private readonly arena: Arena;
  private emitted = new Map<string, TypedArray[]>();
  private emittedBytes = 0;

  constructor(module: WebAssembly.Module) {
    const instance = new WebAssembly.Instance(module, {
      arena: {
        memoryLimit: (bytes: number) => {
          const room = this.budget.roomForArena(this.budget.used(this));
          return Number.isFinite(this.budget.limit)
            ? Math.min(room, bytes * (1 + SPARE_SHARE))
            : room;
        },
        outOfMemory: (bytes: number) => {
          throw this.budget.refusalOfArena(bytes, this.budget.used(this));
        },
      },
      span: {
        emit: (name: number, type: number, pointer: number, count: number) =>
          this.receive(this.stringAt(name >>> 0), type, pointer, count),
      },
    });
    this.arena = instance.exports as unknown as Arena;
    const kernels = Object.entries(instance.exports).flatMap(([name, kernel]) =>
      typeof kernel === "function" ? [[name, this.wrap(name, kernel)]] : [],
    );
    this.direct = instance.exports as unknown as Kernels;
    this.call = { ...Object.fromEntries(kernels), matrixOfColumns: this.matrix.bind(this) };
  }

  /** The bytes that the instance holds, in use or not. They never shrink. */
  get capacity(): number {
    return this.arena.memory.buffer.byteLength;
  }

  /** Frees everything, and forgets what was emitted. */
  reset(): void {
    this.arena.release(0);
    this.emitted.clear();
    this.emittedBytes = 0;
  }

  matrix(columns: readonly ArrayLike<number>[], rows: number): Matrix {
    const start = this.arena.take(8 * rows * columns.length) >>> 0;
    const values = new Float64Array(this.arena.memory.buffer, start, rows * columns.length);
    for (const [j, column] of columns.entries()) values.set(column, j * rows);
    return this.arena.matrix(start, rows, columns.length);
  }

  /** Runs kernels in a scope of their own, and returns what they emitted. */
  collect<Result = Output>(action: () => void): Result {
    const close = this.openScope();
    try {
      action();
      return this.output() as Result;
    } finally {
      close();
    }
  }

  /** The same for a job that runs in slices. Jobs on one instance must not overlap. */
  async complete(start: () => Job, pace: Pace): Promise<Output> {
    const close = this.openScope();
    try {
      const job = start();
      for (let share = 0; share < 1; ) {
        share = this.call.advance(job);
        const pause = pace(share);
        if (pause) await pause;
      }
      return this.output();
    } finally {
      close();
    }
  }

  /** The key of the random stream at `path`, which starts with the seed. */
  key(path: readonly number[]): number {
    return path.reduce((key, index) => this.call.childKey(key, index), 0);
  }

  private openScope(): () => void {
    const level = this.arena.mark();
    const [outer, outerBytes] = [this.emitted, this.emittedBytes];
    this.emitted = new Map();
    return () => {
      this.arena.release(level);
      this.emitted = outer;
      this.emittedBytes = outerBytes;
    };
  }

  private output(): Output {
    return Object.fromEntries([...this.emitted].map(([name, parts]) => [name, concatenate(parts)]));
  }

  /** An AssemblyScript string is UTF-16, with its size in bytes just before it. */
  private stringAt(pointer: number): string {
    const { buffer } = this.arena.memory;
    const [size] = new Uint32Array(buffer, pointer - 4, 1);
    return String.fromCharCode(...new Uint16Array(buffer, pointer, size / 2));
  }

  private receive(name: string, type: number, pointer: number, count: number): void {
    const view = new ARRAY_TYPES[type](this.arena.memory.buffer, pointer >>> 0, count);
    this.emittedBytes += view.byteLength;
    // The parts are held twice while they are joined.
    this.budget.require(2 * this.emittedBytes);
    const part = view.slice();
    const parts = this.emitted.get(name);
    if (parts) parts.push(part);
    else this.emitted.set(name, [part]);
  }

  private copyIn(argument: unknown): unknown {
    if (typeof argument !== "object") return argument;
    const array = Array.isArray(argument) ? Int32Array.from(argument) : (argument as TypedArray);
    const start = this.arena.take(array.byteLength) >>> 0;
    const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
    new Uint8Array(this.arena.memory.buffer).set(bytes, start);
    return start;
  }

  private wrap(name: string, kernel: CallableFunction): (...values: unknown[]) => unknown {
    return (...values) => {
      try {
        return Reflect.apply(
          kernel,
          undefined,
          values.map((value) => this.copyIn(value)),
        );
      } catch (error) {
        if (!(error instanceof WebAssembly.RuntimeError)) throw error;
        const message = `The numeric core failed in ${name}. This is a bug in Orthogon; please report it.`;
        throw new Error(message, { cause: error });
      }
    };
  }
}
