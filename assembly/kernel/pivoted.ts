import { Job, unfinished } from "../job";
import { Matrix } from "../linalg/matrix";
import { rescale, total } from "../linalg/vector";
import { emitNumber, Floats, floats, Ints, ints, sequence } from "../span";
import { RadialBasis } from "./radial-basis";

/** The factor is complete once it explains all but this much of every diagonal entry. */
const TOLERANCE = 1e-10;

/**
 * The Gaussian kernel matrix of some points as ΦΦᵀ, by pivoted Cholesky factorisation (Fine and
 * Scheinberg 2001). It never forms that matrix, and any leading columns of Φ are a coarser factor.
 */
export class KernelFactor {
  rank: i32 = 0;
  readonly pivots: Ints;
  private readonly columns: Matrix;
  private readonly unexplained: Floats;

  /** Only the first `candidates` points may be pivots. The others get their projections on those. */
  constructor(
    readonly points: Matrix,
    readonly candidates: i32,
    mostRank: i32,
  ) {
    const most = min(mostRank, candidates);
    this.pivots = ints(most);
    this.columns = Matrix.take(points.rows, most);
    this.unexplained = floats(candidates).fill(1, candidates);
  }

  get features(): Matrix {
    return new Matrix(this.columns.values, this.points.rows, this.rank);
  }

  /** The share of the kernel's trace that the factor leaves out. */
  get leftover(): f64 {
    return max(total(this.unexplained, this.candidates), 0) / this.candidates;
  }

  /** Adds a column, unless the factor is complete or full. */
  grow(): bool {
    const points = this.points;
    const unexplained = this.unexplained;
    let pivot = 0;
    for (let i = 1; i < this.candidates; i++) if (unexplained[i] > unexplained[pivot]) pivot = i;
    if (this.rank === this.columns.columns || unexplained[pivot] < TOLERANCE) return false;

    const mark = arenaMark();
    const centre = Matrix.take(points.columns, 1);
    for (let j = 0; j < points.columns; j++) centre.values[j] = points.column(j)[pivot];
    const column = this.columns.column(this.rank);
    const basis = new RadialBasis(centre, floats(points.columns).fill(1, points.columns));
    basis.evaluate(points, sequence(points.rows), points.rows, new Matrix(column, points.rows, 1));
    const earlier = floats(this.rank);
    for (let k = 0; k < this.rank; k++) earlier[k] = -this.columns.column(k)[pivot];
    this.features.addTimes(earlier, column);
    rescale(column, 0, 1 / sqrt(unexplained[pivot]), points.rows);
    for (let i = 0; i < this.candidates; i++) unexplained[i] -= column[i] * column[i];
    unexplained[pivot] = 0;
    this.pivots[this.rank++] = pivot;
    arenaRelease(mark);
    return true;
  }

  /** The upper triangle R for which RᵀR is the kernel matrix of the pivots. */
  triangle(): Matrix {
    const triangle = Matrix.take(this.rank, this.rank);
    for (let j = 0; j < this.rank; j++) {
      for (let k = 0; k <= j; k++) triangle.column(j)[k] = this.columns.column(k)[this.pivots[j]];
    }
    return triangle;
  }
}

/** Emits the "features", and the "leftover" after each of their columns. */
class Factoring extends Job {
  constructor(readonly factor: KernelFactor) {
    super();
  }

  advance(): f64 {
    const factor = this.factor;
    if (factor.grow()) {
      emitNumber("leftover", factor.leftover);
      return unfinished(1 - factor.leftover);
    }
    factor.features.values.emit("features", factor.points.rows * factor.rank);
    return 1;
  }
}

export function kernelFactor(points: Matrix, mostRank: i32): Job {
  return new Factoring(new KernelFactor(points, points.rows, mostRank));
}
