import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import * as library from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { inWordsOf, markedName } from "../../src/project/codebook.js";
import { report } from "../../src/report/plot.js";
import { OFFERS } from "../../src/workbench/offers.js";
import { differences, isDoubtful } from "../../src/workbench/state/comparison.js";
import {
  diagramFrom,
  withArrowToggled,
  withUnmeasured,
} from "../../src/workbench/state/diagram.js";
import {
  analysisOf,
  designOptionsOf,
  newDraft,
  preparedOf,
} from "../../src/workbench/state/draft.js";
import { whereOf } from "../../src/workbench/state/filters.js";
import { adviceFor, search } from "../../src/workbench/state/guidance.js";
import { remediesFor } from "../../src/workbench/state/remedies.js";
import { sizeWarning } from "../../src/workbench/state/size.js";
import { keyOf, Store } from "../../src/workbench/state/store.js";
import { optionOf, valueFrom } from "../../src/workbench/state/values.js";
import { lalonde } from "../helpers.js";
import { fill, men, runOf, service, storeWith, usual } from "./support.js";

const roles = { outcome: "re78", treatment: "treat", covariates: ["age", "educ"], learner: "glm" };
const optionsIn = (store) => analysisOf(store.dataset.value).options;
const setDraft = (store, changes) => store.editDraft((draft) => ({ ...draft, ...changes }));
const textOf = async (blob) =>
  new TextDecoder("utf-8", { ignoreBOM: true }).decode(await blob.arrayBuffer());

describe("the draft", () => {
  test("runs as the library does, with its marks, filters and derived columns", async () => {
    const store = await storeWith(men, { ...usual, outcome: ["gain"], seed: " 3 " });
    setDraft(store, {
      categorical: ["educ", "re74"],
      filters: [
        { column: "race", operator: "!=", value: "hispan" },
        { column: "age", operator: "<", value: "" },
      ],
      derive: [
        ["gain", "re78 - re75"],
        ["unused", "log(0)"],
      ],
    });
    const { analysis, report } = await runOf(store);
    const options = {
      ...roles,
      outcome: "gain",
      seed: 3,
      categorical: ["educ"],
      where: "race != 'hispan'",
      derive: { gain: "re78 - re75" },
    };
    expect(analysis.options).toEqual({ ...options, learner: "glm" });
    expect(report.estimates).toEqual((await library.ate(lalonde, options)).estimates);
  });

  test("keeps a setting with its column, and roles across methods", async () => {
    const store = await storeWith(men, { ...usual, control: "1" });
    fill(store, { treatment: ["married"] });
    expect(optionsIn(store).control).toBeUndefined();
    fill(store, { method: "att", treatment: ["treat"] });
    expect(optionsIn(store)).toEqual({
      outcome: "re78",
      treatment: "treat",
      covariates: ["age", "educ"],
      control: "1",
    });
  });

  test("of other data starts afresh, and that of an edited file carries over", async () => {
    const store = new Store(service);
    await store.openExample("effectCdf");
    expect(optionsIn(store).bandwidth).toBeDefined();
    await store.openFile(men);
    fill(store, { method: "effectCdf", ...usual });
    expect(optionsIn(store)).toEqual(roles);
    await store.openFile(new File([men, "\n"], men.name));
    expect(store.project.value.datasets).toHaveLength(3);
    expect(optionsIn(store)).toEqual(roles);
  });

  test.each([
    [{ outcome: [] }, "outcome"],
    [{ outcome: ["race"] }, "outcome"],
    [{ cluster: ["treat"] }, "cluster"],
    [{ learners: "{oops" }, "learners"],
  ])("with %o is refused for its %s, until it changes", async (changes, option) => {
    const store = await storeWith(men, { ...usual, ...changes });
    await store.run();
    expect(store.fault.value.options[0]).toBe(option);
    fill(store, { [option]: option === "outcome" ? ["re78"] : "" });
    expect(store.fault.value).toBeUndefined();
  });

  test.each([
    ["linearFunctional", "functional", "{ shift: 1 }", { shift: 1 }],
    ["linearFunctional", "functional", [["setTo", "dose"]], { setTo: "dose" }],
    ["linearFunctional", "functional", [["derivative", ""]], "derivative"],
    [
      "communityTmle",
      "policies",
      [
        ["level", "1"],
        ["chance", "0.5"],
      ],
      [{ level: 1 }, { chance: 0.5 }],
    ],
    [
      "experiment",
      "split",
      [
        ["a b", "0.2"],
        ["c", "0.8"],
        ["", ""],
      ],
      { "a b": 0.2, c: 0.8 },
    ],
    [
      "experiment",
      "metrics",
      ["x", '{"outcome":"y","per":"z"}'],
      ["x", { outcome: "y", per: "z" }],
    ],
    [
      "ate",
      "learner",
      [
        ["type", "forest"],
        ["trees", "50"],
      ],
      { type: "forest", trees: 50 },
    ],
    [
      "counterfactualModifierMsm",
      "otherRegimes",
      [
        ["", "[1,0]"],
        ["", ""],
      ],
      [[1, 0]],
    ],
    [
      "networkBounds",
      "contrasts",
      [["mine", "[[1,1],[0,1]]"]],
      {
        mine: [
          [1, 1],
          [0, 1],
        ],
      },
    ],
  ])("of %s reads %s from %j", (method, name, value, option) => {
    const entry = OFFERS.find((offer) => offer.name === method).entries.find(
      (each) => each.name === name,
    );
    expect(optionOf(entry, value)).toEqual(option);
    expect(optionOf(entry, valueFrom(entry, option))).toEqual(option);
  });

  test.each([
    [[["", "0.3"]], "has a value and no name"],
    [
      [
        ["a", "0.3"],
        ["a", "0.7"],
      ],
      "twice",
    ],
  ])("refuses the entries %j, one of which would be ignored", (pairs, words) => {
    expect(() => optionOf({ name: "split", input: "json" }, pairs)).toThrow(words);
  });

  test.each([
    ["ate", {}, undefined],
    ["att", {}, "ATT"],
    ["ato", {}, "ATO"],
    ["matching", {}, "ATT"],
    ["matching", { "estimand/matching/": "ATE" }, undefined],
    ["tmle", { "estimands/tmle/": "ATC, ATE" }, "ATU"],
  ])("of %s with %j has its design checked for the estimand %s", (method, settings, estimand) => {
    const values = { treatment: ["d"], covariates: ["x"], ...settings };
    expect(designOptionsOf({ draft: { ...newDraft(), method, values } }).estimand).toBe(estimand);
  });

  test("quotes the names and labels of its filters", () => {
    const filters = [
      { column: "zip code", operator: "==", value: "007" },
      { column: "in", operator: ">=", value: "-1.5" },
      { column: "x", operator: "not missing", value: "" },
      { expression: "a or b" },
      { column: "name", operator: "!=", value: "O'Neil" },
    ];
    expect(whereOf(filters)).toBe(
      "`zip code` == '007' and `in` >= -1.5 and not missing(x) and (a or b) and name != 'O\\'Neil'",
    );
  });
});

