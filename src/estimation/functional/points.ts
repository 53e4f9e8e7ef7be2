// A linear functional of the outcome's regression μ: the mean of Σₖ weightₖ · μ(treatmentₖ, covariates).

import * as v from "valibot";
import { InputError, list, rowName, show } from "../../base/errors.js";
import { finite, type Kind } from "../../base/options.js";
import { filled, product, standardDeviation, sum, tabulate } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { spellingKey } from "../../data/spelling.js";
import type { Arm, Variable } from "../../data/variables.js";

/** The derivative's default step, in standard deviations of the dose: wide enough for trees to show a slope. */
const DERIVATIVE_STEP = 0.25;

const numberOrColumn = v.union([finite, v.string()]);
const weight = { weight: v.optional(numberOrColumn) };
const pointSchema = v.union([
  v.strictObject({ level: v.union([v.string(), finite, v.boolean()]), ...weight }),
  v.strictObject({ policy: v.string(), ...weight }),
  v.strictObject({ shift: finite, ...weight }),
  v.strictObject({ setTo: numberOrColumn, ...weight }),
]);
const functionalSchema = v.union([
  v.literal("derivative"),
  v.strictObject({ derivative: v.pipe(finite, v.gtValue(0)) }),
  v.strictObject({ shift: v.pipe(finite, v.notValue(0)) }),
  v.strictObject({ weightedDerivative: v.string() }),
  v.strictObject({ setTo: numberOrColumn }),
  v.strictObject({ policy: v.string() }),
  v.pipe(v.array(pointSchema), v.minLength(1), v.maxLength(50)),
]);

export type Functional = v.InferOutput<typeof functionalSchema>;
type PointSpec = v.InferOutput<typeof pointSchema>;

export const functionalKind: Kind<Functional> = {
  schema: functionalSchema,
  input: "json",
  expects:
    '"derivative", { derivative: step }, { weightedDerivative: column }, { shift: amount }, { setTo: dose or column }, ' +
    "{ policy: column }, or an array of points, each with a level, policy, shift or setTo and an optional weight",
  suggestions: [
    "derivative",
    "weightedDerivative=column",
    "shift=1",
    "setTo=column",
    "policy=column",
  ],
};

/** Each row's treatment at one point of the functional, as a dose or an arm's position, and its weight. */
export interface Point {
  at: Float64Array;
  coefficient: Float64Array;
}

const TERMS = {
  derivative: "average derivative",
  weightedDerivative: "weighted derivative",
  shift: "shift effect",
  setTo: "policy effect",
  policy: "policy value",
};

export function termOf(functional: Functional): string {
  if (Array.isArray(functional)) return "functional";
  return TERMS[
    (functional === "derivative" ? functional : Object.keys(functional)[0]) as keyof typeof TERMS
  ];
}

/** Whether the points move a dose, as against naming arms. */
export function movesDose(functional: Functional): boolean {
  if (!Array.isArray(functional)) return functional === "derivative" || !("policy" in functional);
  const moves = functional.filter((point) => "shift" in point || "setTo" in point).length;
  if (moves === 0 || moves === functional.length) return moves > 0;
  const message =
    "A functional's points must all move a dose, or all be levels and policies. Estimate the two parts apart.";
  throw new InputError("bad-option", message, { option: "functional" });
}

function columnOf(sample: Sample, given: number | string, role: string): Float64Array {
  return typeof given === "string" ? sample.numbers(given, role) : filled(sample.size, given);
}

function coefficientOf(sample: Sample, { weight = 1 }: PointSpec): Float64Array {
  return columnOf(sample, weight, "Weight column");
}

/** Each row's weight, if the functional is a derivative with no step of its own. */
export function derivativeWeights(
  sample: Sample,
  functional: Functional,
): Float64Array | undefined {
  if (functional === "derivative") return filled(sample.size, 1);
  if ("weightedDerivative" in functional)
    return sample.numbers(functional.weightedDerivative, "Weight column");
}

export function dosePoints(sample: Sample, functional: Functional, dose: Variable): Point[] {
  const weights = derivativeWeights(sample, functional);
  const step = weights
    ? DERIVATIVE_STEP * standardDeviation(dose.values)
    : (functional as { derivative?: number }).derivative;
  let points = functional as PointSpec[];
  if (step) points = [1, -1].map((sign) => ({ shift: sign * step, weight: sign / (2 * step) }));
  else if (!Array.isArray(functional)) points = [functional as PointSpec, { shift: 0, weight: -1 }];
  return points.map((point) => ({
    at:
      "setTo" in point
        ? columnOf(sample, point.setTo, "Dose column")
        : dose.values.map((value) => value + (point as { shift: number }).shift),
    coefficient: weights
      ? product(weights, coefficientOf(sample, point))
      : coefficientOf(sample, point),
  }));
}

/** The total weight that each row puts on one arm. */
export function demandOn(points: Point[], arm: number): Float64Array {
  return tabulate(points[0].at.length, (i) =>
    sum(points.map(({ at, coefficient }) => (at[i] === arm ? coefficient[i] : 0))),
  );
}

export function armPoints(sample: Sample, functional: Functional, arms: Arm[]): Point[] {
  const keys = arms.map(({ level }) => spellingKey(level));
  const positionOf = (level: unknown, source: string) => {
    const position = keys.indexOf(spellingKey(String(level)));
    if (position >= 0) return position;
    const known = list(arms.map((arm) => show(arm.level)));
    throw new InputError(
      "unknown-level",
      `${source} is ${show(level)}, but ${show(arms[0].name)} has the levels ${known}. Use one of those.`,
      { option: "functional" },
    );
  };
  return ([functional].flat() as PointSpec[]).map((point) => {
    const coefficient = coefficientOf(sample, point);
    if ("level" in point)
      return {
        at: filled(sample.size, positionOf(point.level, "The functional's level")),
        coefficient,
      };
    const name = (point as { policy: string }).policy;
    const { values, levels } = sample.ids(name, "Policy column");
    const positions = levels.map((level, code) =>
      positionOf(level, `In ${rowName(sample.rows[values.indexOf(code)])}, policy ${show(name)}`),
    );
    return { at: values.map((code) => positions[code]), coefficient };
  });
}
