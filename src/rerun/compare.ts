import { InputError, show, suggest } from "../base/errors.js";
import { METHODS } from "../catalog/methods.js";
import { copyOptions, snapshot } from "../data/snapshot.js";
import type { Data } from "../data/table.js";
import { runMethod } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import { type ComparedEffects, compareResults } from "../post/compare.js";

/** Fits each of `methods` with the other options, and compares them. */
export function compareEffects(
  data: Data,
  options: { methods?: readonly string[] } & Record<string, unknown>,
): Promise<ComparedEffects>;
/** Compares results, by name, that have the same rows, modifiers and seed. */
export function compareEffects(results: Record<string, Result>): Promise<ComparedEffects>;
export async function compareEffects(source: unknown, options?: unknown): Promise<ComparedEffects> {
  return compareResults(
    options === undefined ? (source as Record<string, Result>) : await fitEach(source, options),
  );
}

async function fitEach(data: unknown, given: unknown): Promise<Record<string, Result>> {
  const known = METHODS.filter((method) => method.options.modifiers && !method.options.holdOut);
  const usual = known.filter((method) => method.isComparedByDefault).map(({ name }) => name);
  const { methods = usual, ...options } = copyOptions(given) as { methods?: string[] };
  const chosen = [methods].flat().map((name) => {
    const method = known.find((each) => each.name === name);
    if (method) return method;
    throw new InputError(
      "unknown-method",
      `compareEffects has no method ${show(name)}. ${suggest(
        String(name),
        known.map((each) => each.name),
      )}`,
      { option: "methods" },
    );
  });
  const table = snapshot(data, options);
  const results: Record<string, Result> = {};
  for (const method of chosen) {
    // An option that no method takes stays in, to be refused.
    const own = Object.entries(options).filter(
      ([key]) => key in method.options || !chosen.some((other) => key in other.options),
    );
    results[method.name] = await runMethod(method, table, Object.fromEntries(own));
  }
  return results;
}