describe("the data", () => {
  test("that was chosen last is the one that opens, and a refusal changes nothing", async () => {
    const store = await storeWith();
    const before = store.project.value;
    await Promise.all([
      store.openFile(new File(["a,b\n1,2\n"], "first.csv")),
      store.openFile(new File(["a,b\n"], "header.csv")),
    ]);
    expect(store.project.value).toBe(before);
    expect(store.refusal.value).toMatchObject({
      source: { name: "header.csv" },
      fault: { code: "no-rows" },
    });
    expect(store.jobs.value).toEqual([]);
  });

  test("sorts with missing values last, and keeps every digit", async () => {
    const store = await storeWith(new File(["x,s\n1234567.89,b10\n,b9\n-2,\n"], "x.csv"), {});
    const column = async (name, isDescending) =>
      (
        await store.ask("cells", {
          ...preparedOf(store.dataset.value),
          sort: { column: name, isDescending },
          from: 0,
          count: 9,
          columns: [name],
        })
      ).rows.map(({ cells }) => cells[0]);
    expect(await column("x", true)).toEqual(["1234567.89", "-2", ""]);
    expect(await column("s", false)).toEqual(["b9", "b10", ""]);
  });

  test("is cross-tabulated within its filters", async () => {
    const store = await storeWith();
    setDraft(store, { filters: [{ column: "age", operator: "<", value: "30" }] });
    const { across, rows } = await store.ask("crossTab", {
      ...preparedOf(store.dataset.value),
      down: "race",
      across: "treat",
    });
    const data = await readTable(men);
    const count = (race, treat) =>
      data.race.filter((each, i) => each === race && data.treat[i] === +treat && data.age[i] < 30)
        .length;
    expect(rows).toEqual(
      ["black", "hispan", "white"].map((level) => ({
        level,
        counts: across.map((treat) => count(level, treat)),
      })),
    );
  });

  test("that will not fit is warned of", () => {
    const columns = Array.from({ length: 20 }, (_, j) => `x${j}`);
    const warning = (rows, kept = rows) =>
      sizeWarning({ rows, columns }, kept, { covariates: columns });
    expect(warning(1e6)).toBeUndefined();
    expect(warning(4e6)).toMatch(/may need about \d\.\d GB/);
    expect(warning(4e6, 1e5)).toBeUndefined();
  });
});

