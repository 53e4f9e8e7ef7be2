// Errors name the options to change, so that a form can show each beside its field.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { parseAst } from "vite";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { findMethods } from "../../scripts/catalog.js";
import { methodNamed } from "../../src/catalog/methods.js";
import * as library from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { LearnerFailure } from "../../src/learners/custom.js";
import { confounded, roles, times } from "../helpers.js";

const N = 240;
const base = confounded(N);
const column = (value) => times(N, value);
const data = {
  ...base,
  word: column((i) => ["red", "green", "blue"][i % 3]),
  forest: column((i) => ["oak", "elm", "ash"][i % 3]),
  one: column(() => 1),
  signed: column((i) => i - 5),
  site: column((i) => i % 3),
  unit: column((i) => Math.floor(i / 4)),
  year: column((i) => i % 4),
  started: column((i) => Number(i % 4 > 1 && i < N / 2)),
  days: column((i) => 1 + (i % 20)),
  died: column((i) => Number(i % 7 > 1)),
};

const survival = { time: "days", event: "died", treatment: "d", covariates: ["x"] };
const panel = { outcome: "y", treatment: "started", id: "unit", time: "year" };
const USUAL = {
  survivalCurveTmle: { ...survival, learner: "glm" },
  hazardsDifference: survival,
  did: panel,
  syntheticControl: panel,
  discontinuity: { outcome: "y", running: "x", cutoff: 0 },
  experiment: { treatment: "d", metrics: ["y"] },
};

const refusalOf = (call) =>
  Promise.resolve()
    .then(call)
    .then(
      () => expect.fail("expected an error"),
      (error) => {
        expect(error, error.stack).toBeInstanceOf(library.InputError);
        return error;
      },
    );
const refusal = (name, changes, table = data) =>
  refusalOf(() => library[name](table, { ...(USUAL[name] ?? roles), ...changes }));

