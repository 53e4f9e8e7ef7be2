// The correlations of a few weighted rows of a wide matrix. A column of them is formed only once
// some lasso needs it.
import { Matrix } from "../linalg/matrix";
import { addProduct, dot, multiply } from "../linalg/vector";
import { Bytes, Floats, floats, Ints, ints, Span } from "../span";

/** On the diagonal: with a linear term of its own, a singular problem may have no minimum. */
const RIDGE = 1e-6;
/** A variance below this share of the mean square is rounding error. */
const CONSTANT = 1e-12;

export class LazyGram {
  readonly means: Floats;
  /** One over each term's spread, or 0 if it is constant. */
  readonly scales: Floats;
  readonly matrix: Matrix;
  /** √weight × (value − the first row's value), which takes one pass and keeps constants exact. */
  private design: Matrix = Matrix.take(0, 0);
  /** The weighted means of those differences, and of their squares. */
  private readonly shifts: Floats;
  private readonly squares: Floats;
  private readonly isFormed: Bytes;
  private rows: Ints = ints(0);
  private weights: Floats = floats(0);
  private roots: Floats = floats(0);
  private count: i32 = 0;

  constructor(readonly size: i32) {
    this.means = floats(size);
    this.scales = floats(size);
    this.matrix = Matrix.take(size, size);
    this.shifts = floats(size + 1);
    this.squares = floats(size + 1);
    this.isFormed = Span.take<u8>(size);
  }

  /** `terms` has a column for each row of the data. The weights sum to one. Takes memory from the arena. */
  load(terms: Matrix, rows: Ints, weights: Floats, count: i32): void {
    const size = this.size;
    const first = terms.column(rows[0]);
    const roots = floats(count + 1);
    for (let k = 0; k < count; k++) roots[k] = sqrt(weights[k]);
    // A spare row and column let the copy work in whole pairs.
    this.design = Matrix.take(count + (count & 1), size + 1);
    this.rows = rows;
    this.weights = weights;
    this.roots = roots;
    this.count = count;
    this.shifts.clear(size + 1);
    this.squares.clear(size + 1);
    for (let k = 0; k < count; k += 2) {
      this.loadPair(k, terms.column(rows[k]), terms.column(rows[min(k + 1, count - 1)]), first);
    }
    for (let j = 0; j < size; j++) {
      const variance = this.squares[j] - this.shifts[j] * this.shifts[j];
      this.means[j] = first[j] + this.shifts[j];
      this.scales[j] = variance > CONSTANT * this.squares[j] ? 1 / sqrt(variance) : 0;
    }
    this.isFormed.clear(size);
  }

  @inline
  private loadPair(k: i32, upper: Floats, lower: Floats, first: Floats): void {
    const upperRoot = f64x2.splat(this.roots[k]);
    const lowerRoot = f64x2.splat(this.roots[k + 1]);
    const shifts = this.shifts;
    const squares = this.squares;
    const stride = this.design.rows;
    let out = this.design.values.from(k);
    for (let j = 0, size = this.size; j < size; j += 2, out = out.from(2 * stride)) {
      const a = f64x2.mul(upperRoot, f64x2.sub(upper.lanes(j), first.lanes(j)));
      const b = f64x2.mul(lowerRoot, f64x2.sub(lower.lanes(j), first.lanes(j)));
      shifts.setLanes(j, addProduct(addProduct(shifts.lanes(j), a, upperRoot), b, lowerRoot));
      squares.setLanes(j, addProduct(addProduct(squares.lanes(j), a, a), b, b));
      out.setLanes(0, v128.shuffle<f64>(a, b, 0, 2));
      out.setLanes(stride, v128.shuffle<f64>(a, b, 1, 3));
    }
  }

  /** Writes √weight × (value − mean) for the loaded rows, and returns the mean. A constant gives exact zeros. */
  centre(values: Floats, out: Floats): f64 {
    const rows = this.rows;
    const roots = this.roots;
    const count = this.count;
    const first = values[rows[0]];
    for (let k = 0; k < count; k++) out[k] = values[rows[k]] - first;
    const shift = dot(out, this.weights, count);
    for (let k = 0; k < count; k++) out[k] = (out[k] - shift) * roots[k];
    return first + shift;
  }

  /** Each scaled term's covariance with what `centre` wrote. */
  covariances(centred: Floats, out: Floats): void {
    this.design.dotColumns(0, this.size, centred, this.count, out);
    multiply(out, out, this.scales, this.size);
  }

  /** By symmetry, only the runs of terms that are not yet formed need products. */
  form(j: i32): void {
    const isFormed = this.isFormed;
    if (isFormed[j]) return;
    const column = this.matrix.column(j);
    for (let start = 0, end = 0; start < this.size; start = ++end) {
      while (end < this.size && !isFormed[end]) end++;
      this.design.dotColumns(start, end, this.design.column(j), this.count, column);
    }
    for (let i = 0; i < this.size; i++) {
      column[i] = isFormed[i]
        ? this.matrix.column(i)[j]
        : (column[i] - this.shifts[i] * this.shifts[j]) * this.scales[i] * this.scales[j];
    }
    column[j] *= 1 + RIDGE;
    isFormed[j] = 1;
  }
}
