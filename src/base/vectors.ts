// Small helpers on columns. Sums run in row order, so that every runtime gets the same bits.

export function tabulate(length: number, value: (index: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = value(i);
  return values;
}

export function filled(length: number, value: number): Float64Array {
  return new Float64Array(length).fill(value);
}

export function sequence(length: number): Int32Array {
  const indices = new Int32Array(length);
  for (let i = 0; i < length; i++) indices[i] = i;
  return indices;
}

export function indicesWhere(length: number, holds: (index: number) => boolean): Int32Array {
  const indices = new Int32Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) if (holds(i)) indices[count++] = i;
  return count === length ? indices : indices.slice(0, count);
}

/** The rows of each group, in order. A row of a negative group is in none. */
export function rowsByGroup(ofRow: Int32Array, count: number): Int32Array[] {
  const sizes = new Int32Array(count);
  for (let i = 0; i < ofRow.length; i++) sizes[ofRow[i]]++;
  const rows = Array.from(sizes, (size) => new Int32Array(size));
  for (let i = ofRow.length - 1; i >= 0; i--)
    if (ofRow[i] >= 0) rows[ofRow[i]][--sizes[ofRow[i]]] = i;
  return rows;
}

export function pick(values: Float64Array, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = values[rows[i]];
  return picked;
}

/** The inverse of `pick`: writes each value to its row of `into`. */
export function scatter(
  values: ArrayLike<number>,
  rows: Int32Array,
  into: Float64Array,
): Float64Array {
  for (let i = 0; i < rows.length; i++) into[rows[i]] = values[i];
  return into;
}

/** The columns of a table that is stored row by row. */
export function columnsOf(table: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: width }, (_, j) =>
    tabulate(table.length / width, (i) => table[i * width + j]),
  );
}

/** The columns of a table that is stored column by column. They share its memory. */
export function splitColumns(table: Float64Array, width: number): Float64Array[] {
  const rows = table.length / width;
  return Array.from({ length: width }, (_, j) => table.subarray(j * rows, (j + 1) * rows));
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  // A loop that sees only one kind of array runs several times as fast.
  if (values instanceof Float64Array) for (let i = 0; i < values.length; i++) total += values[i];
  else for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The sum and the sum of squares, in one pass. Either is NaN if any value is. */
export function sumAndSquares(values: Float64Array): { sum: number; squares: number } {
  // Two chains of additions each, so that the processor can overlap them.
  let even = 0;
  let odd = 0;
  let evenSquares = 0;
  let oddSquares = 0;
  const paired = values.length & ~1;
  for (let i = 0; i < paired; i += 2) {
    const first = values[i];
    const second = values[i + 1];
    even += first;
    odd += second;
    evenSquares += first * first;
    oddSquares += second * second;
  }
  const last = paired < values.length ? values[paired] : 0;
  return { sum: even + odd + last, squares: evenSquares + oddSquares + last * last };
}

export function dot(left: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let i = 0; i < left.length; i++) total += left[i] * right[i];
  return total;
}

export function product(left: Float64Array, right: Float64Array): Float64Array {
  const values = new Float64Array(left.length);
  for (let i = 0; i < left.length; i++) values[i] = left[i] * right[i];
  return values;
}

export function difference(left: Float64Array, right: Float64Array): Float64Array {
  const values = new Float64Array(left.length);
  for (let i = 0; i < left.length; i++) values[i] = left[i] - right[i];
  return values;
}

/** (value − shift) / divisor. A typed array's own `map` takes several times as long. */
export function rescaled(values: Float64Array, shift: number, divisor = 1): Float64Array {
  const out = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) out[i] = (values[i] - shift) / divisor;
  return out;
}

/** Σ factorⱼ · columnⱼ. */
export function combine(columns: Float64Array[], factors: ArrayLike<number>): Float64Array {
  const values = new Float64Array(columns[0].length);
  for (const [j, column] of columns.entries()) {
    const factor = factors[j];
    if (factor === 0) continue;
    for (let i = 0; i < values.length; i++) values[i] += factor * column[i];
  }
  return values;
}

