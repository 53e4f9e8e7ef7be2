// Whatever is done in whatever order, a run is the library's on what the form shows, and a project survives its file.

import fc from "fast-check";
import { expect, test } from "vitest";
import { rng } from "../../bench/random.js";
import * as library from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { filesToKeep } from "../../src/project/project.js";
import { analysisOf, entriesOf, valueIn } from "../../src/workbench/state/draft.js";
import { Store } from "../../src/workbench/state/store.js";
import { fill, service } from "./support.js";

function fileOf(name, seed) {
  const { uniform, normal } = rng(seed);
  const lines = Array.from({ length: 160 }, () => {
    const [x, g, d, e] = [
      normal(),
      Math.floor(4 * uniform()),
      +(uniform() < 0.5),
      +(uniform() < 0.5),
    ];
    return [x + d + normal(), g - e + normal(), d, e, x, g].join();
  });
  return new File([["y,z,d,e,x,g", ...lines].join("\n")], name);
}

const FILES = [
  fileOf("a.csv", 1),
  fileOf("a.csv", 2),
  fileOf("b.csv", 3),
  new File(["y,d\n"], "a.csv"),
  new File([""], "empty.csv"),
];
const SETTINGS = {
  outcome: [["y"], ["z"], ["w"], []],
  treatment: [["d"], ["e"]],
  covariates: [["x"], ["x", "g"], ["g", "z"], []],
  control: ["", "1"],
  seed: ["", "7"],
  learner: ["glm", "ridge"],
  level: ["", "0.9"],
};

const pick = fc.nat(99);
const action = fc.oneof(
  {
    weight: 2,
    arbitrary: fc.tuple(fc.constant("open"), fc.array(pick, { minLength: 1, maxLength: 2 })),
  },
  {
    weight: 5,
    arbitrary: fc.tuple(fc.constant("set"), fc.constantFrom(...Object.keys(SETTINGS)), pick),
  },
  { weight: 4, arbitrary: fc.tuple(fc.constant("run")) },
  fc.tuple(
    fc.constantFrom(
      "method",
      "mark",
      "filter",
      "derive",
      "switch",
      "cancel",
      "revise",
      "remove",
      "undo",
      "reopen",
    ),
    pick,
  ),
);
const among = (items, k) => items[k % items.length];

/** The form's fields, read as a person would, with no help from the code that makes the options. */
function shownIn({ draft }) {
  const field = (name) => {
    const entry = entriesOf(draft).find((each) => each.name === name);
    return entry ? valueIn(draft, entry) : "";
  };
  const [covariates, [filter]] = [field("covariates") || [], draft.filters];
  return {
    outcome: field("outcome")[0],
    treatment: field("treatment")[0],
    covariates,
    ...Object.fromEntries(["control", "learner"].filter(field).map((name) => [name, field(name)])),
    ...Object.fromEntries(
      ["seed", "level"].filter(field).map((name) => [name, Number(field(name))]),
    ),
    ...(filter && { where: `x > ${filter.value}` }),
    derive: Object.fromEntries(draft.derive),
    categorical: draft.categorical,
  };
}

async function play(actions, tally) {
  let store = new Store(service);
  const onScreen = new Map();
  const open = async (ks) => {
    const before = store.dataset.value;
    const opened = (await Promise.all(ks.map((k) => store.openFile(among(FILES, k))))).at(-1);
    if (!opened) return expect(store.dataset.value).toBe(before);
    onScreen.set(store.dataset.value.id, among(FILES, ks.at(-1)));
    if (!store.dataset.value.draft.values.outcome)
      fill(store, { outcome: ["y"], treatment: ["d"], covariates: ["x"], learner: "glm" });
  };
  const setDraft = (changes) => store.editDraft((draft) => ({ ...draft, ...changes }));
  const steps = {
    open,
    set: (name, k) =>
      entriesOf(store.dataset.value.draft).some((entry) => entry.name === name) &&
      fill(store, { [name]: among(SETTINGS[name], k) }),
    method: (k) =>
      fill(store, { method: among(["ate", "att", "partiallyLinear"], k), learner: "glm" }),
    mark: (k) => setDraft({ categorical: among([[], ["g"]], k) }),
    filter: (k) =>
      setDraft({ filters: among([[], [{ column: "x", operator: ">", value: "-1" }]], k) }),
    derive: (k) =>
      setDraft({ derive: among([[], [["w", "y + z"]], [["w", "y * 2"]], [["x", "x * x"]]], k) }),
    switch: (k) =>
      store.edit((project) => ({ ...project, current: among(project.datasets, k).id })),
    remove: (k) => store.remove({ run: among(store.project.value.runs, k)?.id }),
    undo: () => store.undo(),
    async cancel() {
      const { runs } = store.project.value;
      const running = store.run();
      store.jobs.value[0]?.cancel();
      await running;
      expect(store.project.value.runs).toBe(runs);
    },
    async revise(k) {
      const run = among(store.project.value.runs, k);
      if (!run) return;
      await store.revise(run);
      expect(analysisOf(store.dataset.value)).toEqual(run.analysis);
      tally.revised++;
    },
    async reopen() {
      const project = store.project.value;
      const file = await store.ask("pack", {
        project,
        files: filesToKeep(project, store.files.value),
      });
      store = new Store(service);
      await store.openFile(new File([file], "saved"));
      expect(store.project.value).toEqual(project);
      tally.reopened++;
    },
    async run() {
      const dataset = store.dataset.value;
      const data = await readTable(onScreen.get(dataset.id));
      const expected = await library[dataset.draft.method](data, shownIn(dataset)).catch(
        (error) => error,
      );
      const id = await store.run();
      if (expected instanceof library.InputError)
        return expect(store.fault.value.code).toBe(expected.code);
      expect(store.project.value.runs.find((run) => run.id === id).report.estimates).toEqual(
        expected.estimates,
      );
      tally.compared++;
    },
  };
  await open([0]);
  for (const [name, ...given] of [...actions, ["run"], ["reopen"]]) await steps[name](...given);
}

test("after any actions, a run is the library's on what is shown, and reopening changes nothing", {
  tags: "slow",
}, async () => {
  const tally = { compared: 0, revised: 0, reopened: 0 };
  const actions = fc.array(action, { minLength: 10, maxLength: 40, size: "max" });
  await fc.assert(
    fc.asyncProperty(actions, (each) => play(each, tally)),
    { seed: 1, numRuns: Number(process.env.ORTHOGON_PROPERTY_RUNS ?? 60) },
  );
  expect(tally.compared).toBeGreaterThan(150);
  expect(tally.revised).toBeGreaterThan(3);
});
