import type { ModuleName } from "../platform/types.js";
import type { Output, Pace } from "../wasm/instance.js";
import type { Job } from "../wasm/kernels.js";
import type { Workspace } from "../wasm/workspace.js";

export interface Recipe {
  kernel: string;
  /** Numbers, typed arrays, and the recipes of handles. */
  inputs: unknown[];
}

export interface RecipeTask {
  module: ModuleName;
  recipe: Recipe;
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
