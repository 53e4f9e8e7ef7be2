// Modules and the worker's script as JavaScript strings, which any bundler carries unconfigured.

import type { ModuleName } from "./types.js";

const BASE64: Record<ModuleName, () => Promise<{ default: string }>> = {
  core: () => import("#inline/core.js"),
  extras: () => import("#inline/extras.js"),
  neural: () => import("#inline/neural.js"),
};

export async function compileInline(name: ModuleName): Promise<WebAssembly.Module> {
  const text = atob((await BASE64[name]()).default);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return WebAssembly.compile(bytes);
}

/** A script that serves tasks on the message port that the expression `port` names. */
export async function workerScript(port: string): Promise<string> {
  return `${(await import("#inline/worker.js")).default}\northogonWorker.serve(${port});`;
}
