import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";

test("the method in CONTRIBUTING needs only its own folder", () => {
  const cwd = mkdtempSync(join(tmpdir(), "orthogon-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const copied = [
    "src",
    "assembly",
    "scripts",
    "bench",
    "build/wasm",
    "build/inline",
    "build/wasm.stamp",
  ];
  for (const path of [...copied, "package.json", "tsconfig.json", "asconfig.json", "LICENSE"])
    cpSync(path, join(cwd, path), { recursive: true, preserveTimestamps: true });
  symlinkSync(resolve("node_modules"), join(cwd, "node_modules"));
  const files = [
    ...readFileSync("CONTRIBUTING.md", "utf8").matchAll(/^```\w+\n\/\/ (.+?)\n(.*?)^```/gms),
  ];
  expect(files).toHaveLength(5);
  for (const [, path, code] of files) {
    mkdirSync(join(cwd, dirname(path)), { recursive: true });
    writeFileSync(join(cwd, path), code);
  }
  const run = (...flags) => execFileSync(process.execPath, flags, { cwd, encoding: "utf8" });
  run("scripts/build.js");

  const command = ["build/node/cli.js", "attributable-effect", "--example"];
  const { estimates, truth } = JSON.parse(run(...command, "--json"));
  expect(Math.abs(estimates[0].estimate - truth)).toBeLessThan(3 * estimates[0].stdError);
  expect(run(...command)).toContain("The treatment that people got");
  const study = `const { attributableEffect: [{ run }] } = await import("./${files[4][1]}");
    console.log(JSON.stringify(await run(0)));`;
  expect(run("--input-type=module", "--eval", study)).toContain("headline, coverage");
});
