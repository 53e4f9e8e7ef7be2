// Equation numbers are those of the NIST Digital Library of Mathematical Functions (DLMF).

const LOG_SQRT_TWO_PI = 0.9189385332046728;
const MOST_TERMS = 10000;

export function exp(x: f64): f64 {
  return Math.exp(x);
}

export function log(x: f64): f64 {
  return Math.log(x);
}

export function expit(x: f64): f64 {
  const small = Math.exp(-abs(x));
  return (x >= 0 ? 1.0 : small) / (1 + small);
}

/** log Γ(x) for x > 0: Stirling's series (5.11.1), after shifting x to where it is exact. */
export function logGamma(x: f64): f64 {
  let z = x;
  let shift = 1.0;
  for (; z < 15; z += 1) shift *= z;
  const s = 1 / (z * z);
  const series = 1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)));
  return (z - 0.5) * Math.log(z) - z + LOG_SQRT_TWO_PI + series / z - Math.log(shift);
}

/** The regularised upper incomplete gamma function Q(a, x). */
export function upperGamma(a: f64, x: f64): f64 {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const front = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x < a + 1) {
    // The power series of the lower function (8.7.1).
    let term = 1 / a;
    let sum = term;
    for (let k = 1; k < MOST_TERMS && term > sum * f64.EPSILON; k++) {
      term *= x / (a + k);
      sum += term;
    }
    return 1 - front * sum;
  }
  // Legendre's continued fraction (8.9.2), evaluated forwards by Lentz's method.
  let fraction = x + 1 - a;
  let upper = fraction;
  let lower = 0.0;
  for (let k = 1; k < MOST_TERMS; k++) {
    const numerator = (a - k) * k;
    const denominator = x + 1 - a + 2 * k;
    upper = denominator + numerator / upper;
    lower = 1 / (denominator + numerator * lower);
    fraction *= upper * lower;
    if (abs(upper * lower - 1) <= f64.EPSILON) break;
  }
  return front / fraction;
}

export function normalCdf(z: f64): f64 {
  const tail = 0.5 * upperGamma(0.5, 0.5 * z * z);
  return z < 0 ? tail : 1 - tail;
}

/** For 0 < p < 1: Abramowitz and Stegun's 26.2.23, polished by Halley's method. */
export function normalQuantile(p: f64): f64 {
  const tail = min(p, 1 - p);
  const t = sqrt(-2 * Math.log(tail));
  const numerator = 2.515517 + t * (0.802853 + t * 0.010328);
  let z = numerator / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (let step = 0; step < 2; step++) {
    const newton = (normalCdf(z) - tail) / Math.exp(-0.5 * z * z - LOG_SQRT_TWO_PI);
    z -= newton / (1 + 0.5 * z * newton);
  }
  return p < 0.5 ? z : -z;
}
