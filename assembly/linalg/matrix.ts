import { Floats, Span } from "../span";
import { addProduct, addScaled, dot, laneSum } from "./vector";

/** A column-major matrix. */
export class Matrix {
  constructor(
    readonly values: Floats,
    readonly rows: i32,
    readonly columns: i32,
  ) {}

  static take(rows: i32, columns: i32): Matrix {
    return new Matrix(Span.take<f64>(rows, columns), rows, columns);
  }

  static zeros(rows: i32, columns: i32): Matrix {
    return new Matrix(Span.zeros<f64>(rows, columns), rows, columns);
  }

  @inline
  column(j: i32): Floats {
    return this.values.from(j * this.rows);
  }

  /** out = Xᵀv. */
  transposeTimes(vector: Floats, out: Floats): void {
    this.dotColumns(0, this.columns, vector, this.rows, out);
  }

  /** out[j] = the first `length` entries of column j · vector, for `first` ≤ j < `end`. */
  dotColumns(first: i32, end: i32, vector: Floats, length: i32, out: Floats): void {
    let j = first;
    for (; j + 4 <= end; j += 4) dotFour(this.column(j), this.rows, vector, length, out.from(j));
    for (; j < end; j++) out[j] = dot(this.column(j), vector, length);
  }

  /** out += Xβ, reading only the columns whose coefficient is not zero. */
  addTimes(coefficients: Floats, out: Floats): void {
    let waiting = -1;
    for (let j = 0; j < this.columns; j++) {
      if (coefficients[j] === 0) continue;
      if (waiting < 0) {
        waiting = j;
        continue;
      }
      const first = this.column(waiting);
      addTwo(out, coefficients[waiting], first, coefficients[j], this.column(j), this.rows);
      waiting = -1;
    }
    if (waiting >= 0) addScaled(out, coefficients[waiting], this.column(waiting), this.rows);
  }

  /** Copies the entries on and above the diagonal to their mirror images below it. */
  mirror(): void {
    for (let j = 0; j < this.columns; j++) {
      for (let i = 0; i < j; i++) this.column(i)[j] = this.column(j)[i];
    }
  }
}

/** Four dot products that share each load of `vector`. */
function dotFour(first: Floats, stride: i32, vector: Floats, length: i32, out: Floats): void {
  const second = first.from(stride);
  const third = second.from(stride);
  const fourth = third.from(stride);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let i = 0;
  for (; i + 2 <= length; i += 2) {
    const shared = vector.lanes(i);
    a = addProduct(a, shared, first.lanes(i));
    b = addProduct(b, shared, second.lanes(i));
    c = addProduct(c, shared, third.lanes(i));
    d = addProduct(d, shared, fourth.lanes(i));
  }
  out[0] = laneSum(a);
  out[1] = laneSum(b);
  out[2] = laneSum(c);
  out[3] = laneSum(d);
  if (i < length) for (let k = 0; k < 4; k++) out[k] += vector[i] * first[k * stride + i];
}

/** out += a·x + b·y, which halves the loads and stores of `out`. */
function addTwo(out: Floats, a: f64, x: Floats, b: f64, y: Floats, count: i32): void {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const to = out.from(i).address;
    const left = x.from(i).address;
    const right = y.from(i).address;
    const low = addProduct(v128.load(to), first, v128.load(left));
    const high = addProduct(v128.load(to, 16), first, v128.load(left, 16));
    v128.store(to, addProduct(low, second, v128.load(right)));
    v128.store(to, addProduct(high, second, v128.load(right, 16)), 16);
  }
  for (; i < count; i++) out[i] = out[i] + a * x[i] + b * y[i];
}
