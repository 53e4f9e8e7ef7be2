// Options are valibot schemas with a description, from which the types, the checks, the command
// line's flags and the reference page all derive.

import * as v from "valibot";
import { InputError, show, suggest } from "./errors.js";

/** How a front end should ask for a value; "code" options exist only in the library. */
export type Input =
  | "column"
  | "columns"
  | "number"
  | "numbers"
  | "boolean"
  | "text"
  | "list"
  | "codes"
  | "folds"
  | "learner"
  | "json"
  | "assignments"
  | "table"
  | "code";

/** A kind of value. `expects` completes the sentence "The option must be …". */
export interface Kind<In, Out = In> {
  schema: v.GenericSchema<In, Out>;
  input: Input;
  expects: string;
  /** All the values that it may have, if it is one of a few words. */
  choices?: string[];
  /** Some values as they would be typed, for a front end to offer. */
  suggestions?: string[];
}

export interface Field<In = unknown, Out = unknown> extends Kind<In, Out> {
  description: string;
  required: boolean;
  fallback?: unknown;
}

export type Fields = Record<string, Field>;

type Given<F> = F extends { schema: v.GenericSchema } ? v.InferInput<F["schema"]> : never;
type RequiredKeys<F> = { [K in keyof F]: undefined extends Given<F[K]> ? never : K }[keyof F];

/** The options as a caller writes them. */
export type OptionsOf<F extends Fields> = { [K in keyof F as K & RequiredKeys<F>]: Given<F[K]> } & {
  [K in keyof F as Exclude<K, RequiredKeys<F>>]?: Given<F[K]>;
};

/** The options after checking, with defaults filled in. */
export type Resolved<F extends Fields> = { [K in keyof F]: v.InferOutput<F[K]["schema"]> };

export function required<In, Out>(kind: Kind<In, Out>, description: string): Field<In, Out> {
  return { ...kind, description, required: true };
}

export function optional<In, Out>(
  kind: Kind<In, Out>,
  description: string,
): Field<In | undefined, Out | undefined> {
  return { ...kind, schema: v.optional(kind.schema), description, required: false };
}

export function defaulted<In, Out>(
  kind: Kind<In, Out>,
  fallback: NoInfer<In>,
  description: string,
): Field<In | undefined, Out> {
  const schema = v.optional(kind.schema, () => fallback) as v.GenericSchema<In | undefined, Out>;
  return { ...kind, schema, description, required: false, fallback };
}

export const column: Kind<string> = {
  schema: v.string(),
  input: "column",
  expects: "the name of a column",
};

export const columns: Kind<readonly string[], string[]> = {
  schema: v.array(v.string()) as v.GenericSchema<readonly string[], string[]>,
  input: "columns",
  expects: "an array of column names",
};

/** One name stays a string, however it was given. */
export function columnsUpTo(
  most: number,
  expects: string,
): Kind<string | readonly string[], string | string[]> {
  const several = v.pipe(columns.schema, v.minLength(1), v.maxLength(most));
  const collapse = v.transform((names: string | string[]) =>
    names.length === 1 ? names[0] : names,
  );
  return { schema: v.pipe(v.union([v.string(), several]), collapse), input: "columns", expects };
}

export const oneOrMoreColumns = columnsUpTo(1000, "the name of a column, or an array of names");

/** Whether it takes one column, which may be joined by a few more, and not a list. */
export function takesFewColumns({ input, expects }: Pick<Field, "input" | "expects">): boolean {
  return input === "columns" && expects.startsWith("the name of");
}

export const flag: Kind<boolean> = {
  schema: v.boolean(),
  input: "boolean",
  expects: "true or false",
};

export const text: Kind<string> = { schema: v.string(), input: "text", expects: "a string" };

export const label: Kind<string | number | boolean> = {
  schema: v.union([v.string(), v.number(), v.boolean()]),
  input: "text",
  expects: "a string, number or boolean",
};

export const finite = v.pipe(v.number(), v.finite());

export function numberWhere(holds: (value: number) => boolean, expects: string): Kind<number> {
  return { schema: v.pipe(finite, v.check(holds)), input: "number", expects };
}

export const anyNumber = numberWhere(() => true, "a number");

