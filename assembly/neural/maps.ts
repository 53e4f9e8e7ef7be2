// The tape's other operations on maps. In memory a map is also a batch of rows with a column for
// each cell of each channel, so reshaping and slicing cost nothing.

import { Matrix } from "../linalg/matrix";
import { addScaled, dot, rescaleInto, total } from "../linalg/vector";
import { expPair } from "../math/pairs";
import { Floats, floats, Ints } from "../span";
import { Node, Operation } from "./nodes";

/** Part of a node's memory in another shape. It shares the gradient too. */
export function viewOf(input: Node, start: i32, rows: i32, columns: i32): Node {
  return new Node(
    new Matrix(input.value.values.from(start), rows, columns),
    new Matrix(input.gradient.values.from(start), rows, columns),
    input.learns,
  );
}

/** Each cell of each channel copies the one that `sources` names, or is zero for −1. This pads, crops and shuffles. */
export class Gather extends Operation {
  constructor(
    readonly input: Node,
    readonly batch: i32,
    cells: i32,
    channels: i32,
    readonly sources: Ints,
  ) {
    super(batch * cells, channels, input.learns);
  }

  forward(): void {
    const batch = this.batch;
    for (let j = 0, start = 0, size = this.size; start < size; j++, start += batch) {
      if (this.sources[j] < 0) continue;
      const from = this.input.value.values.from(this.sources[j] * batch);
      for (let i = 0; i < batch; i += 2) this.value.values.setLanes(start + i, from.lanes(i));
    }
  }

  backward(): void {
    const batch = this.batch;
    for (let j = 0, start = 0, size = this.size; start < size; j++, start += batch) {
      if (this.sources[j] >= 0)
        addScaled(
          this.input.gradient.values.from(this.sources[j] * batch),
          1,
          this.gradient.values.from(start),
          batch,
        );
    }
  }
}

/** The largest value, or the mean, in windows that tile the map. Of equal values, the first gets the gradient. */
export class Pool extends Operation {
  constructor(
    readonly input: Node,
    readonly batch: i32,
    readonly takesMean: bool,
    readonly width: i32,
    readonly windowHeight: i32,
    readonly windowWidth: i32,
  ) {
    super(input.value.rows / (windowHeight * windowWidth), input.value.columns, input.learns);
  }

  forward(): void {
    this.visit(false);
  }

  backward(): void {
    this.visit(true);
  }

  private visit(isBackward: bool): void {
    const batch = this.batch;
    const line = this.width * batch;
    const across = this.width / this.windowWidth;
    const share = 1.0 / (this.windowHeight * this.windowWidth);
    const values = this.input.value.values;
    const gradient = this.input.gradient.values;
    // The channels lie one below another, as one tall map.
    for (let window = 0, k = 0, size = this.size; k < size; window++) {
      const corner =
        (window / across) * this.windowHeight * line + (window % across) * this.windowWidth * batch;
      for (let first = corner; first < corner + batch; first++, k++) {
        let best = first;
        let sum = 0.0;
        for (let y = 0; y < this.windowHeight; y++) {
          for (let x = 0, at = first + y * line; x < this.windowWidth; x++, at += batch) {
            sum += values[at];
            best = select(at, best, values[at] > values[best]);
            if (isBackward && this.takesMean) gradient[at] += share * this.gradient.values[k];
          }
        }
        if (!isBackward) this.value.values[k] = this.takesMean ? share * sum : values[best];
        else if (!this.takesMean) gradient[best] += this.gradient.values[k];
      }
    }
  }
}

/** For each normalised channel, its running mean and then its running variance less one. */
export class Statistics {
  isTraining: bool = false;

  constructor(readonly values: Floats) {}
}

const MOMENTUM = 0.1;
const LEAST_VARIANCE = 1e-5;

/**
 * Batch normalisation (Ioffe and Szegedy 2015). Each channel's parameters are its scale less one, and its shift.
 * It uses the running statistics outside training, and wherever its parameters are frozen.
 */
export class Normalization extends Operation {
  private readonly means: Floats;
  private readonly factors: Floats;

  constructor(
    readonly input: Node,
    readonly parameters: Node,
    readonly statistics: Statistics,
    readonly first: i32,
  ) {
    super(input.value.rows, input.value.columns, input.learns || parameters.learns);
    this.means = floats(input.value.columns);
    this.factors = floats(input.value.columns);
  }

