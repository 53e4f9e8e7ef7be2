import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const pages = [
  "README.md",
  ...readdirSync("docs", { recursive: true }).map((file) => `docs/${file}`),
];
const examples = pages
  .filter((page) => page.endsWith(".md"))
  .flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/^```js\n(.*?)^```/gms)].map(([, code], k) => [
      page,
      k + 1,
      code,
    ]),
  );
const run = (...flags) => execFileSync(process.execPath, flags, { encoding: "utf8" });

test.each(examples)("%s: example %i runs", (_page, _position, code) => {
  const output = run("--input-type=module", "--eval", code);
  expect(output).not.toBe("");
  expect(output).not.toMatch(/NaN|undefined/);
});

test("the README shows what its example prints", () => {
  const shown = /^```text\n(.*?)^```/ms.exec(readFileSync("README.md", "utf8"))[1];
  expect(run("--input-type=module", "--eval", examples[0][2])).toContain(shown);
});

test("npm start shows the estimate beside the raw difference and the experiment", () => {
  expect(run("examples/lalonde.js")).toMatch(
    /raw difference +-635\n.*\n +experiment +1,794.*Use att/s,
  );
});
