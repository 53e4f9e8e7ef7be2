import { readFileSync } from "node:fs";
import { Context } from "../../src/workbench/service/context.js";
import { answer } from "../../src/workbench/service/service.js";
import { entriesOf, withValue } from "../../src/workbench/state/draft.js";
import { Store } from "../../src/workbench/state/store.js";

/** The worker's code on this thread. Answers are cloned, as they are between threads. */
export function service(name, request, files, { signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener("abort", () => reject(signal.reason));
    answer(name, structuredClone(request), new Context(files, onProgress)).then(
      (value) => resolve(structuredClone(value)),
      reject,
    );
  });
}

export const men = new File([readFileSync("examples/lalonde.csv")], "lalonde.csv");
export const usual = {
  outcome: ["re78"],
  treatment: ["treat"],
  covariates: ["age", "educ"],
  learner: "glm",
};

/** As if typed into the form, in order. */
export function fill(store, { method, ...values }) {
  if (method) store.editDraft((draft) => ({ ...draft, method }));
  for (const [name, value] of Object.entries(values))
    store.editDraft((draft) =>
      withValue(
        draft,
        entriesOf(draft).find((entry) => entry.name === name),
        value,
      ),
    );
}

export async function storeWith(file = men, values = usual) {
  const store = new Store(service);
  await store.openFile(file);
  fill(store, values);
  return store;
}

/** Fails with the store's own words. */
export async function runOf(store) {
  const id = await store.run();
  if (id === undefined) throw new Error((store.fault.value ?? store.failure.value).message);
  return store.project.value.runs.find((run) => run.id === id);
}
