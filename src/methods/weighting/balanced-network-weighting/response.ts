// The curve g(t; β) = link⁻¹(x(t)ᵀβ), and the outcome that it is fitted to.

import { InputError, show } from "../../../base/errors.js";
import { combine, distinct, filled, pick, product, range } from "../../../base/vectors.js";
import {
  type Arm,
  readArms,
  readDose,
  readVariable,
  type Variable,
} from "../../../data/variables.js";
import { Basis, type Scale, scaled, scaleOf } from "../../../stats/bases.js";
import { independentOf } from "../../../stats/least-squares.js";
import { matrixOf } from "../../../wasm/handles.js";
import { LINKS, LOSSES, type WeightingKernels } from "../../../wasm/kernels.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { WeightingCore } from "../shared/core.js";
import type { NetworkStudy } from "./options.js";

const MOST_NUMERIC_ARMS = 5;

/** The inverse link at an index, and its first two derivatives. */
type Shape = (index: number) => [value: number, slope: number, bend: number];

function shapeOf(link: (typeof LINKS)[number], { math }: Numerics): Shape {
  if (link === "identity") return (index) => [index, 1, 0];
  if (link === "logit") {
    return (index) => {
      const chance = math.expit(index);
      return [chance, chance * (1 - chance), chance * (1 - chance) * (1 - 2 * chance)];
    };
  }
  return (index) => {
    const density = math.exp(-0.5 * index * index) / Math.sqrt(2 * Math.PI);
    return [math.normalCdf(index), density, -index * density];
  };
}

export class Response {
  readonly outcome: Variable;
  /** The outcome in the units of the curve: standardised, unless there is a link. */
  readonly y: Float64Array;
  readonly scale: Scale;
  readonly loss: (typeof LOSSES)[number];
  readonly link: (typeof LINKS)[number];
  readonly shape: Shape;
  /** None for a dose. */
  readonly arms: Arm[] = [];
  /** The dose, or each row's arm by position. */
  readonly treatment: Variable;
  readonly basis?: Basis;
  /** x(t) at each row, and the different products of two of its terms. */
  readonly terms: Float64Array[];
  readonly products: Float64Array[];

  constructor(
    { sample, options, runner }: NetworkStudy,
    private readonly core: WeightingCore,
  ) {
    const { treatment: name, statistic } = options;
    const { levels, values } = sample.column(name);
    const kind =
      options.curve ?? (levels || distinct(values, MOST_NUMERIC_ARMS) ? "arms" : "linear");
    if (kind === "arms") {
      this.arms = readArms(sample, name, "Treatment", options.control);
      this.terms = this.products = this.arms.map((arm) => arm.values);
      this.treatment = { name, values: combine(this.terms, [...this.arms.keys()]) };
    } else {
      this.treatment = readDose(sample, name);
      const columns = [this.treatment.values];
      this.basis = Basis.of(kind, { columns, names: [name], sources: [name] }, [
        scaleOf(columns[0], sample.weights),
      ]);
      const terms = this.basis.at(columns);
      if (
        independentOf(runner.numerics, terms, sample.weights).length <
        { linear: 2, quadratic: 3, cubic: 4, splines: 3 }[kind]
      ) {
        throw new InputError(
          "not-identified",
          `Treatment ${show(name)} has too few different values for a ${kind} curve. Choose a simpler curve, or "arms".`,
          { option: ["curve", "treatment"] },
        );
      }
      this.terms = terms;
      this.products = independentOf(
        runner.numerics,
        terms.flatMap((term, j) => terms.slice(j).map((other) => product(term, other))),
        sample.weights,
      );
    }

    this.outcome = readOutcome({ sample, options });
    // A level for each arm is the same under any link, and by the log loss or the squared.
    this.loss = kind === "arms" && statistic === "probability" ? "mean" : statistic;
    this.link = options.link ?? (this.loss === "probability" ? "logit" : "identity");
    const [least, most] = range(this.outcome.values);
    if (
      this.link === "identity"
        ? this.loss === "probability"
        : least < 0 || most > 1 || !["mean", "probability"].includes(this.loss)
    ) {
      const message = `The ${this.link} link does not suit the ${statistic} of ${show(this.outcome.name)}. Logit and probit are for a probability, or the mean of an outcome from 0 to 1.`;
      throw new InputError("bad-option", message, { option: "link" });
    }
    this.shape = shapeOf(this.link, runner.numerics);
    this.scale =
      this.link === "identity"
        ? scaleOf(this.outcome.values, sample.weights)
        : { centre: 0, spread: 1 };
    this.y = scaled(this.outcome.values, this.scale);
  }

  /** In the outcome's own units. */
  valueAt(index: number): number {
    return this.scale.centre + this.scale.spread * this.shape(index)[0];
  }

  curveOn(call: WeightingKernels, rows: Int32Array, level: number) {
    const terms = matrixOf(
      call,
      this.terms.map((term) => pick(term, rows)),
    );
    return call.curve(
      terms,
      pick(this.y, rows),
      LOSSES.indexOf(this.loss),
      LINKS.indexOf(this.link),
      level,
      this.arms.length > 0,
    );
  }

  /** The β of least weighted loss on some rows, if they determine it. */
  fit(rows: Int32Array, weights: Float64Array, level: number): Float64Array | undefined {
    const { call } = this.core;
    if (rows.length === 0) return undefined;
    return this.core.collect<{ coefficients?: Float64Array }>(() =>
      call.emitCurve(this.curveOn(call, rows, level), pick(weights, rows)),
    ).coefficients;
  }

  /** The curve's index at the treatments that some rows are paired with: each arm, or the dose of the row so many further on. */
  pairedIndexes(beta: Float64Array, rows: Int32Array, pairings: number): Float64Array[] {
    if (this.arms.length > 0) return Array.from(beta, (value) => filled(rows.length, value));
    const values = pick(combine(this.terms, beta), rows);
    return Array.from({ length: pairings }, (_, k) =>
      values.map((_, i) => values[(i + k) % rows.length]),
    );
  }
}

function readOutcome({ sample, options }: Pick<NetworkStudy, "sample" | "options">): Variable {
  const { threshold, statistic } = options;
  const read = readVariable(sample, options.outcome, "Outcome");
  const outcome =
    threshold === undefined
      ? read
      : {
          name: `${read.name} ≤ ${threshold}`,
          values: read.values.map((value) => Number(value <= threshold)),
        };
  const values = distinct(outcome.values, 2);
  if (values?.length === 1) {
    throw new InputError(
      "constant-column",
      `${show(read.name)} lies on one side of ${threshold} in every row. Choose a threshold inside its range.`,
      { option: "threshold" },
    );
  }
  if (statistic === "probability" && values?.join() !== "0,1") {
    throw new InputError(
      "bad-target",
      `A probability needs an outcome of zeros and ones, and ${show(read.name)} is not one. Set "threshold", or use the mean.`,
      { option: ["threshold", "statistic"] },
    );
  }
  return outcome;
}

export function noCurve(where: string): InputError {
  return new InputError(
    "not-converged",
    `The curve could not be fitted ${where}: its rows lack an arm or enough doses, or a link has no finite solution. Use fewer folds, or a simpler curve.`,
    { option: ["folds", "curve"] },
  );
}
