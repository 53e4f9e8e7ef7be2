import { tableFromJSON } from "apache-arrow";
import { from } from "arquero";
import { describe, expect, test } from "vitest";
import { ate, fit, predict } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mean,
  roles,
  times,
  warningOf,
  where,
} from "../helpers.js";

const data = confounded(200);
const options = { ...roles, learner: "glm", folds: "fold" };
const expected = await ate(data, options);
const asRows = (table) =>
  table.y.map((_, i) =>
    Object.fromEntries(Object.keys(table).map((name) => [name, table[name][i]])),
  );
const withCell = (name, row, value) => ({ ...data, [name]: data[name].with(row, value) });

test("rows, typed arrays, strings, Arrow and Arquero agree, nulls included", async () => {
  const table = { ...withCell("y", 7, null), z: data.z.with(9, null) };
  const wanted = await ate(table, options);
  const each = (change) =>
    Object.fromEntries(Object.entries(table).map(([name, entry]) => [name, change(entry)]));
  const typed = each((item) => Float64Array.from(item, (value) => value ?? Number.NaN));
  const forms = [
    asRows(table),
    { ...typed, d: BigInt64Array.from(data.d, BigInt), fold: Uint8Array.from(data.fold) },
    each((item) => item.map((value) => (value === null ? "" : ` ${value} `))),
    tableFromJSON(asRows(table)),
    from(asRows(table)),
  ];
  expect(wanted.n).toBe(199);
  for (const form of forms) expect(await ate(form, options)).toEqual(wanted);
});

test("the data is not modified, and the result shares no memory with it", async () => {
  const typed = Object.fromEntries(
    Object.entries(data).map(([name, entry]) => [name, Float64Array.from(entry)]),
  );
  const before = structuredClone(typed);
  const vandal = {
    fit: ({ x }, y, { weights }) => [x, y, weights].map((item) => item.fill(0)),
    predict: (_, { x }) => x.fill(0.5),
  };
  const { rows } = await ate(typed, { ...options, weights: "w", learner: ["lasso", vandal] });
  for (const column of Object.values(rows)) column.fill(0);
  expect(typed).toEqual(before);
});

describe("missing values", () => {
  test.each([null, undefined, Number.NaN, "", "NA"])(
    "an outcome of %o is dropped and counted, never zero",
    async (gap) => {
      const result = await ate(withCell("y", 3, gap), options);
      expectSameEstimates(result, await ate(asRows(data).toSpliced(3, 1), options));
      expect([...result.rows.index.slice(2, 4)]).toEqual([2, 4]);
      expect(warningOf(result, "rows-dropped")).toContain('1 row where "y" is missing');
    },
  );

  test("a covariate is filled and flagged, so that its missing rows get their own mean", async () => {
    const table = { ...data, x: data.x.map((x, i) => (i < 30 ? null : x)) };
    const model = await fit("ols", table, { target: "y", features: ["x"] });
    expectClose(await predict(model, { x: [null] }), [mean(data.y.slice(0, 30))]);
    expect(warningOf(await ate(table, options), "covariate-filled")).toContain(
      '"x" is missing in 30 rows',
    );
  });

  test('they are refused under "error", and always in weights, clusters and folds', async () => {
    for (const name of ["y", "d", "x"]) {
      await expectRefusal(
        ate(withCell(name, 4, null), { ...options, missing: "error" }),
        "missing-values",
        `"${name}"`,
        "row 5",
      );
    }
    for (const name of ["w", "group", "fold"]) {
      const all = { ...options, weights: "w", cluster: "group" };
      await expectRefusal(
        ate(withCell(name, 4, null), all),
        "missing-values",
        `"${name}"`,
        "row 5",
      );
    }
  });
});

describe("categories", () => {
  const region = times(200, (i) => ["south", "north", "east"][i % 3]);

  test("text, and numbers marked as categorical, equal indicators made by hand", async () => {
    const indicator = (level) => region.map((item) => Number(item === level));
    const table = {
      ...data,
      region,
      code: times(200, (i) => i % 3),
      north: indicator("north"),
      east: indicator("east"),
    };
    const byHand = await ate(table, { ...options, covariates: ["north", "east"] });
    const text = await ate(table, { ...options, covariates: ["region"] });
    expectSameEstimates(text, byHand);
    expect(text.warnings).toEqual([]);
    expectSameEstimates(
      await ate(table, { ...options, covariates: ["code"], categorical: ["code"] }),
      byHand,
    );
  });

  test("spellings of one label are merged, openly; a likely slip is pointed out", async () => {
    const settings = { ...options, covariates: ["region"] };
    const untidy = region.with(0, "SOUTH ").with(1, "ｎorth");
    const d = data.d.map((value, i) => (value ? "treated" : i % 9 ? "control" : "Control"));
    const result = await ate({ ...data, d, region: untidy }, settings);
    expectSameEstimates(result, await ate({ ...data, region }, settings));
    expect(codes(result)).toEqual(["spellings-merged", "spellings-merged"]);
    const slip = await ate({ ...data, region: region.with(0, "south.") }, settings);
    expect(warningOf(slip, "lone-level")).toContain('"south."');
  });

  test("a label that is unique to each row is refused", () =>
    expectRefusal(
      ate({ ...data, z: times(200, (i) => `person-${i}`) }, options),
      "id-like-column",
      '"z"',
      "200",
    ));

  test("the rare levels of a long list are pooled, openly", async () => {
    const town = times(200, (i) => (i < 160 ? `big ${i % 4}` : `small ${i}`));
    const model = await fit("ols", { ...data, town }, { target: "y", features: ["town"] });
    expectClose(await predict(model, { town: ["small 170"] }), [
      mean(where(data.y, (i) => i >= 160)),
    ]);
    expect(warningOf(model, "levels-pooled")).toContain("40 rarest levels");
  });

  test("two labels for an outcome are coded openly", async () => {
    const result = await ate({ ...data, y: data.y.map((y) => (y > 0 ? "well" : "ill")) }, options);
    expect(codes(result)).toEqual(["labels-coded"]);
    expect(result.estimates[0].estimate).toBeGreaterThan(0);
  });
});