test.each([
  ["ate", { outcome: "word" }, "outcome"],
  ["ate", { outcome: "WORD" }, "outcome"],
  ["ate", { outcome: undefined }, "outcome"],
  ["ate", { outcome: "one" }, "outcome"],
  ["ate", { treatment: "signed" }, "treatment"],
  ["ate", { treatment: "one" }, "treatment"],
  ["ate", { weights: "word" }, "weights"],
  ["ate", { weights: "word", covariates: ["x", "word"] }, "weights"],
  ["ate", { weights: "signed" }, "weights"],
  ["ate", { control: "7" }, "control"],
  ["ate", { folds: 1 }, "folds"],
  ["ate", { folds: "fould" }, "folds"],
  ["ate", { folds: 500 }, "folds"],
  ["ate", { level: 95 }, "level"],
  ["ate", { learner: "forrest" }, "learner"],
  ["ate", { learner: { type: "forest", trees: 0 } }, "learner"],
  ["ate", { learner: { type: "forest", tres: 9 } }, "learner"],
  ["ate", { learner: { type: "forest", mtry: 99 } }, "learner"],
  ["ate", { learners: { treatment: "forrest" } }, "learners"],
  ["ate", { learners: { outcome: { type: "forest", mtry: 99 } } }, "learners"],
  ["ate", { memoryLimit: 1e5 }, "memoryLimit"],
  ["ate", { memoryLimit: 2 ** 20, repeats: 50 }, "memoryLimit"],
  ["ate", { cluster: "d" }, "cluster"],
  ["ate", { cluster: "site", folds: 5 }, "cluster"],
  ["ate", { covariates: ["x", "agee"] }, "covariates"],
  ["ate", { covariates: ["x", "D"] }, "covariates"],
  ["ate", { categorical: ["agee"] }, "categorical"],
  ["ate", { where: "x >" }, "where"],
  ["ate", { where: "agee > 1" }, "where"],
  ["ate", { where: "x > 1000" }, "where"],
  ["ate", { derive: { w: "x +* 2" } }, "derive"],
  ["ate", { graph: "dag { d -> y -> d }" }, "graph"],
  ["ate", { imputationLearner: "glm" }, "imputationLearner"],
  ["late", { instrument: "one" }, "instrument"],
  ["partiallyLinear", { treatment: ["d", "x"] }, "covariates"],
  ["partiallyLinear", { fixedEffects: ["site^yeer"] }, "fixedEffects"],
  ["drLearner", { modifiers: ["agee"] }, "modifiers"],
  ["drLearner", { effectLearner: "forrest" }, "effectLearner"],
  ["tmle", { bounds: [0, 0.1] }, "bounds"],
  ["subgroupTmle", { subgroups: ["signed"] }, "subgroups"],
  ["matching", { estimand: "ATE", replace: false }, "replace"],
  ["survivalCurveTmle", { horizon: 1000 }, "horizon"],
  ["survivalCurveTmle", { time: "signed" }, "time"],
  ["hazardsDifference", { eventValue: 9 }, "eventValue"],
  ["regression", { family: "poisson" }, "family"],
  ["regression", { variance: "CR2" }, "variance"],
  ["regression", { interactions: ["d:agee"] }, "interactions"],
  ["regression", { covariates: ["word"], reference: { word: "pink" } }, "reference"],
  ["regression", { control: "7" }, "control"],
  ["did", { anticipation: 3 }, "anticipation"],
  ["did", { id: "signed" }, "id"],
  ["syntheticControl", { treatment: "d" }, "treatment"],
  ["discontinuity", { cutoff: 1000 }, "cutoff"],
  ["experiment", { metrics: ["y", "word"] }, "metrics"],
  ["experiment", { metrics: [{ outcome: "y", per: "agee" }] }, "metrics"],
  ["experiment", { treatment: "arm" }, "treatment"],
  ["experiment", { folds: 3 }, "folds"],
  ["onlineAte", { burnIn: 5000 }, "burnIn"],
])("%s with %j is the fault of %s", async (name, changes, first) => {
  const { options, message } = await refusal(name, changes);
  expect(options[0], message).toBe(first);
  expect(Object.keys(methodNamed(name).options)).toEqual(expect.arrayContaining(options));
});

test("further options follow the likeliest, and none that is not at fault", async () => {
  const optionsOf = async (changes) => (await refusal("ate", changes)).options;
  expect(await optionsOf({ cluster: "site", folds: 5 })).toEqual(["cluster", "folds"]);
  expect(await optionsOf({ cluster: "d" })).toEqual(["cluster", "treatment"]);
  expect(await optionsOf({ outcome: "forest", learner: "forest" })).toEqual(["outcome"]);
  expect(await optionsOf({ fold: 3 })).toEqual([]);
  expect((await refusal("ate", {}, 7)).options).toEqual([]);
});

test("a column's problem is blamed afresh in each call", async () => {
  const lines = times(N, (i) => [base.y[i], base.d[i], base.x[i], i === 9 ? "12..5x" : i].join());
  const table = await readTable(new Blob([["y,d,x,cost", ...lines].join("\n")]));
  const first = await refusal("ate", { outcome: "cost", covariates: ["x"] }, table);
  const second = await refusal("ate", { covariates: ["cost"] }, table);
  expect([first.options, second.options]).toEqual([["outcome"], ["covariates"]]);
  expect(second.columns).toEqual(["cost"]);
});

test("a failed learner keeps its class and its cause", async () => {
  const cause = new Error("no");
  const error = await refusal("ate", {
    learner: { fit: () => Promise.reject(cause), predict() {} },
  });
  expect(error).toBeInstanceOf(LearnerFailure);
  expect(error.cause).toBe(cause);
  expect(error.options[0]).toBe("learner");
});

