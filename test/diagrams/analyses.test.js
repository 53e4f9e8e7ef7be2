// The option `graph`, checkDesign and testGraph, on data.

import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import * as orthogon from "../../src/index.js";
import { plot } from "../../src/report/plot.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mapColumns,
  random,
  times,
  warningOf,
} from "../helpers.js";

const { ate, checkDesign, summary, testGraph } = orthogon;

const graph = `dag {
  a [latent]; b [latent]
  offer -> d -> m -> y -> later; "old age" -> { d y }; skill -> y
  d <- a -> shared <- b -> y
}`;

function draw(rows) {
  const { normal, coin } = random(1);
  const [a, b, age, skill] = times(4, () => times(rows, normal));
  const offer = times(rows, () => coin(0.5));
  const d = a.map((value, i) => coin(expit(value + age[i] + 2 * offer[i] - 1)));
  const m = d.map((value) => value + normal());
  const y = m.map((value, i) => value + age[i] + skill[i] + b[i] + normal());
  const [shared, later] = [
    a.map((value, i) => value + b[i] + normal()),
    y.map((v) => v + normal()),
  ];
  return { offer, d, m, y, later, "old age": age, skill, shared };
}

const data = draw(600);
const roles = { outcome: "y", treatment: "d", learner: "glm" };
const efficient = ["old age", "skill"];

