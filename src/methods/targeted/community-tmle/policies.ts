// The treatments of communities, and the policies that would set them.

import * as v from "valibot";
import { InputError, list, show } from "../../../base/errors.js";
import { finite, type Kind } from "../../../base/options.js";
import { combine, distinct, filled } from "../../../base/vectors.js";
import { asLabels, type Level } from "../../../data/column.js";
import { numbersOf, type Sample } from "../../../data/sample.js";
import { spellingKey } from "../../../data/spelling.js";
import { type Arm, readArms, readVariable, type Variable } from "../../../data/variables.js";
import { isDiscrete } from "../shared/bins.js";
import type { Communities } from "./communities.js";

/** One value for each treatment. */
const each = <Schema extends v.GenericSchema>(schema: Schema) => v.union([schema, v.array(schema)]);
const named = { name: v.optional(v.string()) };
const policySchema = v.union([
  v.strictObject({ level: each(v.union([v.string(), finite, v.boolean()])), ...named }),
  v.strictObject({ policy: each(v.string()), ...named }),
  v.strictObject({ chance: v.union([finite, v.string()]), ...named }),
  v.strictObject({ shift: each(finite), ...named }),
  v.strictObject({
    draws: v.pipe(v.array(each(v.string())), v.minLength(1), v.maxLength(200)),
    ...named,
  }),
]);

export type PolicySpec = v.InferOutput<typeof policySchema>;

export const policiesKind: Kind<PolicySpec | PolicySpec[]> = {
  schema: v.union([policySchema, v.pipe(v.array(policySchema), v.minLength(1), v.maxLength(20))]),
  input: "json",
  expects:
    "up to 20 policies, each { level }, { policy: column }, { chance }, { shift } or { draws: columns }, with an optional name",
};

/** Values are by community: doses, or for labels their arm's position. */
export interface Treatment extends Variable {
  /** Present unless it is a number with over two values. */
  arms?: Arm[];
  isDiscrete: boolean;
}

/** A value of each treatment for every community, and its chance under the policy. */
export interface Point {
  at: Float64Array[];
  mass: Float64Array;
}

export interface Policy {
  name: string;
  points: Point[];
  /** Whether the points are the policy's whole distribution given the covariates, and not draws from it. */
  isKnown: boolean;
}

export function readTreatment(
  sample: Sample,
  communities: Communities,
  name: string,
  control?: Level | boolean,
): Treatment {
  const column = sample.column(name);
  if (column.isDate) numbersOf(column, "Treatment");
  const values = communities.shared(column.values, name, "Treatment");
  if (!column.levels && !distinct(values, 2) && control === undefined)
    return {
      name,
      values: communities.mean(readVariable(sample, name, "Treatment").values),
      isDiscrete: isDiscrete(values),
    };
  const arms = readArms(sample, name, "Treatment", control);
  const positions = combine(
    arms.map((arm) => arm.values),
    [...arms.keys()],
  );
  return { name, values: communities.mean(positions), arms, isDiscrete: true };
}

/** What learners see of a treatment at some values. */
export function variablesOf({ name, arms }: Treatment, values: Float64Array): Variable[] {
  if (!arms || arms.length === 2) return [{ name, values }];
  return arms.slice(1).map(({ level, position }) => ({
    name: `${name}=${level}`,
    values: values.map((value) => Number(value === position)),
  }));
}

/** By default, each value of one discrete treatment. */
export function usualPolicies([first, ...others]: Treatment[]): PolicySpec[] {
  if (others.length === 0 && first.isDiscrete)
    return (
      first.arms?.map(({ level }) => level) ??
      (distinct(first.values, first.values.length) as number[])
    ).map((level) => ({ level }));
  const message = `A dose, or several treatments, need "policies" to compare, as in [{ "shift": 0 }, { "shift": 1 }]. Add them.`;
  throw new InputError("missing-option", message, { option: "policies" });
}

export function readPolicy(
  sample: Sample,
  communities: Communities,
  treatments: Treatment[],
  spec: PolicySpec,
): Policy {
  const ones = filled(communities.count, 1);
  const pointOf = <Given>(
    given: Given | Given[],
    read: (entry: Given, treatment: Treatment) => Float64Array,
    mass = ones,
  ): Point => {
    const all = [given].flat() as Given[];
    if (all.length === treatments.length)
      return { at: all.map((entry, k) => read(entry, treatments[k])), mass };
    throw new InputError(
      "bad-option",
      `A policy needs one value for each of ${list(treatments.map(({ name }) => show(name)))}; got ${show(given)}.`,
      { option: "policies" },
    );
  };
  const fromColumn = (name: string, treatment: Treatment) => {
    if (!treatment.arms)
      return communities.shared(sample.numbers(name, "Policy column"), name, "Policy column");
    const { levels, values } = asLabels(sample.column(name));
    sample.requireComplete(name, values, "Policy column");
    const codes = levels.map((level) => codeOf(treatment, level));
    return communities.shared(
      values.map((code) => codes[code]),
      name,
      "Policy column",
    );
  };
  const policy = (name: unknown, isKnown: boolean, points: Point[]) => ({
    name: spec.name ?? [name].flat().join(", "),
    isKnown,
    points,
  });

  if ("level" in spec)
    return policy(spec.level, true, [
      pointOf(spec.level, (level, treatment) =>
        filled(communities.count, codeOf(treatment, level)),
      ),
    ]);
  if ("policy" in spec) return policy(spec.policy, true, [pointOf(spec.policy, fromColumn)]);
  if ("shift" in spec)
    return policy(`shift by ${spec.shift}`, false, [pointOf(spec.shift, shifted)]);
  if ("draws" in spec) {
    const mass = filled(communities.count, 1 / spec.draws.length);
    return policy(
      spec.draws[0],
      false,
      spec.draws.map((names) => pointOf(names, fromColumn, mass)),
    );
  }
  const { chance } = spec;
  const chances =
    typeof chance === "number"
      ? filled(communities.count, chance)
      : communities.shared(sample.numbers(chance, "Chance column"), chance, "Chance column");
  if (
    treatments.length > 1 ||
    treatments[0].arms?.length !== 2 ||
    chances.some((chance) => chance < 0 || chance > 1)
  )
    throw new InputError(
      "bad-option",
      `A policy's probability must be from 0 to 1, and needs one binary treatment; got ${show(chance)}. Otherwise use draws.`,
      { option: "policies" },
    );
  return policy(
    `chance ${chance}`,
    true,
    [chances.map((chance) => 1 - chance), chances].map((mass, arm) => ({
      at: [filled(communities.count, arm)],
      mass,
    })),
  );
}

function codeOf({ name, arms }: Treatment, level: Level | boolean): number {
  const value = arms
    ? arms.findIndex((arm) => spellingKey(arm.level) === spellingKey(String(level)))
    : Number(level);
  if (arms ? value >= 0 : Number.isFinite(value)) return value;
  const remedy = arms ? `Choose from ${list(arms.map((arm) => show(arm.level)))}` : "Give a number";
  throw new InputError(
    "unknown-level",
    `Treatment ${show(name)} has no level ${show(level)}. ${remedy}.`,
    { option: "policies" },
  );
}

function shifted(shift: number, { name, values, arms }: Treatment): Float64Array {
  if (!arms || shift === 0) return values.map((value) => value + shift);
  throw new InputError(
    "not-a-dose",
    `Treatment ${show(name)} has arms, so it cannot be shifted. Use a level, a policy or a chance.`,
    { option: "policies" },
  );
}
