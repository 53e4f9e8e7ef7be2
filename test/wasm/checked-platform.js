// Node's platform, with the modules that check their bounds.

import { readFileSync } from "node:fs";
import { platform as node } from "../../src/platform/node.js";

const compile = (name) => new WebAssembly.Module(readFileSync(`build/checked/${name}.wasm`));

export const platform = {
  ...node,
  compile: async (name) => compile(name),
  compileCoreNow: () => compile("core"),
};
