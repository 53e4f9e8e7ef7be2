// Compiles each entry in assembly/modules to build/wasm, and to base64 in build/inline.

import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { writeKernels } from "./kernels.js";

const STAMP = "build/wasm.stamp";
const MOST_THREADS = 4;

export function writeInline(name, text) {
  mkdirSync("build/inline", { recursive: true });
  writeFileSync(`build/inline/${name}.js`, `export default ${JSON.stringify(text)};\n`);
}

function hashSources() {
  const sources = readdirSync("assembly", { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => `assembly/${file}`);
  const hash = createHash("sha256");
  for (const file of [
    ...sources.sort(),
    "asconfig.json",
    "package.json",
    "scripts/build-wasm.js",
    "scripts/kernels.js",
  ]) {
    hash.update(readFileSync(file));
  }
  return hash.digest("hex");
}

const modules = readdirSync("assembly/modules")
  .map((file) => file.replace(".ts", ""))
  .filter((name) => name !== "base")
  .sort();

/** Compiles every module into `folder`, on a thread for each core. */
async function compileAll(folder, flags) {
  const queue = [...modules];
  const lane = async () => {
    const worker = new Worker(new URL("compile-wasm.js", import.meta.url));
    try {
      for (let name = queue.shift(); name; name = queue.shift()) {
        worker.postMessage([
          `assembly/modules/${name}.ts`,
          "-o",
          `${folder}/${name}.wasm`,
          ...flags,
        ]);
        const [{ error, diagnostics }] = await once(worker, "message");
        process.stderr.write(diagnostics);
        if (error) throw new Error(`Could not compile ${name}.wasm: ${error}`);
      }
    } finally {
      await worker.terminate();
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MOST_THREADS) }, lane));
}

/** `names` keeps function names in the binaries, for a profiler. */
export async function buildWasm({ names }) {
  const stamp = `${hashSources()} ${names}`;
  const outputs = modules.flatMap((name) => [`build/wasm/${name}.wasm`, `build/inline/${name}.js`]);
  if ([STAMP, ...outputs].every(existsSync) && readFileSync(STAMP, "utf8") === stamp) return;

  await compileAll("build/wasm", names ? ["--debug"] : []);
  for (const name of modules) writeInline(name, readFileSync(`build/wasm/${name}.wasm`, "base64"));
  await writeKernels(modules);
  writeFileSync(STAMP, stamp);
}

/** The same modules in build/checked, where an index outside its array traps. */
export function buildCheckedWasm() {
  return compileAll("build/checked", ["--use", "CHECKS_BOUNDS=1", "--debug", "-O1"]);
}
