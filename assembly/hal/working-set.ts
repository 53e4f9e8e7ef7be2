import { Matrix } from "../linalg/matrix";
import { dot, multiply, total } from "../linalg/vector";
import { GramQuadratic } from "../linear/descent";
import { LocalModel } from "../linear/local-model";
import { Penalty } from "../linear/penalty";
import { Floats, floats, Ints, ints } from "../span";
import { BitColumns } from "./bits";

const MOST_SLOTS = 2000;
/** A step gets a sweep for each term and this many more, since a nearly singular problem never settles. */
const SPARE_SWEEPS = 50;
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
  private isNew: bool = true;

  /** If `freeCount` is 1, the term after the indicators is the column `free`, and keeps the first slot. */
  constructor(
    readonly bits: BitColumns,
    readonly free: Floats,
    readonly freeCount: i32,
  ) {
    super(false);
    const capacity = min(min(bits.columns + freeCount, bits.rows + 2 * STRETCHES), MOST_SLOTS);
    this.quadratic = new GramQuadratic(Matrix.take(capacity, capacity), floats(capacity));
    this.penalty = new Penalty(1, floats(capacity).fill(1, capacity).fill(0, freeCount), capacity);
    this.terms = ints(capacity);
    this.beta = floats(capacity);
    this.means = floats(capacity);
    this.slots = ints(bits.columns);
    this.curvatures = floats(bits.rows);
    this.used = freeCount;
    this.terms.fill(bits.columns, freeCount);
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
    if (this.isNew) this.admitNonZero(beta);
    this.admit(beta, score, penalty.lambda);
    const quadratic = this.quadratic;
    for (let slot = 0; slot < this.used; slot++) {
      this.beta[slot] = beta[terms[slot]];
      quadratic.state[slot] = score[terms[slot]] - this.means[slot] * score[0];
    }
    quadratic.stateSize = this.used;
    quadratic.candidateCount = this.used;
    quadratic.mostSweeps = SPARE_SWEEPS + this.used;
    this.penalty.lambda = penalty.lambda;
    quadratic.minimize(this.beta, this.penalty, tolerance);
    beta[0] += score[0] / this.mass;
    for (let slot = 0; slot < this.used; slot++) {
      beta[0] -= this.means[slot] * (this.beta[slot] - beta[terms[slot]]);
      beta[terms[slot]] = this.beta[slot];
    }
  }

  /** A warm start has terms in use before any has a slot. */
  private admitNonZero(beta: Floats): void {
    this.isNew = false;
    for (let term = 1; term < this.bits.columns && this.used < this.penalty.size; term++) {
      if (beta[term] !== 0) this.place(term, this.used++);
    }
  }

  private place(term: i32, slot: i32): void {
    this.terms[slot] = term;
    this.slots[term] = slot + 1;
    this.fillSlot(slot, this.used);
  }

  /** Gives slots to terms whose scores pass the threshold, reusing those of terms well below it. */
  private admit(beta: Floats, score: Floats, threshold: f64): void {
    const size = this.bits.columns;
    const stretch = size / STRETCHES + 1;
    let slot = this.freeCount;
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
      this.place(entering, slot++);
    }
  }

  /** Computes a slot's centred products with the first `count` slots, itself among them. */
  private fillSlot(slot: i32, count: i32): void {
    const mark = arenaMark();
    const bits = this.bits;
    const gram = this.quadratic.gram;
    const masked = floats(bits.rows);
    const first = this.freeCount;
    if (slot < first) multiply(masked, this.curvatures, this.free, bits.rows);
    else {
      const values = bits.column(this.terms[slot]);
      for (let i = 0; i < bits.rows; i++) {
        masked[i] = this.curvatures[i] * f64(i32(values[i >> 6] >> u64(i & 63)) & 1);
      }
    }
    const column = gram.column(slot);
    bits.dotColumns(this.terms.from(first), count - first, masked, column.from(first));
    if (first > 0) column[0] = dot(masked, this.free, bits.rows);
    const square = column[slot];
    const sum = slot < first ? total(masked, bits.rows) : square;
    this.means[slot] = sum / this.mass;
    for (let other = 0; other < count; other++) {
      column[other] -= sum * this.means[other];
      gram.column(other)[slot] = column[other];
    }
    // On the rows that have weight, the term may be the intercept itself.
    if (column[slot] <= 1e-12 * square) column[slot] = 0;
    arenaRelease(mark);
  }
}
