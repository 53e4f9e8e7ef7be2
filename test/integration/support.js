import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { afterAll, inject } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import { quickHal } from "../helpers.js";

/** Adds the repetitions that would take `.ci/run` past twenty minutes. */
export const IS_THOROUGH = Boolean(process.env.ORTHOGON_THOROUGH);

/** Every method in a thorough run, and otherwise the first of each family. */
export const isSampled = (name) =>
  IS_THOROUGH ||
  METHODS.some(
    (method, k) =>
      method.name === name && METHODS.findIndex(({ family }) => family === method.family) === k,
  );

export function run(command, flags, cwd) {
  return execFileSync(command, flags, { cwd, encoding: "utf8", stdio: "pipe" });
}

/** An empty project outside the checkout, removed after the test file. */
export function emptyProject() {
  const folder = mkdtempSync(join(tmpdir(), "orthogon-"));
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** The same, with the packed package installed. */
export function projectWithPackage() {
  const folder = emptyProject();
  const installed = join(inject("sharedFolder"), "installed");
  cpSync(join(installed, "node_modules"), join(folder, "node_modules"), {
    recursive: true,
    verbatimSymlinks: true,
  });
  const manifest = {
    private: true,
    type: "module",
    dependencies: { orthogon: `file:${inject("tarball")}` },
  };
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  return folder;
}

/** The library's estimates for a method's example. Test files share them, since some take long. */
export async function estimatesOfExample(name) {
  const path = join(inject("sharedFolder"), `${name}.json`);
  if (!existsSync(path)) {
    const { data, options } = await simulate(name);
    const draft = `${path}.${process.pid}`;
    writeFileSync(draft, JSON.stringify((await orthogon[name](data, options)).estimates));
    renameSync(draft, path);
  }
  return JSON.parse(readFileSync(path, "utf8"));
}

/** For tests of every method, which leave the default stack's own kernels to `ate`. */
export const quickOptions = (fields) => ({
  ...(fields.learner?.fallback === "stack" && { learner: "glm" }),
  ...(fields.checkSeeds && { checkSeeds: false }),
  ...(fields.trees && { trees: 100 }),
  ...quickHal(fields),
});