  forward(): void {
    const rows = this.value.rows;
    const usesBatch = this.statistics.isTraining && this.parameters.learns;
    for (let k = 0; k < this.value.columns; k++) {
      const running = this.statistics.values.from(this.first + 2 * k);
      const values = this.parameters.value.column(k);
      const out = this.value.column(k);
      const mean = usesBatch ? total(this.input.value.column(k), rows) / rows : running[0];
      rescaleInto(out, this.input.value.column(k), mean, 1, rows);
      const variance = usesBatch ? dot(out, out, rows) / rows : running[1] + 1;
      if (usesBatch) {
        running[0] += MOMENTUM * (mean - running[0]);
        running[1] += MOMENTUM * (variance - 1 - running[1]);
      }
      this.means[k] = mean;
      this.factors[k] = 1 / sqrt(variance + LEAST_VARIANCE);
      const scale = (1 + values[0]) * this.factors[k];
      for (let i = 0; i < rows; i++) out[i] = scale * out[i] + values[1];
    }
  }

  backward(): void {
    const rows = this.value.rows;
    const standard = floats(rows);
    for (let k = 0; k < this.value.columns; k++) {
      const gradient = this.gradient.column(k);
      const scale = (1 + this.parameters.value.column(k)[0]) * this.factors[k];
      let along = 0.0;
      let level = 0.0;
      if (this.parameters.learns) {
        rescaleInto(standard, this.input.value.column(k), this.means[k], this.factors[k], rows);
        along = dot(gradient, standard, rows);
        level = total(gradient, rows);
        this.parameters.gradient.column(k)[0] += along;
        this.parameters.gradient.column(k)[1] += level;
      }
      if (!this.input.learns) continue;
      const out = this.input.gradient.column(k);
      along /= rows;
      level /= rows;
      for (let i = 0; i < rows; i++) out[i] += scale * (gradient[i] - level - along * standard[i]);
    }
  }
}

function sigmoids(x: v128): v128 {
  const one = f64x2.splat(1);
  return f64x2.div(one, f64x2.add(one, inline.always(expPair(f64x2.neg(x)))));
}

function tangents(x: v128): v128 {
  const half = inline.always(sigmoids(f64x2.add(x, x)));
  return f64x2.sub(f64x2.add(half, half), f64x2.splat(1));
}

/** A step of long short-term memory, from the gates i, f, o and g and the memory c. It gives h, and then the new c. */
export class MemoryCell extends Operation {
  /** σ(i), σ(f), σ(o), tanh g and tanh c. */
  private readonly squashed: Floats;

  constructor(
    readonly gates: Node,
    readonly memory: Node,
  ) {
    super(memory.value.rows, 2 * memory.value.columns, gates.learns || memory.learns);
    this.squashed = floats(5 * memory.size);
  }

  forward(): void {
    const size = this.memory.size;
    const gates = this.gates.value.values;
    const squashed = this.squashed;
    const out = this.value.values;
    for (let i = 0; i < 3 * size; i += 2)
      squashed.setLanes(i, inline.always(sigmoids(gates.lanes(i))));
    for (let i = 3 * size; i < 4 * size; i += 2)
      squashed.setLanes(i, inline.always(tangents(gates.lanes(i))));
    for (let i = 0; i < size; i += 2) {
      const kept = f64x2.mul(squashed.lanes(size + i), this.memory.value.values.lanes(i));
      const memory = f64x2.add(kept, f64x2.mul(squashed.lanes(i), squashed.lanes(3 * size + i)));
      const shown = inline.always(tangents(memory));
      squashed.setLanes(4 * size + i, shown);
      out.setLanes(i, f64x2.mul(squashed.lanes(2 * size + i), shown));
      out.setLanes(size + i, memory);
    }
  }

  backward(): void {
    const size = this.memory.size;
    const squashed = this.squashed;
    const gradient = this.gradient.values;
    const gates = this.gates.gradient.values;
    const earlier = this.memory.value.values;
    for (let i = 0; i < size; i++) {
      const input = squashed[i];
      const forget = squashed[size + i];
      const output = squashed[2 * size + i];
      const candidate = squashed[3 * size + i];
      const shown = squashed[4 * size + i];
      const slope = gradient[size + i] + gradient[i] * output * (1 - shown * shown);
      if (this.memory.learns) this.memory.gradient.values[i] += slope * forget;
      if (!this.gates.learns) continue;
      gates[i] += slope * candidate * input * (1 - input);
      gates[size + i] += slope * earlier[i] * forget * (1 - forget);
      gates[2 * size + i] += gradient[i] * shown * output * (1 - output);
      gates[3 * size + i] += slope * input * (1 - candidate * candidate);
    }
  }
}
