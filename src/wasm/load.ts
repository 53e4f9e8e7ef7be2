import { platform } from "#platform";
import type { MemoryBudget } from "../base/memory.js";
import type { ModuleName } from "../platform/types.js";
import { Numerics } from "./numerics.js";
import { Workspace } from "./workspace.js";

const modules = new Map<ModuleName, WebAssembly.Module>();

/** Compiles on first use. Only success is remembered, so a failed download is tried again. */
export async function compiled(name: ModuleName): Promise<WebAssembly.Module> {
  const module = modules.get(name) ?? (await platform.compile(name));
  modules.set(name, module);
  return module;
}

/** Runs `action` in a workspace, and frees it whatever happens. */
export function inWorkspace<Result>(
  action: (workspace: Workspace) => Promise<Result>,
  budget?: MemoryBudget,
): Promise<Result> {
  return new Workspace(compiled, budget).apart(action);
}

/** The same for a short computation that must answer at once. */
export function withNumerics<Result>(action: (numerics: Numerics) => Result): Result {
  const module = modules.get("core") ?? platform.compileCoreNow();
  modules.set("core", module);
  const workspace = new Workspace(compiled);
  try {
    return action(new Numerics(workspace.instanceOf("core", module)));
  } finally {
    workspace.close();
  }
}
