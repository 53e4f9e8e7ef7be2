/** From JavaScript: appends `count` elements to the output array called `name`. */
declare function emit(name: string, type: i32, pointer: usize, count: i32): void;

/**
 * A typed pointer into the arena. It has no length, and only a test build checks its bounds, so
 * indexing costs one load; TypeScript validates every size before it calls the core.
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
    this.check(index, 1);
    return load<T>(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }

  @inline
  @operator("[]=")
  write(index: i32, value: T): void {
    this.check(index, 1);
    store<T>(changetype<usize>(this) + (usize(index) << alignof<T>()), value);
  }

  @inline
  check(index: i32, count: i32): void {
    if (isDefined(CHECKS_BOUNDS))
      checkBounds(
        this.address,
        this.address + (usize(index) << alignof<T>()),
        usize(count) << alignof<T>(),
      );
  }

  /** The span that starts `offset` elements on. */
  @inline
  from(offset: i32): Span<T> {
    return changetype<Span<T>>(changetype<usize>(this) + (usize(offset) << alignof<T>()));
  }

  /** The 16 bytes that start at element `index`. They may reach past the end, into the arena's slack. */
  @inline
  lanes(index: i32): v128 {
    this.check(index, 1);
    return v128.load(changetype<usize>(this) + (usize(index) << alignof<T>()));
  }

  @inline
  setLanes(index: i32, value: v128): void {
    this.check(index, 16 / i32(sizeof<T>()));
    v128.store(changetype<usize>(this) + (usize(index) << alignof<T>()), value);
  }

  clear(count: i32): void {
    this.check(0, count);
    memory.fill(this.address, 0, usize(count) * sizeof<T>());
  }

  fill(value: T, count: i32): Span<T> {
    for (let i = 0; i < count; i++) this[i] = value;
    return this;
  }

  copy(source: Span<T>, count: i32): Span<T> {
    this.check(0, count);
    source.check(0, count);
    memory.copy(this.address, source.address, usize(count) * sizeof<T>());
    return this;
  }

  /** Copies the first `count` elements out to JavaScript. The type code is the size, negated for floats. */
  emit(name: string, count: i32): void {
    this.check(0, count);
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
