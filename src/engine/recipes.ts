// Any job of the core as a task. Its calls are written as usual, recorded as plain data, and made
// wherever the task runs.

import type { ModuleName } from "../platform/types.js";
import type { Output, Pace } from "../wasm/instance.js";
import type { Job, Kernels } from "../wasm/kernels.js";
import type { Workspace } from "../wasm/workspace.js";
import type { Work } from "./runner.js";

interface Recipe {
  kernel: string;
  /** Numbers, typed arrays, and the recipes of handles. */
  inputs: unknown[];
}

export interface RecipeTask {
  module: ModuleName;
  recipe: Recipe;
}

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

export async function runRecipe(
  task: RecipeTask,
  workspace: Workspace,
  pace: Pace,
): Promise<Output> {
  const instance = await workspace.instance(task.module);
  const kernels = instance.call as unknown as Record<string, (...inputs: unknown[]) => unknown>;
  const follow = (step: unknown): unknown => {
    const { kernel, inputs } = step as Partial<Recipe>;
    return kernel && inputs ? kernels[kernel](...inputs.map(follow)) : step;
  };
  return instance.complete(() => follow(task.recipe) as Job, pace);
}
