import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { ate, load, regression, resultsTable, save } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { confounded, expectRefusal, roles } from "../helpers.js";

const { x, ...rest } = confounded(400);
const NAME = "=a_b%&<i>|\\{x}";
const data = { ...rest, [NAME]: x };
const options = { ...roles, covariates: [NAME, "z"] };
const results = [
  await regression(data, options),
  await regression(data, { ...options, fixedEffects: ["group"], cluster: "group" }),
  await ate(data, { ...options, learner: "glm" }),
];
const [first, second, third] = results.map(({ estimates }) => estimates[0]);

test("sets estimates over errors, and terms with one label in one row", () => {
  const text = resultsTable(
    results.map((result) => load(save(result))),
    { labels: { d: "Drug", ATE: "Drug" }, terms: ["d", "ATE"], digits: 2, stars: true },
  );
  const lines = text.split("\n").map((line) => line.trim().split(/ {2,}/));
  const start = lines.findIndex(([title]) => title === "Drug");
  expect(lines[start].slice(1)).toEqual(
    [first, second, third].map(({ estimate }) => `${estimate.toFixed(2)}***`),
  );
  expect(lines[start + 1]).toEqual(
    [first, second, third].map(({ stdError }) => `(${stdError.toFixed(2)})`),
  );
  expect(lines).toContainEqual(["group fixed effects", "No", "Yes", "No"]);
  expect(lines).toContainEqual(["Observations", "400", "400", "400"]);
  expect(lines).toContainEqual(["Clustered by", "group"]);
});

test("users' text stays text in every format", async () => {
  const [html, csv, latex, markdown] = ["html", "csv", "latex", "markdown"].map((format) =>
    resultsTable(results, { format, caption: NAME, titles: [NAME, "b", "c"] }),
  );
  const { document } = parseHTML(html);
  expect(
    [...document.querySelectorAll("caption, th")].filter(({ textContent }) => textContent === NAME),
  ).toHaveLength(3);
  expect(document.querySelector("i")).toBeNull();
  expect(csv).toContain(`\n'${NAME},`);
  expect(Object.keys(await readTable(new Blob([csv])))).toHaveLength(4);
  expect(latex).toContain(
    String.raw`=a\_b\%\&\textless{}i\textgreater{}\textbar{}\textbackslash{}\{x\} &`,
  );
  expect(markdown).toContain(String.raw`| =a\_b%\&\<i\>\|\\{x} |`);
});

test("shows intervals, and repeats a critical warning", async () => {
  const weak = await regression(data, { ...roles, covariates: [], instrument: "w" });
  const text = resultsTable([results[0], weak], {
    uncertainty: "interval",
    digits: 3,
    format: "markdown",
  });
  expect(text).toContain(`${first.confLow.toFixed(3)}, ${first.confHigh.toFixed(3)}`);
  expect(text).toContain("Do not rely on (2): The first-stage F");
});

test.each([
  [{ terms: ["dd"] }, "unknown-term"],
  [{ labels: { dd: "Drug" } }, "unknown-term"],
  [{ labels: { d: "One", z: "One" } }, "bad-option"],
  [{ titles: ["a"] }, "bad-option"],
  [{ format: "word" }, "bad-option"],
])("%j is refused", (given, code) => expectRefusal(() => resultsTable(results, given), code));