export const penaltyKind: Kind<number | "cv"> = {
  schema: v.union([numberWhere((value) => value >= 0, "").schema, v.literal("cv")]),
  input: "number",
  expects: 'a number of at least 0, or "cv"',
};

export function wholeNumber(least: number, most = 1e9): Kind<number> {
  const range = most === 1e9 ? `of at least ${least}` : `from ${least} to ${most}`;
  const holds = (value: number) => Number.isInteger(value) && value >= least && value <= most;
  return numberWhere(holds, `a whole number ${range}`);
}

/** One number of this kind, or several. */
export function oneOrMore(kind: Kind<number>): Kind<number | readonly number[], number | number[]> {
  const several = v.pipe(v.array(kind.schema), v.minLength(1), v.maxLength(50));
  const schema = v.union([kind.schema, several]) as v.GenericSchema<
    number | readonly number[],
    number | number[]
  >;
  return {
    schema,
    input: "numbers",
    expects: `${kind.expects}, or an array of up to 50 such numbers`,
  };
}

export const positive = numberWhere((value) => value > 0, "a positive number");
export const fraction = numberWhere((value) => value > 0 && value < 1, "between 0 and 1");

export function choice<const T extends string>(...choices: T[]): Kind<T> {
  const expects = `one of ${choices.map(show).join(", ")}`;
  return { schema: v.picklist(choices), input: "text", expects, choices };
}

/** A value that only a program can give. */
export function code<T>(holds: (value: unknown) => boolean, expects: string): Kind<T> {
  return { schema: v.custom<T>(holds), input: "code", expects };
}

/** A value with its own parser, which throws its own errors. */
export function parsedBy<In, Out>(
  parse: (value: unknown) => Out,
  input: Input,
  expects: string,
): Kind<In, Out> {
  const present = v.custom<In>((value) => value !== undefined);
  return { schema: v.pipe(present, v.transform<In, Out>(parse)), input, expects };
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Checks `given` and fills in defaults. `owner` names the function in messages. */
export function parseOptions<F extends Fields>(
  owner: string,
  fields: F,
  given: unknown = {},
): Resolved<F> {
  if (!isRecord(given)) {
    throw new InputError(
      "bad-option",
      `${owner} takes an object of options; got ${show(given)}.`,
      {},
    );
  }
  for (const key of Object.keys(given)) {
    if (Object.hasOwn(fields, key)) continue;
    const remedy = suggest(key, Object.keys(fields));
    throw new InputError("unknown-option", `${owner} has no option ${show(key)}. ${remedy}`);
  }
  const resolved: Record<string, unknown> = {};
  for (const [key, field] of Object.entries(fields)) {
    const parsed = parseField(key, field, given[key]);
    if (!parsed.success && given[key] === undefined) {
      const message = `${owner} needs the option "${key}": ${field.expects}. ${field.description}`;
      throw new InputError("missing-option", message, { option: key });
    }
    if (!parsed.success) {
      const message = `Option "${key}" of ${owner} must be ${field.expects}; got ${show(given[key])}.`;
      throw new InputError("bad-option", message, { option: key });
    }
    if (parsed.output !== undefined) resolved[key] = parsed.output;
  }
  return resolved as Resolved<F>;
}

/** Whatever a nested parser refuses is the fault of the option that holds it. */
function parseField(key: string, { schema }: Field, value: unknown) {
  try {
    return v.safeParse(schema, value);
  } catch (error) {
    if (error instanceof InputError) error.options = [key];
    throw error;
  }
}

/** Whether a fault holds, and the options to change. */
export type Fault = [holds: unknown, ...options: string[]];

/** Refuses options that the others leave idle. Each message is the key of its fault. */
export function refuseUnused(faults: Record<string, Fault | boolean | string | undefined>): void {
  for (const [message, fault] of Object.entries(faults)) {
    const [holds, ...option]: Fault = Array.isArray(fault) ? fault : [fault];
    if (holds) throw new InputError("unused-option", message, { option });
  }
}

/** The first name that comes a second time. */
export function firstRepeated(names: readonly string[]): string | undefined {
  return names.find((name, k) => names.indexOf(name) < k);
}

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Every string anywhere in a value. Columns may be named deep inside a learner or a functional. */
export function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return Array.isArray(value) || isRecord(value) ? Object.values(value).flatMap(stringsIn) : [];
}
