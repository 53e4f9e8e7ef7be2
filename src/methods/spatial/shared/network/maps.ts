// Programs on maps: their operations, where their inputs come from, and what they will cost.

import { flat, Graph, type Node, type Shape } from "../../../../learners/graph.js";
import { ORIGINS } from "../../../../wasm/kernels.js";

/** These use no memory of their own for each row. */
const FREE = ["parameter", "fixed", "frozen", "view"];
/** For each value: a slope or a squashed gate, beside itself. */
const EXTRA_COPIES: Record<string, number> = { unary: 1, memoryCell: 2.5 };

const cellsIn = ({ height, width }: Omit<Shape, "columns">): number => height * width;

export class MapGraph extends Graph {
  /** For each row of a batch: the multiply-adds of a training step, and the numbers that are kept. */
  products = 0;
  numbers = 0;
  /** What fills each feature. */
  readonly origins: number[] = [];
  readonly offsets: number[] = [];

  /** `offsetOf` gives each value's place in the source, or in the schedule. */
  input(
    origin: (typeof ORIGINS)[number],
    shape: Shape,
    offsetOf: (channel: number, y: number, x: number) => number = () => 0,
  ): Node {
    const first = this.origins.length;
    for (const offset of eachValue(shape, offsetOf)) {
      this.origins.push(ORIGINS.indexOf(origin));
      this.offsets.push(offset);
    }
    return this.reshape(this.features(first, this.origins.length - first), shape);
  }

  /** The values from `first` on, counting cell by cell within each channel. */
  reshape(input: Node, shape: Shape, first = 0): Node {
    return this.append(
      shape,
      [input],
      "view",
      input.position,
      first,
      this.note(cellsIn(shape), shape.columns),
    );
  }

  flatten(input: Node): Node {
    return this.reshape(input, flat(input.columns * cellsIn(input)));
  }

  slice(input: Node, first: number, count: number): Node {
    return this.reshape(input, { ...input, columns: count }, first * cellsIn(input));
  }

  join(...inputs: Node[]): Node {
    return inputs.reduce((left, right) => this.concatenate(left, right));
  }

  /** The same values, through which no gradient passes. */
  freeze(input: Node): Node {
    return this.append(input, [], "frozen", input.position);
  }

  /** Times a constant matrix, which is given by columns. */
  timesMatrix(input: Node, matrix: readonly (readonly number[])[]): Node {
    const fixed = (rows: number, columns: readonly (readonly number[])[]) => {
      const first = this.constants.length;
      for (const value of columns.flat()) this.constants.push(value);
      return this.append(flat(columns.length), [], "fixed", rows, columns.length, first);
    };
    return this.affine(input, fixed(input.columns, matrix), fixed(1, [[0]]));
  }

  override affine(input: Node, weights: Node, biases: Node): Node {
    this.products +=
      (1 + Number(input.learns) + Number(weights.learns)) *
      cellsIn(input) *
      input.columns *
      weights.columns;
    return super.affine(input, weights, biases);
  }

  /** `weights` has nine rows for each input channel. */
  convolve(input: Node, weights: Node, biases: Node): Node {
    this.products +=
      (1 + Number(input.learns) + Number(weights.learns)) *
      cellsIn(input) *
      9 *
      input.columns *
      weights.columns;
    const more = this.note(biases.position, input.height, input.width);
    return this.append(
      { ...input, columns: weights.columns },
      [input, weights],
      "convolution",
      input.position,
      weights.position,
      more,
    );
  }

  /** A transposed convolution of size and stride 2. `weights` has the output's channels for each of the four positions in turn. */
  upsample(input: Node, weights: Node, biases: Node): Node {
    const shape = {
      columns: weights.columns / 4,
      height: 2 * input.height,
      width: 2 * input.width,
    };
    return this.gather(this.affine(input, weights, biases), shape, (channel, y, x) => [
      (2 * (y % 2) + (x % 2)) * shape.columns + channel,
      y >> 1,
      x >> 1,
    ]);
  }

  /** Room for the running statistics of a normalisation. */
  statistics(channels: number): number {
    this.statisticCount += 2 * channels;
    return this.statisticCount - 2 * channels;
  }

  normalize(input: Node, parameters: Node, statistics: number): Node {
    return this.append(
      input,
      [input, parameters],
      "normalization",
      input.position,
      parameters.position,
      this.note(statistics),
    );
  }

  /** A step of long short-term memory. */
  remember(gates: Node, memory: Node): { hidden: Node; memory: Node } {
    const { columns } = memory;
    const both = this.append(
      { ...memory, columns: 2 * columns },
      [gates, memory],
      "memoryCell",
      gates.position,
      memory.position,
    );
    return { hidden: this.slice(both, 0, columns), memory: this.slice(both, columns, columns) };
  }

  maxPool(input: Node): Node {
    return this.pool(input, false, 2, 2);
  }

  /** Each channel's mean over the map. */
  average(input: Node): Node {
    return this.pool(input, true, input.height, input.width);
  }

  /** Over every channel and cell. */
  mean(input: Node): Node {
    return this.average(
      this.reshape(input, { columns: 1, height: 1, width: input.columns * cellsIn(input) }),
    );
  }

  /** The window of that size whose corner is at (`top`, `left`). What lies outside is zero, or a reflection. */
  window(input: Node, height: number, width: number, top = 0, left = 0, reflects = false): Node {
    const within = (at: number, size: number) =>
      reflects ? size - 1 - Math.abs(size - 1 - Math.abs(at)) : at;
    return this.gather(input, { ...input, height, width }, (channel, y, x) => [
      channel,
      within(y + top, input.height),
      within(x + left, input.width),
    ]);
  }

  private gather(
    input: Node,
    shape: Shape,
    sourceOf: (channel: number, y: number, x: number) => number[],
  ): Node {
    const { height, width } = input;
    const more = this.note(cellsIn(shape), shape.columns);
    for (const [channel, y, x] of eachValue(shape, sourceOf)) {
      this.table.push(
        y < 0 || y >= height || x < 0 || x >= width ? -1 : (channel * height + y) * width + x,
      );
    }
    return this.append(shape, [input], "gather", input.position, 0, more);
  }

  private pool(input: Node, takesMean: boolean, height: number, width: number): Node {
    const shape = { ...input, height: input.height / height, width: input.width / width };
    return this.append(
      shape,
      [input],
      "pool",
      input.position,
      Number(takesMean),
      this.note(input.width, height, width),
    );
  }

  private note(...operands: number[]): number {
    return this.table.push(...operands) - operands.length;
  }

  protected override append(...given: Parameters<Graph["append"]>): Node {
    const node = super.append(...given);
    const kind = given[2];
    if (!FREE.includes(kind))
      this.numbers +=
        node.columns * cellsIn(node) * (1 + Number(node.learns) + (EXTRA_COPIES[kind] ?? 0));
    return node;
  }
}

function* eachValue<Value>(
  { columns, height, width }: Shape,
  value: (channel: number, y: number, x: number) => Value,
): Generator<Value> {
  for (let channel = 0; channel < columns; channel++) {
    for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) yield value(channel, y, x);
  }
}
