// A thread that runs the AssemblyScript compiler on each list of arguments that it is sent.

import { parentPort } from "node:worker_threads";
import asc from "assemblyscript/asc";

parentPort.on("message", async (flags) => {
  const { error, stderr } = await asc.main(flags);
  parentPort.postMessage({ error: error?.message, diagnostics: String(stderr) });
});
