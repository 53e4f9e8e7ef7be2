import { expect, test } from "vitest";
import { stringsIn } from "../../src/base/options.js";
import { METHODS } from "../../src/catalog/methods.js";
import { load } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { inWordsOf } from "../../src/project/codebook.js";
import { digestOf } from "../../src/report/digest.js";
import { simulate } from "../../src/simulate/index.js";
import { analysisOf } from "../../src/workbench/state/draft.js";
import { keyOf, Store } from "../../src/workbench/state/store.js";
import { runOf, service } from "./support.js";

test.each(METHODS)(
  "the example of $name is worded by its story, and by nothing else changed",
  { tags: "slow" },
  async (method) => {
    const store = new Store(service);
    await store.openExample(method.name);
    const run = await runOf(store);
    expect(run.report.truth).toBeTypeOf("number");
    const result = load(await store.files.value.get(run.result).arrayBuffer());
    expect(inWordsOf({}, run.report.digest)).toEqual(
      digestOf(result, method, { origin: { example: method.name } }),
    );

    const { data, options } = await simulate(method.name);
    expect(Object.keys(data)).toEqual(store.dataset.value.columns);
    const { edges, ...given } = options;
    for (const [name, value] of Object.entries(given))
      expect([result.settings[name]].flat(), name).toEqual([value].flat());

    const { codebook, rows, columns } = store.dataset.value;
    const worded = inWordsOf(codebook, run.report.digest);
    expect(JSON.stringify(worded)).not.toMatch(/[\uf8f0-\uf8f2]|NaN|undefined/);
    const labels = Object.values(codebook).map(({ label }) => label);
    expect(labels.some((label) => `${worded.question} ${worded.answer}`.includes(label))).toBe(
      true,
    );
    // Other names are words too, which a sentence may use in its own sense.
    const codes = new RegExp(
      `(?<![\\w'-])(${columns.filter((name) => /\d|^[d-y]$/.test(name)).join("|") || "none at all"})(?![\\w'-])`,
    );
    const { question, answer, estimates, findings } = worded;
    expect(
      stringsIn([
        question,
        answer,
        estimates,
        findings.blocks,
        findings.figures.map(({ title, description }) => [title, description]),
      ]).filter((text) => codes.test(text)),
    ).toEqual([]);

    const written = await readTable(await store.ask("download", { run: keyOf(run), kind: "rows" }));
    expect(Object.keys(written)).toEqual(expect.arrayContaining(columns));
    expect(written.used).toHaveLength(rows);

    await store.revise(run);
    expect(analysisOf(store.dataset.value)).toEqual(run.analysis);
  },
);
