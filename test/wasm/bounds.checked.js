// Runs only against the build with bounds checks, beside the learners' tests.

import { expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import * as library from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import { inWorkspace } from "../../src/wasm/load.js";
import { quickHal } from "../helpers.js";

test("a read past an array's end traps", () =>
  inWorkspace(async (workspace) => {
    const { call } = await workspace.instance("targeting");
    call.emitLink(0, new Float64Array(4), 4);
    expect(() => call.emitLink(0, new Float64Array(4), 5)).toThrow("core failed in emitLink");
  }));

test.each(METHODS)("$name stays within its arrays", async ({ name, options: fields }) => {
  const { data, options } = await simulate(name, { n: 301 });
  const quick = {
    ...(fields.learner && { learner: "glm" }),
    ...(fields.trees && { trees: 50 }),
    ...quickHal(fields),
  };
  expect((await library[name](data, { ...options, ...quick, workers: 1 })).method).toBe(name);
});
