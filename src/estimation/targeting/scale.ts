import * as v from "valibot";
import { InputError, rowName, show } from "../../base/errors.js";
import { finite, type Kind } from "../../base/options.js";
import { clip, range, rescaled } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import type { Variable } from "../../data/variables.js";
import type { Solution } from "../../stats/inference.js";
import type { Fit, Layers } from "./engine.js";

/** Predictions stay this far inside the unit interval, so that their log odds are finite. */
const MARGIN = 1e-4;

export const boundsKind: Kind<readonly number[], number[]> = {
  schema: v.pipe(
    v.array(finite),
    v.check((ends) => ends.length === 2 && ends[0] < ends[1]),
  ) as v.GenericSchema<readonly number[], number[]>,
  input: "numbers",
  expects: "two numbers, the lower first",
};

/** Maps an outcome to the unit interval, where a logistic submodel keeps every estimate in range. */
export class Scale {
  readonly low: number;
  readonly width: number;
  /** The range of a mean, if the bounds are known and not just what the sample reached. */
  readonly range?: number[];

  constructor(sample: Sample, { name, values }: Variable, bounds?: number[]) {
    const [low, high] = bounds ?? range(values);
    const row = values.findIndex((value) => value < low || value > high);
    if (row >= 0) {
      const message = `Outcome ${show(name)} is ${values[row]} in ${rowName(sample.rows[row])}, outside the bounds ${low} and ${high}. Widen "bounds", or correct the value.`;
      throw new InputError("out-of-bounds", message, { option: "bounds", column: name });
    }
    if (low === high)
      throw new InputError(
        "constant-column",
        `Outcome ${show(name)} is ${low} wherever it is observed, so there is nothing to compare. Check the column.`,
        { column: name },
      );
    this.low = low;
    this.width = high - low;
    this.range = bounds ?? (low === 0 && high === 1 ? [0, 1] : undefined);
  }

  unit(values: Float64Array): Float64Array {
    return rescaled(values, this.low, this.width);
  }

  /** An initial fit, from predictions in the outcome's units. */
  fit(
    fluctuation: "logistic" | "linear",
    observed: Float64Array,
    predictions: Layers,
    mask?: Float64Array,
  ): Fit {
    const isLogistic = fluctuation === "logistic";
    const layers = predictions.map((prediction) =>
      isLogistic ? insideUnit(this.unit(prediction)) : this.unit(prediction),
    );
    return {
      family: isLogistic ? "binomial" : "gaussian",
      observed: this.unit(observed),
      mask,
      layers,
    };
  }

  restore(values: Float64Array): Float64Array {
    return values.map((value) => this.low + this.width * value);
  }

  mean(solution: Solution): Solution {
    return { ...this.difference(solution), estimate: this.low + this.width * solution.estimate };
  }

  difference(solution: Solution): Solution {
    return stretched(solution, this.width);
  }
}

export function stretched({ estimate, stdError, influence }: Solution, factor: number): Solution {
  return {
    estimate: factor * estimate,
    stdError: factor * stdError,
    influence: influence.map((value) => factor * value),
  };
}

export function insideUnit(values: Float64Array): Float64Array {
  return clip(values, MARGIN, 1 - MARGIN);
}