describe("a run", () => {
  test("is made once, however often it is asked for, and its removal can be undone", async () => {
    const store = await storeWith();
    await Promise.all([store.run(), store.run()]);
    await store.run();
    const before = store.project.value;
    expect(before.runs).toHaveLength(1);
    store.remove({ run: 1 });
    store.remove({ run: 1 });
    store.remove({ dataset: 1 });
    store.undo();
    store.undo();
    expect(store.project.value).toEqual(before);
  });

  test("that is being repeated for other outcomes is cancelled with no error", async () => {
    const store = await storeWith();
    const faults = [];
    const repeating = store.repeatFor(await runOf(store), ["re74", "re75"], (fault) =>
      faults.push(fault),
    );
    store.jobs.value[0].cancel();
    await repeating;
    expect([faults, store.project.value.runs.length]).toEqual([[], 1]);
  });

  test.each([
    ["{} = 1", "North"],
    ["{} = 1 or 2", "Region = 1 or 2"],
    ["{} = 1 or {} = 2", "North or South"],
  ])("words the rule %s as %s", (rule, worded) => {
    const codebook = { r: { label: "Region", values: { 1: "North", 2: "South" } } };
    expect(inWordsOf(codebook, rule.replaceAll("{}", markedName("r")))).toBe(worded);
  });

  test("speaks in the codebook's words, whenever those were given", async () => {
    const { report } = await runOf(await storeWith());
    const codebook = {
      re78: { label: "earnings", unit: "dollars" },
      treat: { values: { 0: "waiting", 1: "training" } },
    };
    const { answer, findings } = inWordsOf(codebook, report.digest);
    expect(answer).toMatch(
      /^Compared with waiting, training (raises|lowers) earnings by an estimated [\d,]+ dollars/,
    );
    expect(findings.figures[0].chart.x.label).toBe("Effect on earnings (dollars)");
    expect(inWordsOf({ re75: { unit: "kg" } }, report.digest.answer)).not.toContain("kg");
  });

  test("gives every input row back, with its id, in a file that Excel reads", async () => {
    const lines = Array.from(
      { length: 80 },
      (_, i) => `${String(i).padStart(3, "0")},Zoë,${i % 2},${i === 2 ? "" : (i * 7) % 11}`,
    );
    const store = await storeWith(new File([["id,used,d,y", ...lines].join("\n")], "x.csv"), {
      ...usual,
      outcome: ["y"],
      treatment: ["d"],
      covariates: [],
    });
    const run = await runOf(store);
    const file = await store.ask("download", { run: keyOf(run), kind: "rows" });
    expect(await textOf(file)).toMatch(/^\ufeffid,used,d,y,used \(result\),.*\r\n000,Zoë,0,0,1,/);
    const { influence } = await readTable(file);
    const { rows } = library.load(await store.files.value.get(run.result).arrayBuffer());
    expect([...influence]).toEqual([...rows.influence].toSpliced(2, 0, Number.NaN));
  });

  test("is compared by what differs, and marked if it cannot be trusted", async () => {
    const store = await storeWith(men, { ...usual, covariates: ["age", "educ", "re74"] });
    setDraft(store, { derive: [["copy", "treat * 2"]] });
    const first = await runOf(store);
    fill(store, { covariates: ["age", "educ", "re74", "copy"] });
    const second = await runOf(store);
    expect(differences([first, second])).toEqual({
      titles: ["Covariates", "Derive"],
      cells: [
        ["3 shared", "–"],
        ["3 shared, copy", "copy = treat * 2"],
      ],
    });
    expect([first, second].map(isDoubtful)).toEqual([false, true]);
    expect(
      remediesFor(first, "poor-overlap").flatMap(({ change }) => change?.({}).method ?? []),
    ).toEqual(["att", "ato"]);
  });

  test("is followed up as the library would", async () => {
    const store = await storeWith(men, { method: "causalForest", ...usual, trees: "100" });
    const run = await runOf(store);
    const result = await library.causalForest(lalonde, { ...roles, trees: 100 });
    const follow = async (tool, options, file, derive) => {
      await store.followUp(run, { tool, options, derive }, file, ({ message }) =>
        expect.fail(message),
      );
      return store.project.value.runs[0].followUps.at(-1);
    };
    const rowsOf = ({ file }) => readTable(store.files.value.get(file));
    const fresh = new File(["id,age,educ\na,20,9\nb,45,12\n"], "new.csv");
    const scored = await rowsOf(await follow("score", {}, fresh));
    expect(scored.id).toEqual(["a", "b"]);
    expect(scored.estimate).toEqual(
      (await library.effects(result, await readTable(fresh))).estimate,
    );
    expect([...(await rowsOf(await follow("allocate", { budget: 50 }))).arm]).toEqual(
      (await library.allocate(result, { budget: 50 })).rows.arm,
    );
    const { figures } = await follow("groups", { by: "old" }, undefined, { old: "re75 > 0" });
    const { followUps } = store.project.value.runs[0];
    store.remove({ followUp: { run: run.id, removed: followUps[2] } });
    expect(store.project.value.runs[0].followUps).toHaveLength(2);
    store.undo();
    expect(store.project.value.runs[0].followUps).toEqual(followUps);
    const within = await library.causalForest(lalonde, { ...roles, trees: 100, where: "re75 > 0" });
    expect(figures[0].chart.rows[1].estimate).toBe(within.estimates[0].estimate);
  });

  test("comes from a file that save wrote, in this release or the first", async () => {
    const result = await library.att(lalonde, roles);
    const store = await storeWith();
    await store.openFile(new File([library.save(result)], "att.orthogon"));
    const [run] = store.project.value.runs;
    expect(run.report.estimates).toEqual(result.estimates);
    await store.revise(run);
    expect((await runOf(store)).report.estimates).toEqual(result.estimates);

    const old = Object.values(
      JSON.parse(readFileSync("test/fixtures/saved-v1-effects.json", "utf8")),
    );
    const files = JSON.stringify(old).match(/T1JUSE9HT0[\w+/=]+/g);
    expect(files.length).toBeGreaterThan(1);
    for (const text of files)
      expect(
        await store.openFile(new File([Buffer.from(text, "base64")], "old")),
        store.failure.value?.message,
      ).toBe("result");
  });
});

