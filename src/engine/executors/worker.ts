// The script of a worker thread or Web Worker. The build bundles it into one string.

import { faultOf, InputError } from "../../base/errors.js";
import { MemoryBudget } from "../../base/memory.js";
import type { Features } from "../../data/features.js";
import type { ModuleName } from "../../platform/types.js";
import { Workspace } from "../../wasm/workspace.js";
import { runTask } from "../tasks.js";
import { SLICE_MILLISECONDS } from "./executor.js";
import type { Reply, Request } from "./messages.js";

interface Port {
  addEventListener(type: "message", listener: (event: { data: Request }) => void): void;
  postMessage(reply: Reply, transfer?: ArrayBufferLike[]): void;
}

export function serve(port: Port): void {
  const modules = new Map<ModuleName, WebAssembly.Module>();
  const features = new Map<number, Features>();
  let workspace: Workspace | undefined;
  let reported = 0;

  const pace = (share: number) => {
    if (performance.now() - reported < SLICE_MILLISECONDS) return undefined;
    reported = performance.now();
    port.postMessage({ share });
    return undefined;
  };

  port.addEventListener("message", async ({ data: request }) => {
    if (request === "close") {
      workspace?.close();
      workspace = undefined;
      features.clear();
      return;
    }
    modules.set(...request.module);
    workspace ??= new Workspace(
      async (name) => modules.get(name) as WebAssembly.Module,
      new MemoryBudget(request.memoryLimit),
    );
    if (request.features?.value) features.set(request.features.id, request.features.value);
    const shared = request.features && { features: features.get(request.features.id) as Features };
    try {
      const output = await runTask({ ...request.task, ...shared }, workspace, pace);
      const buffers = Object.values(output).map((array) => array.buffer);
      port.postMessage({ output }, buffers);
    } catch (error) {
      const refusal = error instanceof InputError && { code: error.code, atFault: faultOf(error) };
      port.postMessage({ error: { ...refusal, message: (error as Error).message } });
    }
  });
  port.postMessage("ready");
}