test("a refusal keeps its options on the way from a worker thread", async () => {
  // Only the threads are short of memory, so the refusal can come from nowhere else.
  // Threads outlive a test, so the change is to their class, where it can be undone for all.
  const { postMessage } = Worker.prototype;
  const spy = vi.spyOn(Worker.prototype, "postMessage").mockImplementation(function (message) {
    postMessage.call(this, message.task ? { ...message, memoryLimit: 1 } : message);
  });
  onTestFinished(() => spy.mockRestore());
  const error = await refusal("ate", { learner: "forest", workers: 2 }, confounded(20_000));
  expect([error.code, error.options[0]]).toEqual(["too-large", "memoryLimit"]);
});

test("a later batch of a stream keeps its fault", async () => {
  const batches = [base, { ...base, y: data.word }];
  const error = await refusal("onlineAte", { burnIn: 100 }, batches.values());
  expect(error.message).toContain("In the batch");
  expect([error.options, error.columns]).toEqual([["outcome"], ["y"]]);
});

test("reading and planning name their own options", async () => {
  const read = (text, options) => refusalOf(() => readTable(new Blob([text]), options));
  const ragged = `a,b\n${"1,2\n".repeat(200)}1,2,3\n`;
  expect((await read(ragged)).options[0]).toBe("delimiter");
  expect((await read("a,b\n1,2\n", { limits: { cells: -1 } })).options).toEqual(["limits"]);
  expect((await refusalOf(() => library.power({ effect: 1 }))).options[0]).toBe("sd");
});

describe("the source", () => {
  const FOLDERS =
    /^(base|data|diagrams|engine|estimation|io|learners|methods|planning|post|rerun|stats)\/.*(?<!\.d)\.ts$/;
  /** The file, the data or the result is at fault, or an option that does not exist. */
  const BLAMELESS =
    /^(bad-(data|source|result|model)|(damaged|unreadable)-file|unsupported-format|not-(saveable|a-saved-file)|newer-format|no-(estimates|scores|conditional-model|sensitivity|e-value)|unknown-option)$/;

  function* nodesOf(node) {
    if (typeof node?.type === "string") yield node;
    for (const child of Object.values(node ?? {}))
      if (typeof child === "object") yield* nodesOf(child);
  }
  const calls = readdirSync("src", { recursive: true })
    .filter((file) => FOLDERS.test(file))
    .flatMap((file) => {
      const text = readFileSync(join("src", file), "utf8");
      if (!/InputError|refuseUnused/.test(text)) return [];
      return [...nodesOf(parseAst(text, { lang: "ts" }))]
        .filter(({ callee }) => ["InputError", "refuseUnused"].includes(callee?.name))
        .map(({ callee, arguments: given }) => ({ file, name: callee.name, given }));
    });
  const errors = calls.filter(({ name }) => name === "InputError");

  // Where a code is usually an option's fault and here is not, the third argument is {}.
  test("says what is at fault in every error", () => {
    expect(errors.length).toBeGreaterThan(500);
    const silent = errors.filter(
      ({ given }) => given.length < 3 && !BLAMELESS.test(given[0].value),
    );
    expect(silent.map(({ file, given }) => `${file}: ${given[0].value}`)).toEqual([]);
  });

  test("names an option in every refusal of an unused one", () => {
    const faults = calls
      .filter(({ name }) => name === "refuseUnused")
      .flatMap(({ given }) => given[0].properties);
    expect(faults.length).toBeGreaterThan(20);
    const silent = faults.filter(({ value }) => !(value.elements?.length > 1));
    expect(silent.map(({ key }) => key.value)).toEqual([]);
  });

  test("blames, in a method's folder, only options of that method", () => {
    const blamed = findMethods().flatMap(({ name, folder }) =>
      errors
        .filter(({ file }) => file.startsWith(`${folder}/`))
        .flatMap(({ given }) => given[2]?.properties ?? [])
        .filter(({ key }) => key.name === "option")
        .flatMap(({ value }) => value.elements ?? value)
        .flatMap(({ type, value }) => (type === "Literal" ? [[name, value]] : [])),
    );
    expect(blamed.length).toBeGreaterThan(300);
    const strangers = blamed.filter(([name, option]) => !(option in methodNamed(name).options));
    expect(strangers).toEqual([]);
  });
});
