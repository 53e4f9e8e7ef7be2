// Compiles each entry in assembly/modules to build/wasm, and to base64 in build/inline.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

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
  ]) {
    hash.update(readFileSync(file));
  }
  return hash.digest("hex");
}

/** `names` keeps function names in the binaries, for a profiler. */
export async function buildWasm({ names }) {
  const modules = readdirSync("assembly/modules")
    .map((file) => file.replace(".ts", ""))
    .filter((name) => name !== "base");
  const stamp = `${hashSources()} ${names}`;
  const outputs = modules.flatMap((name) => [`build/wasm/${name}.wasm`, `build/inline/${name}.js`]);
  if ([STAMP, ...outputs].every(existsSync) && readFileSync(STAMP, "utf8") === stamp) return;

  const { default: asc } = await import("assemblyscript/asc");
  for (const name of modules) {
    const output = `build/wasm/${name}.wasm`;
    const flags = [`assembly/modules/${name}.ts`, "-o", output, ...(names ? ["--debug"] : [])];
    const { error } = await asc.main(flags, { stderr: process.stderr });
    if (error) throw new Error(`Could not compile ${name}.wasm: ${error.message}`);
    writeInline(name, readFileSync(output).toString("base64"));
  }
  writeFileSync(STAMP, stamp);
}
