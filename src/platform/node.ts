import { existsSync, readFileSync } from "node:fs";
import { compileInline, workerScript } from "./inline.js";
import type { Platform } from "./types.js";

export const platform: Platform = {
  async compile(name) {
    // The same path leads here from src/platform and from build/node. In a server bundle it
    // leads nowhere, or `import.meta.url` is gone, and the inlined copy serves.
    const path = `../../build/wasm/${name}.wasm`;
    const file = import.meta.url ? new URL(path, import.meta.url) : undefined;
    if (!file || !existsSync(file)) return compileInline(name);
    return new WebAssembly.Module(readFileSync(file));
  },

  pause: () => new Promise((resolve) => setImmediate(resolve)),

  cores: async () => (await import("node:os")).availableParallelism(),

  async spawn() {
    const { Worker } = await import("node:worker_threads");
    const script = `import { parentPort } from "node:worker_threads";${await workerScript("parentPort")}`;
    // The parent's flags, such as --input-type or a loader, are no business of this script.
    const url = new URL(`data:text/javascript,${encodeURIComponent(script)}`);
    const worker = new Worker(url, { execArgv: [] });
    let listeners = { onMessage: (_message: unknown) => {}, onExit: () => {} };
    worker.on("message", (message) => listeners.onMessage(message));
    worker.on("exit", () => listeners.onExit());
    // An "exit" follows every "error", which would otherwise be thrown in the parent.
    worker.on("error", () => {});
    return {
      send: (message) => worker.postMessage(message),
      listen(onMessage, onExit) {
        listeners = { onMessage, onExit };
      },
      hold: (busy) => (busy ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  },

  readFile: async (path) => (await import("node:fs/promises")).readFile(path),
};
