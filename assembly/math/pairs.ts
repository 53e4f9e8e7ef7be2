// Elementary functions of two doubles at once, within a few units in the last place.

import { Floats } from "../span";

// Constants are loaded from memory because V8 rebuilds a vector literal at every use in a loop.
const TAYLOR = changetype<Floats>(
  memory.data<f64>([
    1.0,
    1.0,
    1.0 / 2,
    1.0 / 6,
    1.0 / 24,
    1.0 / 120,
    1.0 / 720,
    1.0 / 5040,
    1.0 / 40320,
    1.0 / 362880,
    1.0 / 3628800,
    1.0 / 39916800,
    1.0 / 479001600,
    1.0 / 6227020800,
  ]),
);
const ODD_RECIPROCALS = changetype<Floats>(
  memory.data<f64>([
    1.0,
    1.0 / 3,
    1.0 / 5,
    1.0 / 7,
    1.0 / 9,
    1.0 / 11,
    1.0 / 13,
    1.0 / 15,
    1.0 / 17,
    1.0 / 19,
    1.0 / 21,
    1.0 / 23,
    1.0 / 25,
    1.0 / 27,
    1.0 / 29,
    1.0 / 31,
  ]),
);
const REDUCTION = changetype<Floats>(
  memory.data<f64>([
    -700.0, // the range of arguments, inside which the result is a normal number
    700.0,
    Math.LOG2E,
    6755399441056767.0, // 1.5·2⁵² + 1023: adding it rounds, and leaves a biased exponent in the low bits
    0.6931471803691238, // log 2 in two parts, the first with trailing zeros (Cody and Waite 1980)
    1.9082149292705877e-10,
  ]),
);

function both(table: Floats, index: i32): v128 {
  return v128.load64_splat(table.from(index).address);
}

/** c[k] + c[k+1]·x, the leaves of Estrin's scheme, whose chains are shorter than Horner's. */
function line(table: Floats, k: i32, x: v128): v128 {
  return f64x2.add(both(table, k), f64x2.mul(both(table, k + 1), x));
}

function join(low: v128, high: v128, power: v128): v128 {
  return f64x2.add(low, f64x2.mul(high, power));
}

function cubic(table: Floats, k: i32, x: v128, square: v128): v128 {
  return join(inline.always(line(table, k, x)), inline.always(line(table, k + 2, x)), square);
}

/** eˣ, with x clamped to ±700. */
export function expPair(x: v128): v128 {
  const clamped = f64x2.pmin(f64x2.pmax(x, both(REDUCTION, 0)), both(REDUCTION, 1));
  const shifted = f64x2.add(f64x2.mul(clamped, both(REDUCTION, 2)), both(REDUCTION, 3));
  const twos = f64x2.sub(shifted, both(REDUCTION, 3));
  const coarse = f64x2.sub(clamped, f64x2.mul(twos, both(REDUCTION, 4)));
  const r = f64x2.sub(coarse, f64x2.mul(twos, both(REDUCTION, 5)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  let sum = join(inline.always(cubic(TAYLOR, 8, r, r2)), inline.always(line(TAYLOR, 12, r)), r4);
  sum = join(inline.always(cubic(TAYLOR, 4, r, r2)), sum, r4);
  sum = join(inline.always(cubic(TAYLOR, 0, r, r2)), sum, r4);
  return f64x2.mul(sum, i64x2.shl(shifted, 52));
}

/** log(1 + x) for 0 ≤ x ≤ 1, as 2·artanh(x / (2 + x)). */
export function logOnePlusPair(x: v128): v128 {
  const one = both(TAYLOR, 0);
  const s = f64x2.div(x, f64x2.add(f64x2.add(one, one), x));
  const t = f64x2.mul(s, s);
  const t2 = f64x2.mul(t, t);
  const t4 = f64x2.mul(t2, t2);
  let sum = inline.always(cubic(ODD_RECIPROCALS, 12, t, t2));
  sum = join(inline.always(cubic(ODD_RECIPROCALS, 8, t, t2)), sum, t4);
  sum = join(inline.always(cubic(ODD_RECIPROCALS, 4, t, t2)), sum, t4);
  sum = join(inline.always(cubic(ODD_RECIPROCALS, 0, t, t2)), sum, t4);
  return f64x2.mul(f64x2.add(s, s), sum);
}