describe("guidance", () => {
  function* paths(answers = {}) {
    const { questions, recommended } = adviceFor(answers);
    const { key, choices } = questions.at(-1);
    if (answers[key]) return yield [Object.values(answers).join(" "), recommended?.offer.name];
    for (const answer of Object.keys(choices)) yield* paths({ ...answers, [key]: answer });
  }

  test("leads from every set of answers to one method", () => {
    const found = Object.fromEntries(paths());
    expect(Object.values(found)).not.toContain(undefined);
    expect(found).toMatchObject({
      "random binary arms everyone": "experiment",
      "random time": "survivalCurveTmle",
      "observed time": "survivalCurveTmle",
      "observed number arms everyone": "ate",
      "observed binary arms everyone": "tmle",
      "observed binary arms treated": "att",
      "observed number arms each": "causalForest",
      "observed number dose": "partiallyLinear",
      "date few": "syntheticControl",
      threshold: "discontinuity",
      "instrument arms": "late",
    });
  });

  test.each([
    ["cuped", "experiment"],
    ["Event study", "did"],
    ["TMLE", "tmle"],
    ["rdd", "discontinuity"],
    ["overlap weights", "ato"],
  ])("finds %s first in %s", (text, name) => expect(search(text)[0].name).toBe(name));

  test("offers every method under a title of its own", () =>
    expect(new Set(OFFERS.map(({ title }) => title)).size).toBe(METHODS.length));

  test("draws a diagram whose adjustment set follows its arrows", () => {
    const setsOf = (graph) => library.adjustmentSets(graph, { treatment: "d", outcome: "y" }).sets;
    const graph = diagramFrom("d", "y", ["a b", "c"], ["m"]);
    expect(setsOf(graph)).toEqual([["a b", "c"]]);
    expect(setsOf(withArrowToggled(graph, "c", "d"))).toEqual([["a b"]]);
    expect(setsOf(withArrowToggled(graph, "d", "c"))).toEqual([["a b"]]);
    expect(setsOf(withUnmeasured(graph, "c"))).toEqual([]);
  });
});

test("a unit that is percentage points does not scale the report's interval", async () => {
  const result = await library.ate(lalonde, roles);
  const low = Math.round(result.estimates[0].confLow).toLocaleString("en-US");
  expect(report(result, { unit: "percentage points" })).toContain(`interval runs from ${low} to`);
});
