import { Matrix } from "../linalg/matrix";
import { total } from "../linalg/vector";
import { GramQuadratic } from "../linear/descent";
import { LocalModel } from "../linear/local-model";
import { Penalty } from "../linear/penalty";
import { Floats, floats, Ints, ints } from "../span";
import { BitColumns } from "./bits";

const MOST_SLOTS = 2000;
/** Neighbouring terms are nearly alike, so a step takes in the best of each of this many stretches. */
const STRETCHES = 128;

/**
 * A Gram matrix of only the terms in play, each of which holds a slot. The intercept is profiled
 * out by centring, since every indicator is strongly correlated with it.
 */
export class WorkingSetModel extends LocalModel {
  private readonly quadratic: GramQuadratic;
  private readonly penalty: Penalty;
  /** By slot: the term, its coefficient, and its curvature-weighted mean. */
  private readonly terms: Ints;
  private readonly beta: Floats;
  private readonly means: Floats;
  private used: i32 = 0;
  /** By term, its slot + 1. */
  private readonly slots: Ints;
  private readonly curvatures: Floats;
  private mass: f64 = 0;

  constructor(readonly bits: BitColumns) {
    super(false);
    const capacity = min(min(bits.columns, bits.rows + 2 * STRETCHES), MOST_SLOTS);
    this.quadratic = new GramQuadratic(Matrix.take(capacity, capacity), floats(capacity));
    this.penalty = new Penalty(1, floats(capacity).fill(1, capacity), capacity);
    this.terms = ints(capacity);
    this.beta = floats(capacity);
    this.means = floats(capacity);
    this.slots = ints(bits.columns);
    this.curvatures = floats(bits.rows);
  }

  update(curvatures: Floats, isStale: bool): void {
    if (!isStale) return;
    this.curvatures.copy(curvatures, this.bits.rows);
    this.mass = total(curvatures, this.bits.rows);
    for (let slot = 0; slot < this.used; slot++) this.fillSlot(slot, slot + 1);
  }

  minimize(
    beta: Floats,
    score: Floats,
    _residuals: Floats,
    penalty: Penalty,
    tolerance: f64,
  ): void {
    const terms = this.terms;
    this.admit(beta, score, penalty.lambda);
    const quadratic = this.quadratic;
    for (let slot = 0; slot < this.used; slot++) {
      this.beta[slot] = beta[terms[slot]];
      quadratic.state[slot] = score[terms[slot]] - this.means[slot] * score[0];
    }
    quadratic.stateSize = this.used;
    quadratic.candidateCount = this.used;
    this.penalty.lambda = penalty.lambda;
    quadratic.minimize(this.beta, this.penalty, tolerance);
    beta[0] += score[0] / this.mass;
    for (let slot = 0; slot < this.used; slot++) {
      beta[0] -= this.means[slot] * (this.beta[slot] - beta[terms[slot]]);
      beta[terms[slot]] = this.beta[slot];
    }
  }

  /** Gives slots to terms whose scores pass the threshold, reusing those of terms well below it. */
  private admit(beta: Floats, score: Floats, threshold: f64): void {
    const size = this.bits.columns;
    const stretch = size / STRETCHES + 1;
    let slot = 0;
    for (let start = 1; start < size; start += stretch) {
      let entering = 0;
      let steepest = threshold;
      for (let term = start; term < min(start + stretch, size); term++) {
        if (abs(score[term]) <= steepest || this.slots[term] !== 0) continue;
        steepest = abs(score[term]);
        entering = term;
      }
      if (entering === 0) continue;
      const isFull = this.used === this.penalty.size;
      for (; slot < this.used; slot++) {
        const held = this.terms[slot];
        if (beta[held] === 0 && abs(score[held]) < (isFull ? 1 : 0.9) * threshold) break;
      }
      if (slot === this.penalty.size) return;
      if (slot === this.used) this.used++;
      else this.slots[this.terms[slot]] = 0;
      this.terms[slot] = entering;
      this.slots[entering] = slot + 1;
      this.fillSlot(slot++, this.used);
    }
  }

  /** Computes a slot's centred products with the first `count` slots, itself among them. */
  private fillSlot(slot: i32, count: i32): void {
    const mark = arenaMark();
    const bits = this.bits;
    const gram = this.quadratic.gram;
    const masked = floats(bits.rows);
    const own = bits.column(this.terms[slot]);
    for (let i = 0; i < bits.rows; i++) {
      masked[i] = this.curvatures[i] * f64(i32(own[i >> 6] >> u64(i & 63)) & 1);
    }
    const column = gram.column(slot);
    bits.dotColumns(this.terms, count, masked, column);
    const sum = column[slot];
    this.means[slot] = sum / this.mass;
    for (let other = 0; other < count; other++) {
      column[other] -= sum * this.means[other];
      gram.column(other)[slot] = column[other];
    }
    // On the rows that have weight, the term may be the intercept itself.
    if (column[slot] <= 1e-12 * sum) column[slot] = 0;
    arenaRelease(mark);
  }
}
