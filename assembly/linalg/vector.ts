// Every sum here runs in an order fixed by the lengths alone, so results repeat bit for bit.

import { Floats, Ints } from "../span";

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** sum + a·b, lane by lane, rounded twice: a fused operation would differ between machines. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function total(x: Floats, count: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    low = f64x2.add(low, x.lanes(i));
    high = f64x2.add(high, x.lanes(i + 2));
  }
  let sum = laneSum(f64x2.add(low, high));
  for (; i < count; i++) sum += x[i];
  return sum;
}

export function dot(x: Floats, y: Floats, count: i32): f64 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const left = x.from(i).address;
    const right = y.from(i).address;
    a = addProduct(a, v128.load(left), v128.load(right));
    b = addProduct(b, v128.load(left, 16), v128.load(right, 16));
    c = addProduct(c, v128.load(left, 32), v128.load(right, 32));
    d = addProduct(d, v128.load(left, 48), v128.load(right, 48));
  }
  let sum = laneSum(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
  for (; i < count; i++) sum += x[i] * y[i];
  return sum;
}

/** The values at `picks[i]` and `picks[i + 1]`. */
export function pickPair(values: Floats, picks: Ints, i: i32): v128 {
  const at = picks.from(i).address;
  const first = v128.load64_zero(values.from(load<i32>(at)).address);
  return v128.load64_lane(values.from(load<i32>(at, 4)).address, first, 1);
}

/** Σ x[i]·y[picks[i]]. */
export function dotPicked(x: Floats, y: Floats, picks: Ints, count: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    low = addProduct(low, x.lanes(i), inline.always(pickPair(y, picks, i)));
    high = addProduct(high, x.lanes(i + 2), inline.always(pickPair(y, picks, i + 2)));
  }
  let sum = laneSum(f64x2.add(low, high));
  for (; i < count; i++) sum += x[i] * y[picks[i]];
  return sum;
}

/** y += factor·x. */
export function addScaled(y: Floats, factor: f64, x: Floats, count: i32): void {
  const factors = f64x2.splat(factor);
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const to = y.from(i).address;
    const from = x.from(i).address;
    v128.store(to, addProduct(v128.load(to), factors, v128.load(from)));
    v128.store(to, addProduct(v128.load(to, 16), factors, v128.load(from, 16)), 16);
    v128.store(to, addProduct(v128.load(to, 32), factors, v128.load(from, 32)), 32);
    v128.store(to, addProduct(v128.load(to, 48), factors, v128.load(from, 48)), 48);
  }
  for (; i < count; i++) y[i] += factor * x[i];
}

/** out += factor·x·y, element by element. */
export function addScaledProduct(out: Floats, factor: f64, x: Floats, y: Floats, count: i32): void {
  const factors = f64x2.splat(factor);
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const to = out.from(i).address;
    const left = x.from(i).address;
    const right = y.from(i).address;
    const low = f64x2.mul(v128.load(left), v128.load(right));
    const high = f64x2.mul(v128.load(left, 16), v128.load(right, 16));
    v128.store(to, addProduct(v128.load(to), factors, low));
    v128.store(to, addProduct(v128.load(to, 16), factors, high), 16);
  }
  for (; i < count; i++) out[i] += factor * (x[i] * y[i]);
}

/** out = x·y, element by element. `out` may be either input. */
export function multiply(out: Floats, x: Floats, y: Floats, count: i32): void {
  let i = 0;
  for (; i + 2 <= count; i += 2) out.setLanes(i, f64x2.mul(x.lanes(i), y.lanes(i)));
  if (i < count) out[i] = x[i] * y[i];
}

/** x = (x − shift)·factor. */
export function rescale(x: Floats, shift: f64, factor: f64, count: i32): void {
  rescaleInto(x, x, shift, factor, count);
}

export function rescaleInto(out: Floats, x: Floats, shift: f64, factor: f64, count: i32): void {
  const shifts = f64x2.splat(shift);
  const factors = f64x2.splat(factor);
  let i = 0;
  for (; i + 2 <= count; i += 2) out.setLanes(i, f64x2.mul(f64x2.sub(x.lanes(i), shifts), factors));
  if (i < count) out[i] = (x[i] - shift) * factor;
}

export function weightedMean(x: Floats, weights: Floats, count: i32): f64 {
  return dot(x, weights, count) / total(weights, count);
}

export function weightedSpread(x: Floats, weights: Floats, count: i32): f64 {
  const mean = weightedMean(x, weights, count);
  let squares = 0.0;
  for (let i = 0; i < count; i++) squares += weights[i] * (x[i] - mean) * (x[i] - mean);
  return sqrt(squares / total(weights, count));
}
