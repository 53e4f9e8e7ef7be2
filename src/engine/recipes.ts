// Any job of the core as a task. Its calls are written as usual, recorded as plain data, and made
// wherever the task runs.

import type { ModuleName } from "../platform/types.js";
import type { Job, Kernels } from "../wasm/kernels.js";
import type { Recipe } from "./run-recipe.js";
import type { Work } from "./tasks.js";

/** `write` may only pass what one call returns to another. A handle that it uses twice is made twice. */
export function recipe<Module extends ModuleName>(
  module: Module,
  demand: Omit<Work, "task">,
  write: (call: Kernels[Module]) => Job,
): Work {
  const record =
    (_: object, kernel: string) =>
    (...inputs: unknown[]): Recipe => ({ kernel, inputs });
  const written = write(new Proxy({}, { get: record }) as Kernels[Module]) as unknown as Recipe;
  return { ...demand, task: { kind: "recipe", module, recipe: written } };
}