/** Adds a multiple of `values` to `into`. */
export function addScaled(into: Float64Array, factor: number, values: Float64Array): void {
  for (let i = 0; i < into.length; i++) into[i] += factor * values[i];
}

export function countPositive(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) count += Number(values[i] > 0);
  return count;
}

/** The mean of several columns, row by row. */
export function averaged(columns: Float64Array[]): Float64Array {
  return columns.length === 1
    ? columns[0]
    : combine(columns, filled(columns.length, 1 / columns.length));
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function weightedMean(values: Float64Array, weights: Float64Array): number {
  return dot(values, weights) / sum(weights);
}

export function standardDeviation(values: Float64Array): number {
  const centre = mean(values);
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += (values[i] - centre) * (values[i] - centre);
  return Math.sqrt(squares / (values.length - 1));
}

export function range(values: Float64Array): [least: number, most: number] {
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  for (let i = 0, count = values.length; i < count; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

/** Kish's effective sample size, (Σw)² / Σw²; zero if all the weights are. */
export function kishSize(weights: Float64Array): number {
  const total = sum(weights);
  return (total * total) / (dot(weights, weights) || 1);
}

export function clip(values: Float64Array, least: number, most: number): Float64Array {
  const clipped = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) clipped[i] = Math.min(Math.max(values[i], least), most);
  return clipped;
}

/** The same, and no copy if nothing is out of range. */
export function within(values: Float64Array, least: number, most: number): Float64Array {
  const [low, high] = range(values);
  return low >= least && high <= most ? values : clip(values, least, most);
}

/** Interpolates between order statistics (Hyndman and Fan's type 7). */
export function quantile(values: ArrayLike<number>, probability: number): number {
  return quantiles(values, [probability])[0];
}

export function quantiles(values: ArrayLike<number>, probabilities: number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return probabilities.map((probability) => {
    const position = probability * (sorted.length - 1);
    const below = Math.floor(position);
    return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
  });
}

/** Each value's weighted rank as a share from 0 to 1, with ties at the middle of their run. */
export function midRanks(values: Float64Array, weights?: Float64Array): Float64Array {
  const order = sequence(values.length).sort((i, j) => values[i] - values[j] || i - j);
  const total = weights ? sum(weights) : values.length;
  const ranks = new Float64Array(values.length);
  for (let start = 0, end = 0, below = 0; start < order.length; start = end) {
    let tied = 0;
    do tied += weights ? weights[order[end]] : 1;
    while (values[order[++end]] === values[order[start]]);
    for (let k = start; k < end; k++) ranks[order[k]] = (below + tied / 2) / total;
    below += tied;
  }
  return ranks;
}

export function median(values: ArrayLike<number>): number {
  return quantile(values, 0.5);
}

/** The distinct values in ascending order, or undefined if there are more than `most`. */
export function distinct(values: Float64Array, most: number): number[] | undefined {
  const seen = new Set<number>();
  for (let i = 0; i < values.length; i++) {
    if (seen.add(values[i]).size > most) return undefined;
  }
  return [...seen].sort((a, b) => a - b);
}

export type TypedArray = Float64Array | Float32Array | Int32Array | Uint8Array;

export function concatenate<T extends TypedArray>(parts: T[]): T {
  if (parts.length === 1) return parts[0];
  const Type = parts[0].constructor as new (length: number) => T;
  const whole = new Type(sum(parts.map((part) => part.length)));
  let start = 0;
  for (const part of parts) {
    whole.set(part, start);
    start += part.length;
  }
  return whole;
}

export function tile<T extends TypedArray>(values: T, copies: number): T {
  return concatenate(Array.from({ length: copies }, () => values));
}

export function centred(values: Float64Array, weights?: Float64Array): Float64Array {
  return rescaled(values, weights ? weightedMean(values, weights) : mean(values));
}

/** How often each distinct value occurs, in order of first appearance. */
export function countEach<Value>(values: Iterable<Value>): Map<Value, number> {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}
