// The slower half of what every method must do. test/methods/contract.test.js has the rest.

import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { describe, expect, test } from "vitest";
import { kebabCase } from "../../src/base/options.js";
import { METHODS } from "../../src/catalog/methods.js";
import {
  DATA_ALARMS,
  expectFinite,
  expectRefusal,
  mapColumns,
  offeredBy,
  quickHal,
  times,
} from "../helpers.js";
import { estimatesOfExample, isSampled, run } from "./support.js";

function deeplyFrozen(value) {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  for (const item of Object.values(value)) deeplyFrozen(item);
  return Object.freeze(value);
}

const buffersIn = (value) =>
  ArrayBuffer.isView(value)
    ? [value.buffer]
    : Object.values(typeof value === "object" && value ? value : {}).flatMap(buffersIn);

describe.each(METHODS)("$name", async ({ name, options: fields }) => {
  const method = orthogon[name];
  const { data, options: roles } = await simulate(name, { n: 600 });
  const options = {
    ...roles,
    ...offeredBy(fields)({ learner: "glm", trees: 60, checkSeeds: false }),
    ...quickHal(fields),
  };
  const plain = await method(data, options);

  test("its example runs from the command line as from the library, and raises no false alarm", async () => {
    const example = await simulate(name);
    const printed = JSON.parse(
      run(process.execPath, ["build/node/cli.js", kebabCase(name), "--example", "--json"]),
    );
    expect(printed.truth).toEqual(example.truth);
    if (isSampled(name)) expect(printed.estimates).toEqual(await estimatesOfExample(name));
    expect(printed.warnings.filter(({ code }) => DATA_ALARMS.test(code))).toEqual([]);
  });

  test("leaves its inputs as they were, and shares no memory with them", async () => {
    const copy = structuredClone(data);
    const result = await method(deeplyFrozen(copy), deeplyFrozen(structuredClone(options)));
    expect(copy).toEqual(data);
    const given = new Set(buffersIn(copy));
    expect(
      Object.keys(result.rows).filter((column) => given.has(result.rows[column].buffer)),
    ).toEqual([]);
  });

  test.each(["weights", "cluster"])("honours %s, or refuses it by name", async (option) => {
    if (roles[option]) return expect(plain.diagnostics.clusters).toBeDefined();
    // Whatever rows make up a unit get one weight and one cluster.
    const unit =
      data[roles.id ?? roles.market ?? roles.coordinates?.[0]] ??
      times(600, (i) => (roles.metrics ? 2 * i + data.d[i] : i));
    const table = {
      ...data,
      added: Array.from(unit, (item) => (option === "weights" ? 1 + (item % 2) : item % 40)),
    };
    const attempt = method(table, { ...options, [option]: "added" });
    if (!fields[option]) return expectRefusal(attempt, "unknown-option", `"${option}"`);
    const key = option === "weights" ? "estimate" : "stdError";
    expect((await attempt).estimates[0][key]).not.toBe(plain.estimates[0][key]);
  });

  test("stops on an abort, before or during the run, and then runs as before", async () => {
    const reason = new Error("enough");
    await expect(method(data, { ...options, signal: AbortSignal.abort(reason) })).rejects.toBe(
      reason,
    );
    const stop = new AbortController();
    await expect(
      method(data, { ...options, signal: stop.signal, onProgress: () => stop.abort(reason) }),
    ).rejects.toBe(reason);
    expect(await method(data, options)).toEqual(plain);
  });

  test("gives an InputError or a finite result when its own design is spoilt", async () => {
    const [outcome, treatment, covariate] = [
      roles.outcome ?? roles.outcomes?.[0] ?? roles.metrics?.[0] ?? roles.time,
      roles.treatment,
      roles.covariates[0],
    ].flat();
    const changed = (column, change) =>
      column ? [{ ...data, [column]: data[column].map(change) }] : [];
    const tables = [
      ...[0, 1, 2, 7].map((rows) => mapColumns(data, (item) => item.slice(0, rows))),
      mapColumns(data, (item) => item.map(() => item[0])),
      ...[outcome, treatment, covariate].flatMap((column) =>
        [
          () => 1,
          () => Number.NaN,
          (item, i) => (i === 3 ? Number.POSITIVE_INFINITY : item),
        ].flatMap((change) => changed(column, change)),
      ),
      ...changed(covariate, (_, i) => data[treatment ?? outcome][i]),
      ...changed(covariate, (item) => item * 1e60),
      ...changed(outcome, (item) => item * 1e-60),
    ];
    for (const table of tables) {
      expectFinite(
        await method(table, options).catch(
          (error) => expect(error.name, error.stack).toBe("InputError") && undefined,
        ),
      );
    }
  });
});
