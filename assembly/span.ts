/** From JavaScript: appends `count` elements to the output array called `name`. */
declare function emit(name: string, type: i32, pointer: usize, count: i32): void;

/**
 * A typed pointer into the arena. It has no length and no bounds check, so indexing costs one
 * load; TypeScript validates every size before it calls the core.
 */
@final
@unmanaged
export class Span<T> {
  /** Uninitialised space for a column-major `rows` × `columns` matrix, or a vector. */
  static take<T>(rows: i32, columns: i32 = 1): Span<T> {
    return changetype<Span<T>>(arenaTake(u64(rows) * u64(columns) * u64(sizeof<T>())));
  }

  static zeros<T>(rows: i32, columns: i32 = 1): Span<T> {
    const span = Span.take<T>(rows, columns);
    memory.fill(span.address, 0, usize(rows) * usize(columns) * sizeof<T>());
    return span;
  }

  @inline
  get address(): usize {
    return changetype<usize>(this);
  }

  @inline
  @operator("[]")
  read(index: i32): T {
    return load<T>(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }

  @inline
  @operator("[]=")
  write(index: i32, value: T): void {
    store<T>(changetype<usize>(this) + (usize(index) << alignof<T>()), value);
  }

  /** The span that starts `offset` elements on. */
  @inline
  from(offset: i32): Span<T> {
    return changetype<Span<T>>(changetype<usize>(this) + (usize(offset) << alignof<T>()));
  }

  /** The 16 bytes that start at element `index`. */
  @inline
  lanes(index: i32): v128 {
    return v128.load(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }

  @inline
  setLanes(index: i32, value: v128): void {
    v128.store(changetype<usize>(this) + (usize(index) << alignof<T>()), value);
  }

  clear(count: i32): void {
    memory.fill(this.address, 0, usize(count) * sizeof<T>());
  }

  fill(value: T, count: i32): Span<T> {
    for (let i = 0; i < count; i++) this[i] = value;
    return this;
  }

  copy(source: Span<T>, count: i32): Span<T> {
    memory.copy(this.address, source.address, usize(count) * sizeof<T>());
    return this;
  }

  /** Copies the first `count` elements out to JavaScript. The type code is the size, negated for floats. */
  emit(name: string, count: i32): void {
    emit(name, isFloat<T>() ? -i32(sizeof<T>()) : i32(sizeof<T>()), this.address, count);
  }
}

export type Floats = Span<f64>;
export type Ints = Span<i32>;
export type Bytes = Span<u8>;

export function floats(rows: i32, columns: i32 = 1): Floats {
  return Span.zeros<f64>(rows, columns);
}

export function ints(rows: i32, columns: i32 = 1): Ints {
  return Span.zeros<i32>(rows, columns);
}

/** 0, 1, …, count − 1. */
export function sequence(count: i32): Ints {
  const indices = Span.take<i32>(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

export function gather(source: Floats, indices: Ints, count: i32): Floats {
  const picked = Span.take<f64>(count);
  for (let i = 0; i < count; i++) picked[i] = source[indices[i]];
  return picked;
}

export function emitNumber(name: string, value: f64): void {
  const cell = changetype<Floats>(memory.data(8, 8));
  cell[0] = value;
  cell.emit(name, 1);
}
