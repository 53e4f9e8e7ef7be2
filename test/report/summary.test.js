import { expect, test } from "vitest";
import { ate, summary } from "../../src/index.js";
import { formatNumber } from "../../src/view/format.js";
import { confounded, expectRefusal, lalonde, roles } from "../helpers.js";

test("it gives the estimate, the raw difference, the rows, overlap, learners and warnings", async () => {
  const data = { ...lalonde, age: lalonde.age.with(0, Number.NaN) };
  const result = await ate(data, {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "race"],
  });
  const text = summary(result).replace(/\s+/g, " ");
  const whole = (value) => Math.round(value).toLocaleString("en-US");
  const [{ estimate, stdError, confLow, confHigh }] = result.estimates;
  expect(text).toContain(
    `ATE ${whole(estimate)} ${whole(stdError)} ${whole(confLow)} to ${whole(confHigh)}`,
  );
  for (const part of [
    "unadjusted -635",
    "429 with treat = 0, 185 with treat = 1",
    "Overlap",
    "boosting",
  ]) {
    expect(text).toContain(part);
  }
  expect(text).toContain(result.warnings[0].message);
});

test("labels cannot send control characters to a terminal", async () => {
  const data = confounded(100);
  const result = await ate(
    { ...data, d: data.d.map((d) => ["a\x1b[2J", "b\n\x9b"][d]) },
    { ...roles, learner: "glm" },
  );
  expect(summary(result).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
});

test("numbers are rounded to the third digit of their error", () => {
  const cases = [
    [7849.4, 1122],
    [-0.07236, 0.03568],
    [-0.00001, 0.5],
    [1.5e-12, 1e-12],
    [0, 0],
  ];
  expect(cases.map(([value, scale]) => formatNumber(value, scale))).toEqual([
    "7,849",
    "-0.0724",
    "0.000",
    "1.50e-12",
    "0",
  ]);
});

test("a forgotten await is named", () =>
  expectRefusal(() => summary(Promise.resolve()), "bad-result", "await"));
