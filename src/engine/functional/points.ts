// A linear functional of the outcome's regression μ: the mean of Σₖ weightₖ · μ(treatmentₖ, covariates).

import * as v from "valibot";
import { InputError, list, rowName, show } from "../../base/errors.js";
import type { Kind } from "../../base/options.js";
import { filled, standardDeviation } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { spellingKey } from "../../data/spelling.js";
import type { Arm, Variable } from "../../data/variables.js";

/** The derivative's default step, in standard deviations of the dose: wide enough for trees to show a slope. */
const DERIVATIVE_STEP = 0.25;

const finite = v.pipe(v.number(), v.finite());
const weight = { weight: v.optional(v.union([finite, v.string()])) };
const pointSchema = v.union([
  v.strictObject({ level: v.union([v.string(), finite, v.boolean()]), ...weight }),
  v.strictObject({ policy: v.string(), ...weight }),
  v.strictObject({ shift: finite, ...weight }),
]);
const functionalSchema = v.union([
  v.literal("derivative"),
  v.strictObject({ derivative: v.pipe(finite, v.gtValue(0)) }),
  v.strictObject({ shift: v.pipe(finite, v.notValue(0)) }),
  v.strictObject({ policy: v.string() }),
  v.pipe(v.array(pointSchema), v.minLength(1), v.maxLength(50)),
]);

export type Functional = v.InferOutput<typeof functionalSchema>;
type PointSpec = v.InferOutput<typeof pointSchema>;

export const functionalKind: Kind<Functional> = {
  schema: functionalSchema,
  input: "json",
  expects:
    '"derivative", { derivative: step }, { shift: amount }, { policy: column }, or an array of ' +
    "points, each with a level, policy or shift and an optional weight",
};

/** Each row's treatment at one point of the functional, as a dose or an arm's position, and its weight. */
export interface Point {
  at: Float64Array;
  coefficient: Float64Array;
}

export function termOf(functional: Functional): string {
  if (Array.isArray(functional)) return "functional";
  if (functional === "derivative" || "derivative" in functional) return "average derivative";
  return "shift" in functional ? "shift effect" : "policy value";
}

/** Whether the points move a dose, as against naming arms. */
export function movesDose(functional: Functional): boolean {
  if (!Array.isArray(functional)) return functional === "derivative" || !("policy" in functional);
  const shifts = functional.filter((point) => "shift" in point).length;
  if (shifts === 0 || shifts === functional.length) return shifts > 0;
  const message =
    "A functional's points must all be shifts of a dose, or all be levels and policies. Estimate the two parts apart.";
  throw new InputError("bad-option", message);
}

function coefficientOf(sample: Sample, { weight = 1 }: PointSpec): Float64Array {
  return typeof weight === "string"
    ? sample.numbers(weight, "Weight column")
    : filled(sample.size, weight);
}

export function dosePoints(sample: Sample, functional: Functional, dose: Variable): Point[] {
  const named =
    functional === "derivative"
      ? { derivative: DERIVATIVE_STEP * standardDeviation(dose.values) }
      : functional;
  let points = named as { shift: number; weight?: number | string }[];
  if ("derivative" in named) {
    points = [1, -1].map((sign) => ({
      shift: sign * named.derivative,
      weight: sign / (2 * named.derivative),
    }));
  } else if (!Array.isArray(named) && "shift" in named) {
    points = [named, { shift: 0, weight: -1 }];
  }
  return points.map((point) => ({
    at: dose.values.map((value) => value + point.shift),
    coefficient: coefficientOf(sample, point),
  }));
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
