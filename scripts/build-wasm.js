// Compiles each entry in assembly/modules to build/wasm, and to base64 in build/inline.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { writeKernels } from "./kernels.js";

const STAMP = "build/wasm.stamp";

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

async function compile(name, output, flags) {
  const { default: asc } = await import("assemblyscript/asc");
  const { error } = await asc.main([`assembly/modules/${name}.ts`, "-o", output, ...flags], {
    stderr: process.stderr,
  });
  if (error) throw new Error(`Could not compile ${name}.wasm: ${error.message}`);
}

/** `names` keeps function names in the binaries, for a profiler. */
export async function buildWasm({ names }) {
  const stamp = `${hashSources()} ${names}`;
  const outputs = modules.flatMap((name) => [`build/wasm/${name}.wasm`, `build/inline/${name}.js`]);
  if ([STAMP, ...outputs].every(existsSync) && readFileSync(STAMP, "utf8") === stamp) return;

  for (const name of modules) {
    const output = `build/wasm/${name}.wasm`;
    await compile(name, output, names ? ["--debug"] : []);
    writeInline(name, readFileSync(output).toString("base64"));
  }
  await writeKernels(modules);
  writeFileSync(STAMP, stamp);
}

/** The same modules in build/checked, where an index outside its array traps. */
export async function buildCheckedWasm() {
  for (const name of modules)
    await compile(name, `build/checked/${name}.wasm`, [
      "--use",
      "CHECKS_BOUNDS=1",
      "--debug",
      "-O1",
    ]);
}