test("written numbers, dates, truth words and names in another case read as the plain ones", async () => {
  const whole = data.z.map((z) => Math.round(1e9 * z));
  const plain = await ate({ ...data, z: whole }, options);
  const written = {
    ...data,
    x: data.x.map((x) => String(x).replace(".", ",").replace("-", "−")),
    z: whole.map((time) => new Date(time)),
    d: data.d.map(
      (d, i) =>
        [
          ["no", "FALSE", false],
          ["Yes", "true", true],
        ][d][i % 3],
    ),
  };
  expectSameEstimates(await ate(written, { ...options, outcome: "Y" }), plain);
});

test("NA among two-letter codes is kept, openly, unless the file's reader is told otherwise", async () => {
  const csv = new Blob([["country", ...times(200, (i) => ["NA", "ZA", "BW"][i % 3])].join("\n")]);
  const run = async (settings) =>
    ate({ ...data, ...(await readTable(csv, settings)) }, { ...options, covariates: ["country"] });
  expect(warningOf(await run(), "missing-marker")).toContain('"NA"');
  expect(warningOf(await run(), "missing-marker")).toContain("not as missing");
  expect(codes(await run({ missingValues: [""] }))).toEqual([]);
});

test("the coding of labels does not depend on the order of the rows", async () => {
  const rows = asRows({
    ...data,
    d: data.d.map((d) => "ab"[d]),
    z: times(200, (i) => ["q", "P", "p", "r"][i % 4]),
  });
  const [forward, backward] = [await ate(rows, options), await ate(rows.toReversed(), options)];
  expectSameEstimates(backward, forward);
  const names = ({ diagnostics }) => diagnostics.balance.map(({ covariate }) => covariate);
  expect(names(backward)).toEqual(names(forward));
  expect(names(forward).join()).toContain("q");
});

test("columns may be named __proto__ or constructor", async () => {
  const table = Object.fromEntries([
    ...Object.entries(data),
    ["__proto__", data.x],
    ["constructor", data.z],
  ]);
  for (const form of [table, asRows(table)]) {
    expectSameEstimates(
      await ate(form, { ...options, covariates: ["__proto__", "constructor"] }),
      expected,
    );
  }
  await expectRefusal(
    ate(data, { ...options, covariates: ["toString"] }),
    "unknown-column",
    "toString",
  );
});

test.each([
  ["a stray word", withCell("x", 11, "unknown"), {}, "not-a-number", ['"x"', "row 12", "unknown"]],
  [
    "an ambiguous comma",
    { ...data, x: times(200, (i) => `${1 + (i % 5)},500`) },
    {},
    "ambiguous-number",
    ['"x"', "row 1", "1,500"],
  ],
  ["an infinity", withCell("z", 2, Number.POSITIVE_INFINITY), {}, "not-finite", ['"z"', "row 3"]],
  ["an object", withCell("z", 2, {}), {}, "bad-cell", ['"z"', "row 3"]],
  [
    "a negative weight",
    withCell("w", 0, -1),
    { weights: "w" },
    "negative-weight",
    ['"w"', "row 1"],
  ],
  ["a short column", { ...data, z: [1] }, {}, "unequal-lengths", ['"z"', "200"]],
  ["no rows", [], {}, "no-rows", []],
  ["a path", "data.csv", {}, "bad-data", ["readTable"]],
  ["a promise", Promise.resolve(data), {}, "bad-data", ["await"]],
  ["a misspelt column", data, { weights: "grup" }, "unknown-column", ['Did you mean "group"']],
  ["a misspelt option", data, { covariate: [] }, "unknown-option", ['Did you mean "covariates"']],
  ["a missing option", data, { covariates: undefined }, "missing-option", ["covariates"]],
  ["a level in percent", data, { level: 95 }, "bad-option", ["between 0 and 1", "95"]],
  ["an unknown control", data, { control: "none" }, "unknown-level", ["0, 1"]],
  ["too many folds", data, { folds: 201 }, "too-few-rows", ["200"]],
])("%s is refused with its cause", (_, table, changes, code, words) =>
  expectRefusal(ate(table, { ...options, ...changes }), code, ...words),
);
