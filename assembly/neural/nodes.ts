// The operations of the tape. Each computes its value from its inputs', and adds to their
// gradients from its own. A value has a row for each row of the batch, unless it is a parameter.
// A map has those rows for each of its cells in turn, and a column for each channel.

import { Matrix } from "../linalg/matrix";
import { byColumns, byRows } from "../linalg/product";
import { addProductOverZeros } from "../linalg/sparse-product";
import { addScaled, addScaledProduct, multiply, total } from "../linalg/vector";
import { expit } from "../math/special";
import { Floats, floats } from "../span";

export class Node {
  constructor(
    readonly value: Matrix,
    readonly gradient: Matrix,
    /** False where no parameter lies upstream, so that its gradient is of no use. */
    readonly learns: bool,
  ) {}

  get size(): i32 {
    return this.value.rows * this.value.columns;
  }

  forward(): void {}

  backward(): void {}
}

export class Operation extends Node {
  constructor(rows: i32, columns: i32, learns: bool) {
    super(Matrix.zeros(rows, columns), Matrix.zeros(rows, learns ? columns : 0), learns);
  }
}

/** inputs · weights + biases. If the biases are too few, they repeat. */
export class Affine extends Operation {
  constructor(
    readonly input: Node,
    readonly weights: Node,
    readonly biases: Node,
  ) {
    super(input.value.rows, weights.value.columns, input.learns || weights.learns);
  }

  forward(): void {
    const value = this.value;
    for (let k = 0; k < value.columns; k++)
      value.column(k).fill(this.biases.value.values[k % this.biases.size], value.rows);
    addProductOverZeros(
      value,
      byRows(this.input.value),
      byColumns(this.weights.value),
      this.weights.value.rows,
    );
  }

  backward(): void {
    const gradient = this.gradient;
    if (this.weights.learns) {
      addColumnTotals(this.biases, gradient);
      addProductOverZeros(
        this.weights.gradient,
        byColumns(this.input.value),
        byColumns(gradient),
        gradient.rows,
      );
    }
    if (this.input.learns)
      addProductOverZeros(
        this.input.gradient,
        byRows(gradient),
        byRows(this.weights.value),
        gradient.columns,
      );
  }
}

export function addColumnTotals(biases: Node, gradient: Matrix): void {
  for (let k = 0; k < gradient.columns; k++)
    biases.gradient.values[k % biases.size] += total(gradient.column(k), gradient.rows);
}

/** src/learners/graph.ts has the same order, here and below. */
export enum Unary {
  Relu = 0,
  Elu = 1,
  Tanh = 2,
  Sigmoid = 3,
  Softplus = 4,
  Exp = 5,
  Log = 6,
}

export class Elementwise extends Operation {
  private readonly slopes: Floats;

  constructor(
    readonly kind: Unary,
    readonly input: Node,
  ) {
    super(input.value.rows, input.value.columns, input.learns);
    this.slopes = floats(input.size);
  }

  forward(): void {
    const input = this.input.value.values;
    const output = this.value.values;
    const slopes = this.slopes;
    const size = this.size;
    if (this.kind !== Unary.Relu) {
      for (let i = 0; i < size; i++) this.evaluate(i, input[i]);
      return;
    }
    const zero = f64x2.splat(0);
    const one = f64x2.splat(1);
    for (let i = 0; i < size; i += 2) {
      const positive = f64x2.gt(input.lanes(i), zero);
      output.setLanes(i, v128.and(input.lanes(i), positive));
      slopes.setLanes(i, v128.and(one, positive));
    }
  }

  private evaluate(i: i32, x: f64): void {
    let value = 0.0;
    let slope = 0.0;
    if (this.kind === Unary.Elu) {
      slope = x > 0 ? 1 : Math.exp(x);
      value = x > 0 ? x : slope - 1;
    } else if (this.kind === Unary.Tanh) {
      value = 2 * expit(2 * x) - 1;
      slope = 1 - value * value;
    } else if (this.kind === Unary.Sigmoid) {
      value = expit(x);
      slope = value * (1 - value);
    } else if (this.kind === Unary.Softplus) {
      value = max(x, 0) + Math.log1p(Math.exp(-abs(x)));
      slope = expit(x);
    } else if (this.kind === Unary.Exp) {
      value = Math.exp(x);
      slope = value;
    } else {
      value = Math.log(x);
      slope = 1 / x;
    }
    this.value.values[i] = value;
    this.slopes[i] = slope;
  }

  backward(): void {
    addScaledProduct(this.input.gradient.values, 1, this.gradient.values, this.slopes, this.size);
  }
}

export enum Binary {
  Add = 0,
  Subtract = 1,
  Multiply = 2,
}

/** An operand of one column is used against every column of the other. */
export class Arithmetic extends Operation {
  constructor(
    readonly kind: Binary,
    readonly left: Node,
    readonly right: Node,
  ) {
    super(
      left.value.rows,
      max(left.value.columns, right.value.columns),
      left.learns || right.learns,
    );
  }

  private get sign(): f64 {
    return this.kind === Binary.Subtract ? -1 : 1;
  }

  forward(): void {
    const rows = this.value.rows;
    for (let k = 0; k < this.value.columns; k++) {
      const out = this.value.column(k).copy(spread(this.left.value, k), rows);
      if (this.kind === Binary.Multiply) multiply(out, out, spread(this.right.value, k), rows);
      else addScaled(out, this.sign, spread(this.right.value, k), rows);
    }
  }

  backward(): void {
    const rows = this.value.rows;
    for (let k = 0; k < this.value.columns; k++) {
      const gradient = this.gradient.column(k);
      const left = spread(this.left.gradient, k);
      const right = spread(this.right.gradient, k);
      if (this.kind === Binary.Multiply) {
        if (this.left.learns)
          addScaledProduct(left, 1, gradient, spread(this.right.value, k), rows);
        if (this.right.learns)
          addScaledProduct(right, 1, gradient, spread(this.left.value, k), rows);
      } else {
        if (this.left.learns) addScaled(left, 1, gradient, rows);
        if (this.right.learns) addScaled(right, this.sign, gradient, rows);
      }
    }
  }
}

function spread(matrix: Matrix, k: i32): Floats {
  return matrix.column(min(k, matrix.columns - 1));
}

/** The columns of one node, and then of another. */
export class Concatenation extends Operation {
  constructor(
    readonly left: Node,
    readonly right: Node,
  ) {
    super(left.value.rows, left.value.columns + right.value.columns, left.learns || right.learns);
  }

  forward(): void {
    this.value.values.copy(this.left.value.values, this.left.size);
    this.value.values.from(this.left.size).copy(this.right.value.values, this.right.size);
  }

  backward(): void {
    const gradient = this.gradient.values;
    if (this.left.learns) addScaled(this.left.gradient.values, 1, gradient, this.left.size);
    if (this.right.learns)
      addScaled(this.right.gradient.values, 1, gradient.from(this.left.size), this.right.size);
  }
}
