import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import { ate, load } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { WorkbenchService } from "../../src/workbench/service/service.js";
import { lalonde } from "../helpers.js";

const fileOf = (content, name = "data.csv") => ({
  file: new File([content], name),
  dialect: {},
  categorical: [],
});
const men = fileOf(readFileSync("examples/lalonde.csv"));
const values = {
  outcome: ["re78"],
  treatment: ["treat"],
  covariates: ["age", "educ"],
  learner: "glm",
};
const run = (service, changes, method = "ate") =>
  service.run({ method, values: { ...values, ...changes } }, () => {});

async function opened(source = men) {
  const service = new WorkbenchService();
  await service.open(source);
  return service;
}

test("every method is offered under a question, with every required option in sight", () => {
  const { offers } = new WorkbenchService().catalogue();
  expect(new Set(offers.map(({ question, title }) => question + title)).size).toBe(METHODS.length);
  for (const [k, { entries }] of offers.entries()) {
    const required = Object.keys(METHODS[k].options).filter(
      (name) => METHODS[k].options[name].required,
    );
    const inSight = entries.filter(({ isAdvanced }) => !isAdvanced).map(({ name }) => name);
    expect(inSight).toEqual(expect.arrayContaining(required));
    expect(inSight.length).toBeLessThan(12);
  }
});

test("a column that is corrected to labels is fitted as categories, and the exports hold the result", async () => {
  const service = await opened({ ...men, categorical: ["educ"] });
  const { id, headline, digest } = await run(service, { seed: " 3 ", calibrate: "false" });
  const expected = await ate(lalonde, {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "educ"],
    categorical: ["educ"],
    learner: "glm",
    seed: 3,
    calibrate: false,
  });
  expect(headline.estimate).toBeCloseTo(expected.estimates[0].estimate, 6);
  expect(digest.code.command).toContain("--categorical educ");
  const exported = (kind) => service.file({ id, kind });
  expect((await readTable(exported("estimates"))).confLow[0]).toBe(headline.confLow);
  expect((await readTable(exported("rows"))).influence).toHaveLength(614);
  expect(load(new Uint8Array(await exported("saved").arrayBuffer())).estimates[0]).toEqual(
    headline,
  );
});

test.each([
  [{ outcome: [] }, "outcome"],
  [{ outcome: ["race"] }, "outcome"],
  [{ treatment: ["re74"] }, "treatment"],
  [{ weights: ["race"] }, "weights"],
  [{ control: "7" }, "control"],
  [{ folds: "1" }, "folds"],
  [{ folds: "fould" }, "folds"],
  [{ level: "95" }, "level"],
  [{ learner: "forrest" }, "learner"],
  [{ learner: '{"type":"forest","trees":0}' }, "learner"],
  [{ learners: "{oops" }, "learners"],
  [{ learners: "treatment=forrest" }, "learners"],
  [{ memoryLimit: "1000" }, "memoryLimit"],
])("%o is the fault of %s", async (changes, field) => {
  await expect(run(await opened(), changes)).rejects.toMatchObject({ field });
});

test("a file that is refused leaves the last one open, and its fault points to the remedy", async () => {
  const service = await opened();
  await expect(service.open(fileOf("a,b\n1,2\n3,4,5\n"))).rejects.toMatchObject({
    field: "delimiter",
  });
  expect((await run(service)).data).toBe("data.csv");
});

test("the truth is told only for an example that is run as it came", async () => {
  const service = new WorkbenchService();
  const { values: current } = await service.open({ example: "partiallyLinear", categorical: [] });
  const truthOf = async (changes) =>
    (await service.run({ method: "partiallyLinear", values: { ...current, ...changes } }, () => {}))
      .truth;
  expect(Number(await truthOf())).toBe(0.5);
  expect(await truthOf({ covariates: [] })).toBeUndefined();
});
