import core from "#inline/core.js";
import { decode, inlineBytes, workerScript } from "./inline.js";
import type { Platform } from "./types.js";

let scriptUrl: string | undefined;

export const platform: Platform = {
  compile: async (name) =>
    WebAssembly.compile(name === "core" ? decode(core) : await inlineBytes(name)),

  compileCoreNow: () => new WebAssembly.Module(decode(core)),

  // Unlike a timer, a message is not slowed down in a background tab.
  pause: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(0);
    }),

  cores: async () => globalThis.navigator?.hardwareConcurrency ?? 1,

  async spawn() {
    const script = await workerScript("self");
    scriptUrl ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    const worker = new Worker(scriptUrl);
    return {
      send: (message) => worker.postMessage(message),
      listen(onMessage, onExit) {
        worker.onmessage = (event) => onMessage(event.data);
        worker.onmessageerror = onExit;
        worker.onerror = (event) => {
          event.preventDefault();
          onExit();
        };
      },
      hold() {},
      stop: () => worker.terminate(),
    };
  },
};
