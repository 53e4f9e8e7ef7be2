import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PAGES, textOf } from "../../scripts/docs/pages.js";
import { filesOfTutorial, TUTORIALS } from "../../scripts/docs/tutorials.js";

const examples = [
  "README.md",
  ...PAGES.filter((page) => page.startsWith("docs/") && !TUTORIALS.includes(page)),
].flatMap((page) =>
  [...textOf(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, code], k) => [page, k + 1, code]),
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

test.each(TUTORIALS)("%s runs as typed, and shows what it prints and draws", (page) => {
  for (const [path, content] of filesOfTutorial(page)) {
    expect(content, path).not.toMatch(/NaN|undefined/);
    expect(content, `${path} is out of date. Run: npm run docs`).toBe(textOf(path));
  }
});