describe("the option graph", () => {
  test.each([
    ["ate", roles],
    ["tmle", roles],
    ["drLearner", roles],
    ["matching", { outcome: "y", treatment: "d" }],
    ["regression", { outcome: "y", treatment: "d" }],
    ["late", { ...roles, instrument: "offer" }],
  ])("gives %s the efficient set", async (name, options) => {
    const result = await orthogon[name](data, { ...options, graph });
    expect(result.settings.covariates).toEqual(efficient);
    expectSameEstimates(result, await orthogon[name](data, { ...options, covariates: efficient }));
    expectSameEstimates(result, await orthogon[name](data, result.settings));
  });

  test.each([
    [["old age", "m"], "mediator-adjusted", "d -> m -> y"],
    [["old age", "later"], "descendant-adjusted", "d -> m -> y -> later"],
    [["old age", "shared"], "collider-adjusted", "d <- a -> shared <- b -> y"],
    [["skill"], "backdoor-open", "d <- old age -> y"],
  ])("leads with a warning for %j", async (covariates, code, path) => {
    const result = await ate(data, { ...roles, graph, covariates });
    expect(result.warnings[0]).toMatchObject({ code, severity: "critical" });
    expect(result.warnings[0].message).toContain(path);
    expect(summary(result).replace(/\s+/g, " ")).toContain("Do not rely on this");
  });

  test("takes a misspelt node as unmeasured, and refuses if that leaves no set", async () => {
    const result = await ate(data, { ...roles, graph: graph.replace("skill", "skil") });
    expect(result.settings.covariates).toEqual(["old age"]);
    expect(warningOf(result, "node-unmeasured")).toContain('did you mean "skill"');
    const run = ate(data, { ...roles, graph: graph.replace("old age", "olde age") });
    await expectRefusal(run, "no-adjustment-set", "d <- olde age -> y", '"old age"', '"offer"');
  });

  test("holds under imputation and in the checks that run a method again", async () => {
    const gaps = { ...data, skill: data.skill.map((value, i) => (i % 9 ? value : null)) };
    const options = { ...roles, missing: "impute", imputations: 2 };
    const pooled = await ate(gaps, { ...options, graph });
    expectSameEstimates(pooled, await ate(gaps, { ...options, covariates: efficient }));
    expect(codes(pooled)).not.toContain("node-unmeasured");
    const table = { ...data, noise: times(600, random(2).normal) };
    const result = await ate(table, { ...roles, graph });
    const checks = await orthogon.robustnessChecks(result, table, { negativeControl: "noise" });
    expect(JSON.stringify(checks)).not.toContain("node");
  });

  test("is drawn with names as text", async () => {
    const name = "<b>&age";
    const result = await ate(
      { ...data, [name]: data["old age"] },
      { ...roles, graph: graph.replace("old age", name), covariates: ["skill"] },
    );
    const svg = String(plot(result, { figure: "diagram" }));
    expect(svg).toMatch(/>&[#\w]+;b&[#\w]+;&[#\w]+;age<\/text>/);
    expect(svg).not.toContain("<b>");
    expect(svg).toContain("open biasing path");
  });
});

describe("checkDesign", () => {
  test("never reads the outcome", async () => {
    const blind = Object.defineProperty({ ...data }, "y", { value: times(600, () => "sealed") });
    const { y, ...without } = data;
    const [first, second] = await Promise.all(
      [blind, without].map((table) => checkDesign(table, { ...roles, graph })),
    );
    expect(first.diagnostics).toEqual(second.diagnostics);
    expect(first.diagnostics.diagram).toMatchObject({ adjusted: efficient, isValid: true });
    const weights = first.rows["propensity:1"]
      .filter((_, i) => data.d[i])
      .map((p) => 1 / Math.max(p, first.settings.trim));
    const [total, squares] = [1, 2].map((power) => weights.reduce((t, w) => t + w ** power, 0));
    expectClose(first.diagnostics.design.arms[1].effectiveRows, (total * total) / squares);
  });

  describe.each(["ATE", "ATT", "ATU", "ATO"])("for the %s", (estimand) => {
    const method = orthogon[estimand.toLowerCase()];
    const options = { ...roles, covariates: ["old age", "offer", "shared"] };
    const sizesIn = (overlap) => overlap.map(({ effectiveSampleSize }) => effectiveSampleSize);

    test("foretells the overlap and the balance that its method reports", async () => {
      const { diagnostics } = await checkDesign(data, { ...options, estimand });
      const plain = await method(data, {
        ...options,
        ...(estimand !== "ATO" && { calibrate: false }),
      });
      expectClose(sizesIn(diagnostics.overlap), sizesIn(plain.diagnostics.overlap), 1e-3);
      expectClose(
        ...[diagnostics, plain.diagnostics].map(({ balance }) => balance.map(({ after }) => after)),
        1e-3,
      );
      const { overlap } = (await method(data, options)).diagnostics;
      const foretold = overlap.map(({ level }) => diagnostics.design.arms[level]);
      expectClose(
        foretold.map((arm) => arm.calibratedRows ?? arm.effectiveRows),
        sizesIn(overlap),
      );
    });

    test("minds a ward with nobody treated only if that ward is asked about", async () => {
      const ward = times(600, (i) => ["east", "west", "closed"][i % 3]);
      const d = data.d.map((value, i) => (ward[i] === "closed" ? 0 : value));
      const result = await checkDesign(
        { ward, d },
        { treatment: "d", covariates: ["ward"], estimand },
      );
      const isAsked = ["ATE", "ATU"].includes(estimand);
      expect(result.diagnostics.design.breaks.map(({ where }) => where)).toEqual(
        isAsked ? ["ward = closed"] : [],
      );
      expect(codes(result).includes("poor-overlap")).toBe(isAsked);
      expect(summary(result)).toContain(`for the ${estimand}`);
    });
  });

  test("names the level and the tail in which nobody is treated", async () => {
    const ward = times(600, (i) => ["east", "west", "closed"][i % 3]);
    const d = data.d.map((value, i) => (ward[i] === "closed" || data.skill[i] > 1 ? 0 : value));
    const covariates = ["ward", "skill", "shared"];
    const result = await checkDesign({ ...data, ward, d }, { treatment: "d", covariates });
    const { breaks } = result.diagnostics.design;
    expect(breaks.map(({ covariate }) => covariate)).toEqual(["ward", "skill"]);
    expect(breaks[0]).toEqual({ covariate: "ward", level: 1, where: "ward = closed", rows: 200 });
    expect(summary(result)).toContain("needs a change");
  });
});

describe("testGraph", () => {
  test("finds the arrow that a diagram lacks, in spite of missing cells", async () => {
    const gaps = mapColumns(data, (values, name) =>
      values.map((value, i) => (name === "m" && i % 5 === 0 ? null : value)),
    );
    const [right, wrong] = await Promise.all(
      [graph, graph.replace("skill -> y", "skill")].map((text) =>
        testGraph(gaps, { graph: text, learner: "glm" }),
      ),
    );
    expect(right.diagnostics.graphTest.rejected).toBe(0);
    const [{ first, second, isRejected }] = wrong.estimates;
    expect([[first, second].sort(), isRejected]).toEqual([["skill", "y"], true]);
  });

  test("with nothing given, the estimate is Pearson's correlation", async () => {
    const { estimates } = await testGraph({ u: data.y, v: data.m }, { graph: "dag { u; v }" });
    const [u, v] = [data.y, data.m].map((values) => {
      const centre = values.reduce((total, value) => total + value) / values.length;
      return values.map((value) => value - centre);
    });
    const inner = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
    expectClose(estimates[0].estimate, inner(u, v) / Math.sqrt(inner(u, u) * inner(v, v)), 0.01);
  });
});

test("the commands take a diagram", () => {
  const text = "dag { age -> { treat re78 }; treat -> re78; educ -> re78 }";
  const run = (...words) =>
    JSON.parse(
      spawnSync(process.execPath, ["build/node/cli.js", ...words, "--graph", text, "--json"])
        .stdout,
    );
  const [file, flags] = ["examples/lalonde.csv", ["--treatment", "treat", "--outcome", "re78"]];
  expect(run("adjustment-sets", ...flags).sets).toEqual([["age"]]);
  for (const command of ["matching", "check-design"])
    expect(run(command, file, ...flags).settings.covariates).toEqual(["age", "educ"]);
  expect(run("test-graph", file).estimates).toHaveLength(2);
});
