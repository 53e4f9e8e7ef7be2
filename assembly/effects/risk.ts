// The largest mean within an f-divergence δ of a weighted sample, by its dual: the least, over
// β > 0 and λ, of δβ + λ + β·E f*((y − λ)/β) (Kallus and Oprescu 2023). The best β is where
// the worst-case law lies exactly δ away.
import { Curve } from "../optimize/root";
import { Floats, floats } from "../span";

/** When the top value alone is within reach β falls to zero, so it stops at this share of the spread. */
const LEAST_SCALE = 0.05;

export abstract class Risk extends Curve {
  protected values: Floats = floats(0);
  protected weights: Floats = floats(0);
  protected count: i32 = 0;
  protected radius: f64 = 0;
  /** The risk and λ at the last β. */
  protected risk: f64 = 0;
  protected shift: f64 = 0;

  /** Finds the best λ for this β, and returns the divergence of the law that they imply. */
  protected abstract tilt(scale: f64): f64;

  at(logScale: f64): f64 {
    return Math.log(max(this.tilt(Math.exp(logScale)), 1e-300) / this.radius);
  }

  /** Writes the risk, β, λ, and 1 if β was floored. The values ascend, and `spread` is positive. */
  solve(values: Floats, weights: Floats, count: i32, spread: f64, radius: f64, out: Floats): void {
    this.values = values;
    this.weights = weights;
    this.count = count;
    this.radius = radius;
    const low = Math.log(LEAST_SCALE * spread);
    const atLow = this.at(low);
    let scale = Math.exp(low);
    if (atLow > 0) {
      const high = Math.log((values[count - 1] - values[0]) / sqrt(radius));
      scale = Math.exp(this.root(low, atLow, high, this.at(high), 1e-9));
    }
    this.tilt(scale);
    out[0] = this.risk;
    out[1] = scale;
    out[2] = this.shift;
    out[3] = f64(atLow < 0);
  }
}

/** Kullback-Leibler: f*(u) = exp(u − 1), and the risk is entropic value-at-risk. */
export class EntropicRisk extends Risk {
  protected tilt(scale: f64): f64 {
    const top = this.values[this.count - 1];
    let mass = 0.0;
    let moment = 0.0;
    for (let k = 0; k < this.count; k++) {
      const exponent = (this.values[k] - top) / scale;
      const term = this.weights[k] * Math.exp(exponent);
      mass += term;
      moment += term * exponent;
    }
    this.risk = top + scale * (Math.log(mass) + this.radius);
    this.shift = this.risk - scale * (this.radius + 1);
    return moment / mass - Math.log(mass);
  }
}

/** χ²: the likelihood ratio is (y − c)₊ / 2β with c = λ − 2β, and f* is its square less 1. */
export class ChiSquareRisk extends Risk {
  protected tilt(scale: f64): f64 {
    const values = this.values;
    const top = values[this.count - 1];
    let mass = 0.0;
    let moment = 0.0;
    let cut = 0.0;
    let first = this.count;
    do {
      mass += this.weights[--first];
      moment += this.weights[first] * (values[first] - top);
      cut = top + (moment - 2 * scale) / mass;
    } while (first > 0 && values[first - 1] > cut);
    let divergence = -1.0;
    for (let k = first; k < this.count; k++) {
      const ratio = (values[k] - cut) / (2 * scale);
      divergence += this.weights[k] * ratio * ratio;
    }
    this.shift = cut + 2 * scale;
    this.risk = this.shift + scale * (this.radius + divergence);
    return divergence;
  }
}
