// The parts of a paper: the baseline table, the E-value, the methods paragraph, robustness checks and sentences.

import { describe, expect, test } from "vitest";
import { CITATIONS } from "../../src/catalog/citations.js";
import { METHODS } from "../../src/catalog/methods.js";
import {
  ate,
  att,
  baselineTable,
  eValue,
  late,
  methodsText,
  regression,
  robustnessChecks,
  subgroupTmle,
  summary,
  tmle,
} from "../../src/index.js";
import { plot, report } from "../../src/report/plot.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expit,
  lalonde,
  random,
  roles,
  times,
} from "../helpers.js";

const words = (text) => text.replace(/\s+/g, " ");
const quick = { ...roles, learner: "glm", calibrate: false };
const men = { outcome: "re78", treatment: "treat", covariates: ["age", "race", "married", "re74"] };
const onMen = await att(lalonde, { ...men, learner: "glm", calibrate: false });
const cellsOf = (csv) =>
  Object.fromEntries(
    csv
      .split("\n")
      .map((line) => line.match(/"[^"]*"|[^,]+|(?<=,)(?=,|$)/g))
      .map(([first, ...rest]) => [first.replaceAll('"', ""), rest]),
  );

/** Exactly 39% of 1,000 treated rows have the event, and 10% of 1,000 others. */
const trial = {
  d: times(2000, (i) => i % 2),
  y: times(2000, (i) => Number(Math.floor(i / 2) < (i % 2 ? 390 : 100))),
};
const unadjusted = { outcome: "y", treatment: "d", covariates: [] };

describe("baselineTable", () => {
  test("gives R's means, deviations, quartiles and shares", () => {
    const cells = cellsOf(
      baselineTable(lalonde, {
        treatment: "treat",
        covariates: men.covariates,
        medians: ["re74"],
        digits: 2,
        format: "csv",
      }),
    );
    expect(cells.n).toEqual(["429", "185", ""]);
    expect(cells["age, mean (SD)"]).toEqual(["28.03 (10.79)", "25.82 (7.16)", "-0.24"]);
    expect(cells["race = black, n (%)"]).toEqual(["87 (20.3)", "156 (84.3)", "1.67"]);
    expect(cells["married = 1, n (%)"]).toEqual(["220 (51.3)", "35 (18.9)", "-0.72"]);
    expect(cells["re74, median (IQR)"].slice(0, 2)).toEqual([
      "2547.05 (0.00 to 9277.13)",
      "0.00 (0.00 to 1291.47)",
    ]);
  });

  test("weights by a column or by a result, and counts what is missing", async () => {
    const small = {
      d: ["no", "no", "no", "yes", "yes"],
      x: [1, 3, null, 2, 6],
      w: [3, 1, 1, 1, 1],
    };
    const cells = cellsOf(
      baselineTable(small, {
        treatment: "d",
        covariates: ["x"],
        weights: "w",
        digits: 2,
        format: "csv",
      }),
    );
    expect(cells["x, mean (SD)"]).toEqual([
      "2.00 (1.41)",
      "4.00 (2.83)",
      "0.89",
      "1.50 (1.41)",
      "4.00 (2.83)",
      "1.12",
    ]);
    expect(cells["x, missing"].slice(0, 2)).toEqual(["1", "0"]);
    const weighted = cellsOf(baselineTable(lalonde, { result: onMen, format: "csv" }));
    // The ATT leaves the treated as they are.
    expect(weighted["age, mean (SD)"][4]).toBe(weighted["age, mean (SD)"][1]);
    expectClose(
      Number(weighted["race = black, n (%)"][5]),
      onMen.diagnostics.balance.find(({ covariate }) => covariate === "race=black").after,
      0.006,
    );
    await expectRefusal(() => baselineTable(small, { result: onMen }), "bad-data", "614 rows");
    await expectRefusal(
      () => baselineTable(lalonde, { result: onMen, labels: { agee: "Age" } }),
      "unknown-term",
      '"age"',
    );
  });

  test("keeps users' text as text", () => {
    const odd = { d: [0, 0, 1, 1], "=<b>_%": ["a&b", "c", "c", "a&b"] };
    const as = (format) => baselineTable(odd, { treatment: "d", covariates: ["=<b>_%"], format });
    expect(as("html")).not.toContain("<b>");
    expect(as("latex")).not.toMatch(/[^\\][%_]/);
    expect(as("csv")).not.toMatch(/^"?=/m);
  });
});

describe("eValue", () => {
  test("gives the figures of VanderWeele and Ding", () => {
    const { estimate, limit } = eValue({ estimate: 3.9, confLow: 1.8, confHigh: 8.7 });
    expectClose([estimate, limit, eValue(3.9).estimate], [7.263, 3, 7.263], 1e-4);
    const protective = eValue({ estimate: 0.8, confLow: 0.71, confHigh: 0.91 });
    expectClose([protective.estimate, protective.limit], [1.81, 1.43], 0.002);
    expect(eValue({ estimate: 1.06, confLow: 0.93, confHigh: 1.22 }).limit).toBe(1);
    expectClose(
      eValue({ estimate: 4, measure: "oddsRatio", rare: false }).estimate,
      2 + Math.SQRT2,
    );
  });

  test("finds a result's risk ratio, from a ratio, a difference or a mean", async () => {
    const folds = times(2000, (i) => Math.floor(i / 2) % 5);
    for (const contrast of ["ratio", "difference"])
      expectClose(
        eValue(
          await ate(
            { ...trial, folds },
            { ...unadjusted, contrast, folds: "folds", calibrate: false },
          ),
        ).estimate,
        7.263,
        1e-4,
      );
    const odds = (0.39 / 0.61) * 9;
    expectClose(
      eValue(await regression(trial, { ...unadjusted, family: "logit" })).riskRatio.estimate,
      Math.sqrt(odds),
      1e-6,
    );
    // R: sd(lalonde$re78)
    expectClose(
      eValue(onMen).riskRatio.estimate,
      Math.exp((0.91 * onMen.estimates[0].estimate) / 7470.731),
      1e-6,
    );
  });

  test("refuses what has none", async () => {
    const { data, options } = await simulate("late", { n: 400 });
    await expectRefusal(
      async () => eValue(await late(data, { ...options, learner: "glm" })),
      "no-e-value",
      "design",
    );
    const targeted = await tmle(trial, unadjusted);
    await expectRefusal(() => eValue(targeted, { term: "mean: 0" }), "no-e-value");
    await expectRefusal(() => eValue(-1), "bad-option");
    await expectRefusal(
      () => eValue({ estimate: 2, measure: "hazardRatio" }),
      "missing-option",
      "rare",
    );
  });
});

test("the methods paragraph says what was run, and each work that it cites has an entry", async () => {
  const gappy = { ...lalonde, re78: lalonde.re78.map((value, i) => (i < 3 ? Number.NaN : value)) };
  const result = await ate(gappy, {
    ...men,
    learner: ["glm", "forest"],
    folds: 4,
    draws: 100,
    where: "age < 50",
    derive: { twice: "2 * age" },
    seed: 7,
  });
  const old = lalonde.age.filter((age) => age >= 50).length;
  const text = methodsText(result);
  for (const part of [
    `Of 614 observations, we excluded ${old} not meeting the condition age < 50 and 3 missing re78, and analysed ${611 - old}`,
    "We defined twice as 2 * age.",
    "We adjusted for age, race, married and re74.",
    "a stacked ensemble (super learner) of linear or logistic regression and a random forest (van der Laan et al. 2007), with 4-fold cross-fitting",
    "100 bootstrap draws",
    "seed 7",
  ])
    expect(text).toContain(part);
  const keys = [
    ...methodsText(result, { format: "latex" }).matchAll(/\\citep\{([^}]*)\}/g),
  ].flatMap(([, each]) => each.split(","));
  const entries = [...methodsText(result, { format: "bibtex" }).matchAll(/^@\w+\{(\w+),/gm)].map(
    ([, key]) => key,
  );
  expect(entries).toEqual(keys.toSorted());
  expect(methodsText(onMen)).not.toContain("alibrat");
  const page = report(result);
  for (const part of [
    "Excluded: missing re78",
    "Baseline characteristics",
    "race = black, n (%)",
    "4-fold cross-fitting",
    "The E-value is",
    "@article{",
  ])
    expect(page).toContain(part);
  expect(CITATIONS).toEqual(
    Object.fromEntries(METHODS.map(({ name, citation }) => [name, citation])),
  );
});

test("a risk is told in percentage points, with the number needed to treat", async () => {
  const labelled = { ...trial, y: trial.y.map((event) => (event ? "died" : "alive")) };
  // Wald's interval for the difference is 25.4 to 32.6 points.
  expect(words(summary(await regression(labelled, unadjusted)))).toContain(
    "raises the risk of y = died by an estimated 29.0 percentage points",
  );
  const result = await ate(trial, { ...unadjusted, control: 1 });
  expect(words(summary(result))).toContain(
    "percentage points. The number needed to treat, for one fewer case of y, is 4 (4 to 4).",
  );
  expect(report(result)).toMatch(/runs from -32\.\d to -25\.\d percentage points/);
  const chance = await ate({ ...trial, y: times(2000, (i) => Number(i % 10 < 4)) }, unadjusted);
  expect(summary(chance)).not.toContain("number needed");
});

test("the subgroups' forest plot prints counts, estimates and the test of interaction", async () => {
  const table = { ...trial, site: times(2000, (i) => (i % 8 < 2 ? "north" : "south")) };
  const result = await subgroupTmle(table, { ...unadjusted, subgroups: ["site"], learner: "glm" });
  const texts = [...plot(result).querySelectorAll("text")].map((item) => item.textContent);
  expect(texts).toEqual(
    expect.arrayContaining(["98/250", "25/250", "292/750", "d = 1", "Estimate (95% CI)"]),
  );
  expect(texts.join(" ")).toMatch(
    /0\.29\d* \(0\.2\d* to 0\.3\d*\).*Test of interaction: p = 0\.\d{3}/,
  );
});

describe("robustnessChecks", () => {
  const { normal, uniform } = random(5);
  const [x, z, hidden] = times(3, () => times(900, normal));
  const clinic = times(900, (i) => `c${i % 30}`);
  const d = x.map((value, i) => Number(uniform() < expit(value + hidden[i])));
  const y = x.map((value, i) => 2 * value + d[i] * (clinic[i] === "c7" ? 9 : 1) + normal());
  const data = {
    x,
    z,
    d,
    y,
    clinic,
    before: hidden.map((value) => value + normal()),
    noise: times(900, normal),
  };

  test("each check is the analysis with that one change", async () => {
    const settings = { ...quick, cluster: "clinic", where: "z < 2" };
    const result = await ate(data, settings);
    const found = await robustnessChecks(result, data, {
      negativeControl: ["before", "noise"],
      most: 3,
    });
    const named = (name) => found.checks.find((check) => check.name === name).estimate;
    const rerun = async (change) => (await ate(data, { ...settings, ...change })).estimates[0];
    expect(named("x")).toEqual(await rerun({ covariates: ["z"] }));
    expect(named("before")).toEqual(await rerun({ outcome: "before" }));
    expect(named("clinic = c7")).toEqual(await rerun({ where: "z < 2 and clinic != 'c7'" }));
    const placebos = found.checks
      .filter(({ check }) => check === "placebo")
      .map(({ estimate }) => estimate);
    expect(new Set(placebos.map(({ estimate }) => estimate)).size).toBe(10);
    for (const { statistic } of placebos) expect(Math.abs(statistic)).toBeLessThan(3.5);
    expect(codes(found).toSorted()).toEqual([
      "control-effect",
      "influential-covariate",
      "some-checked",
    ]);
    expect(words(summary(found))).toMatch(
      /In 10 shuffles.*Negative-control outcomes.*clinic = c7.*"before" shows an effect/,
    );
  });

  test("says why a check cannot be made, and refuses other data", async () => {
    const example = await simulate("late", { n: 400 });
    const instrumented = await late(example.data, { ...example.options, learner: "glm" });
    expect(codes(await robustnessChecks(instrumented, example.data, { leaveOut: "none" }))).toEqual(
      ["no-placebo"],
    );
    const result = await ate(data, quick);
    const { checks } = await robustnessChecks(
      result,
      { ...data, flat: times(900, () => 1) },
      { placebos: 0, leaveOut: "none", negativeControl: "flat" },
    );
    expect(checks[0].failure).toContain("nothing to compare");
    await expectRefusal(() => robustnessChecks(result, confounded(50)), "bad-data", "900 rows");
    await expectRefusal(
      () => robustnessChecks(result, data, { leaveOut: "clusters" }),
      "bad-option",
      "cluster",
    );
  });
});
