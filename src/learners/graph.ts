// Writes programs for the tape in assembly/neural. A loss is any one-column node, and nodes may
// feed several others, so custom losses and shared trunks need nothing new in the core.

import {
  BINARIES,
  INSTRUCTIONS,
  type NeuralKernels,
  type Program,
  UNARIES,
} from "../wasm/kernels.js";

/** A value for each row of the batch: a map with `columns` channels, which is usually of one cell. */
export interface Shape {
  columns: number;
  height: number;
  width: number;
}

export interface Node extends Shape {
  position: number;
  /** Whether a parameter lies upstream. */
  learns: boolean;
}

type Operand = Node | number;

export const flat = (columns: number): Shape => ({ columns, height: 1, width: 1 });

export class Graph {
  parameterCount = 0;
  protected statisticCount = 0;
  protected readonly constants: number[] = [];
  protected readonly table: number[] = [];
  private readonly code: number[] = [];

  features(first: number, count: number): Node {
    return this.append(flat(count), [], "features", first, count);
  }

  target(): Node {
    return this.append(flat(1), [], "target");
  }

  /** A layer with parameters of its own: its weights by column, and then its biases. They start as in Glorot and Bengio (2010). */
  dense(input: Node, width: number, start: "random" | "zero" = "random"): Node {
    const bound = start === "random" ? Math.sqrt(6 / (input.columns + width)) : 0;
    return this.affine(
      input,
      this.parameter(input.columns, width, bound),
      this.parameter(1, width, 0),
    );
  }

  /** Starts uniform between −`bound` and `bound`. */
  parameter(rows: number, columns: number, bound: number): Node {
    this.parameterCount += rows * columns;
    return {
      ...this.append(flat(columns), [], "parameter", rows, columns, this.constants.push(bound) - 1),
      learns: true,
    };
  }

  affine(input: Node, weights: Node, biases: Node): Node {
    return this.append(
      { ...input, columns: weights.columns },
      [input, weights],
      "affine",
      input.position,
      weights.position,
      biases.position,
    );
  }

  apply(kind: (typeof UNARIES)[number], input: Node): Node {
    return this.append(input, [input], "unary", UNARIES.indexOf(kind), input.position);
  }

  add(left: Operand, right: Operand): Node {
    return this.binary("add", left, right);
  }

  subtract(left: Operand, right: Operand): Node {
    return this.binary("subtract", left, right);
  }

  multiply(left: Operand, right: Operand): Node {
    return this.binary("multiply", left, right);
  }

  concatenate(left: Node, right: Node): Node {
    requireAlike(left, right);
    return this.append(
      { ...left, columns: left.columns + right.columns },
      [left, right],
      "concatenation",
      left.position,
      right.position,
    );
  }

  /** One channel of one value. */
  constant(value: number, { height, width }: Omit<Shape, "columns">): Node {
    return this.append(
      { columns: 1, height, width },
      [],
      "constant",
      this.constants.push(value) - 1,
      height * width,
    );
  }

  /** Copies the program into an instance, with its prediction and each row's loss. */
  compile(call: Pick<NeuralKernels, "program">, output: Node, loss: Node): Program {
    if (loss.columns * loss.height * loss.width !== 1) throw new Error("A loss is one number.");
    const [code, table] = [this.code, this.table].map((values) => Int32Array.from(values));
    return call.program(
      code,
      code.length / 4,
      Float64Array.from(this.constants),
      table,
      this.statisticCount,
      output.position,
      loss.position,
    );
  }

  /** A number, or a node of one column, is used against every column of the other operand. */
  private binary(kind: (typeof BINARIES)[number], ...operands: Operand[]): Node {
    const shape = operands.find((operand) => typeof operand !== "number") ?? flat(1);
    const [left, right] = operands.map((operand) =>
      typeof operand === "number" ? this.constant(operand, shape) : operand,
    );
    requireAlike(left, right);
    if (left.columns !== right.columns && Math.min(left.columns, right.columns) > 1) {
      throw new Error(`Cannot ${kind} ${left.columns} columns and ${right.columns}.`);
    }
    const columns = Math.max(left.columns, right.columns);
    return this.append(
      { ...shape, columns },
      [left, right],
      "binary",
      BINARIES.indexOf(kind),
      left.position,
      right.position,
    );
  }

  protected append(
    { columns, height, width }: Shape,
    inputs: Node[],
    kind: (typeof INSTRUCTIONS)[number],
    a = 0,
    b = 0,
    c = 0,
  ): Node {
    const position = this.code.push(INSTRUCTIONS.indexOf(kind), a, b, c) / 4 - 1;
    return { position, columns, height, width, learns: inputs.some((input) => input.learns) };
  }
}

function requireAlike(left: Shape, right: Shape): void {
  if (left.height !== right.height || left.width !== right.width)
    throw new Error("These maps differ in size.");
}
