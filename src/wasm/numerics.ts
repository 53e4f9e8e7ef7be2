import { splitColumns, tabulate } from "../base/vectors.js";
import type { Instance } from "./instance.js";
import type { CoreKernels, Matrix } from "./kernels.js";

/** A random stream: the seed, then the indices that lead to it. */
export type StreamPath = readonly number[];

/**
 * Short synchronous calls into the core. Use `math` in place of `Math.exp`, `Math.log` and `**`,
 * which differ in the last place between JavaScript engines.
 */
export class Numerics {
  readonly math: Pick<
    CoreKernels,
    "exp" | "log" | "expit" | "logGamma" | "upperGamma" | "normalCdf" | "normalQuantile"
  >;

  constructor(readonly core: Instance<CoreKernels>) {
    this.math = core.direct;
  }

  uniform(stream: StreamPath, count: number): Float64Array {
    return this.draw(this.core.call.drawUniform, stream, count);
  }

  normal(stream: StreamPath, count: number): Float64Array {
    return this.draw(this.core.call.drawNormal, stream, count);
  }

  permutation(stream: StreamPath, count: number): Int32Array {
    return this.draw(this.core.call.drawPermutation, stream, count);
  }

  /** Xᵀ diag(weights) X. Matrices go in and out by columns. */
  gram(columns: Float64Array[], weights: Float64Array): Float64Array[] {
    return this.transformed(columns, (x) => this.core.call.emitGram(x, weights), weights.length);
  }

  /** The upper triangle R of the weighted columns' QR factorisation. A column that depends on earlier ones has a zero row. */
  qr(columns: Float64Array[], weights: Float64Array): Float64Array[] {
    return this.transformed(columns, (x) => this.core.call.emitQr(x, weights), weights.length);
  }

  /** Each column's weighted sum in each cluster. */
  clusterSums(
    columns: Float64Array[],
    weights: Float64Array,
    { ofRow, count }: { ofRow: Int32Array; count: number },
  ): Float64Array[] {
    const kernel = (x: Matrix) => this.core.call.emitClusterSums(x, weights, ofRow, count);
    return this.transformed(columns, kernel, weights.length);
  }

  /** The x for which Ax = b, where A is positive semi-definite. It is zero for a column that depends on earlier ones. */
  solve(matrix: readonly ArrayLike<number>[], right: ArrayLike<number>): Float64Array {
    return this.solveFactored(this.factor(matrix), [right])[0];
  }

  /** The same for each of several b, given the R of A = RᵀR. By default they make the identity, which gives the inverse. */
  solveFactored(
    factor: Float64Array[],
    rights: readonly ArrayLike<number>[] = factor.map((_, j) =>
      tabulate(factor.length, (k) => Number(j === k)),
    ),
  ): Float64Array[] {
    const { core } = this;
    const kernel = (b: Matrix) => core.call.emitSolution(core.matrix(factor, factor.length), b);
    return this.transformed(rights, kernel, factor.length);
  }

  /** Of a positive semi-definite matrix. A column that depends on earlier ones gets zeros. */
  inverse(matrix: readonly ArrayLike<number>[]): Float64Array[] {
    return this.solveFactored(this.factor(matrix));
  }

  /** The upper triangle R for which RᵀR is the given positive semi-definite matrix. */
  factor(matrix: readonly ArrayLike<number>[]): Float64Array[] {
    return this.transformed(matrix, this.core.call.emitFactor);
  }

  /** From the cross-products of residuals, their best non-negative mixture that sums to one. */
  simplexWeights(gram: readonly ArrayLike<number>[]): Float64Array {
    const { core } = this;
    const action = () => core.call.emitSimplexWeights(core.matrix(gram, gram.length));
    return core.collect<{ weights: Float64Array }>(action).weights;
  }

  /** Minimises ½βᵀGβ − cᵀβ + λ Σ factorⱼ (α|βⱼ| + ½(1 − α)βⱼ²), for any linear term c. */
  gramElasticNet(
    gram: Float64Array[],
    linear: Float64Array,
    penalty: { lambda: number; alpha: number; factors: Float64Array },
    tolerance = 1e-10,
  ): { coefficients: Float64Array; converged: boolean } {
    const { core } = this;
    const { lambda, alpha, factors } = penalty;
    const output = core.collect<{ coefficients: Float64Array }>(() => {
      const matrix = core.matrix(gram, gram.length);
      core.call.emitGramElasticNet(matrix, linear, factors, lambda, alpha, tolerance);
    });
    return { coefficients: output.coefficients, converged: !("unconverged" in output) };
  }

  private transformed(
    columns: readonly ArrayLike<number>[],
    kernel: (matrix: Matrix) => void,
    rows = columns.length,
  ): Float64Array[] {
    if (columns.length === 0) return [];
    const { core } = this;
    const { matrix } = core.collect<{ matrix: Float64Array }>(() =>
      kernel(core.matrix(columns, rows)),
    );
    return splitColumns(matrix, columns.length);
  }

  private draw<Draws>(
    kernel: (key: number, count: number) => void,
    stream: StreamPath,
    count: number,
  ): Draws {
    return this.core.collect<{ draws: Draws }>(() => kernel(this.core.key(stream), count)).draws;
  }
}
