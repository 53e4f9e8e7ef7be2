// Ids, codes and missing values: cells that look like numbers, and are not.

import * as arrow from "apache-arrow";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import { parseFlag } from "../../src/data/option-text.js";
import { ate, fit, partiallyLinear, predict } from "../../src/index.js";
import { codeLists, readTable } from "../../src/io/index.js";
import { csvLines } from "../../src/io/write.js";
import { codes, confounded, expectClose, random, roles, times, warningOf } from "../helpers.js";
import { LENGTHS, numbers, read, readWithWarnings } from "./support.js";

const quick = { ...roles, learner: "ols" };
const asCsv = (table) => [...csvLines(table)].join("").replaceAll("'", "");
const asParquet = (table) =>
  parquetWriteBuffer({
    columnData: Object.entries(table).map(([name, data]) => ({
      name,
      data,
      type: typeof data[0] === "string" ? "STRING" : "DOUBLE",
    })),
  });
const asArrow = (table) => arrow.tableToIPC(arrow.tableFromArrays(table));
const asJson = (table) => JSON.stringify(table);

describe.each([asCsv, asParquet, asArrow, asJson].map((write) => [write.name, write]))(
  "ids written %s",
  (_, write) => {
    const { y, d, x, z } = confounded(960);
    test.each([
      ["1.1 and 1.10", (g) => `${1 + (g % 4)}.${1 + (g >> 2)}`],
      ["negative and long", (g) => `-92233720368547757${10 + g}`],
      ["12E3 and 120E2", (g) => `${1 + (g >> 1)}${g % 2 ? "0E2" : "E3"}`],
      ["7.5 and 07.5", (g) => `${g % 2 ? "0" : ""}${g >> 1}.5`],
    ])("stay distinct clusters: %s", async (_, idOf) => {
      const data = await read(
        write({ y, d, x, z, id: times(960, (i) => idOf(Math.floor(i / 20))) }),
      );
      const { rows } = await partiallyLinear(data, { ...quick, cluster: "id" });
      expect(new Set(rows.cluster).size).toBe(48);
    });
  },
);

test("amounts written in two ways stay amounts, and ids that are equal as numbers are remarked on", async () => {
  const table = { ...confounded(400), id: times(400, (i) => `${i % 40}${i < 40 ? ".0" : ""}`) };
  const data = await read(asCsv(table));
  expect(data.id).toEqual(numbers(times(400, (i) => i % 40)));
  const result = await partiallyLinear(data, { ...quick, cluster: "id" });
  expect(warningOf(result, "ids-equal-as-numbers")).toContain('"0" and "0.0"');
});

test("a column that is sorted in place after reading is not split by its old spellings", async () => {
  const data = await read(
    asCsv({ ...confounded(400), id: times(400, (i) => ((i % 40) / 4).toFixed(2)) }),
  );
  data.id.sort();
  expect(
    new Set((await partiallyLinear(data, { ...quick, cluster: "id" })).rows.cluster).size,
  ).toBe(40);
});

test("two tables are joined on their ids as written", async () => {
  const [patients, records] = await Promise.all([
    read("id\n1.10\n1.2"),
    read("id,code\n1.1,250.0\n1.10,250.00\n1.10,250.0"),
  ]);
  expect(codeLists(patients, records, { id: "id", code: "code" })).toEqual([
    ["250.00", "250.0"],
    [],
  ]);
});

describe("codes with leading zeros", () => {
  const { normal } = random(2);
  const shifts = times(30, normal);
  const d = times(900, (i) => shifts[i % 30] + normal());
  const table = {
    d,
    y: d.map((item, i) => item + 3 * shifts[i % 30] + normal()),
    region: times(900, (i) => String(1 + 3 * (i % 30)).padStart(2, "0")),
  };
  const options = { ...quick, covariates: ["region"] };

  test("are labels as a covariate, from a file or in memory", async () => {
    const named = await partiallyLinear(
      { ...table, region: table.region.map((item) => `r${item}`) },
      options,
    );
    for (const data of [table, await read(asCsv(table))]) {
      const result = await partiallyLinear(data, options);
      expectClose(result.estimates[0].estimate, named.estimates[0].estimate, 1e-8);
      expect(codes(result)).toEqual(["codes-as-labels"]);
    }
  });

  test("are amounts as an outcome, and for a model that was fitted to amounts", async () => {
    const plain = { ...table, region: table.region.map(Number) };
    const asOutcome = (data) =>
      partiallyLinear(data, { ...quick, outcome: "region", covariates: ["y"] });
    expect((await asOutcome(table)).estimates).toEqual((await asOutcome(plain)).estimates);
    const model = await fit("ols", plain, { target: "y", features: ["region"] });
    expect(await predict(model, table)).toEqual(await predict(model, plain));
  });

  test("may name the control as it is written", async () => {
    const data = { ...table, d: times(900, (i) => `0${1 + (i % 2)}`) };
    const { diagnostics } = await ate(data, { ...options, covariates: [], control: "02" });
    expect(diagnostics.comparison.control).toBe(2);
  });
});

describe.each(LENGTHS)("missing codes after %d rows", (length) => {
  const cellsOf = async (filler, cells, missingValues) => {
    const lines = [...times(length, () => filler), ...cells].map((cell) => `${cell};0`);
    const [{ x, n }, warnings] = await readWithWarnings(["x;n", ...lines].join("\n"), {
      missingValues,
    });
    expect(n).toEqual(numbers(lines.map(() => 0)));
    return [
      Array.from(x.slice(length), (cell) => (Number.isNaN(cell) ? null : cell)),
      Object.keys(warnings),
    ];
  };
  const typed = (text) => parseFlag("missingValues", "codes", text);

  test.each([
    ["1,5", ["0,00", "-99,00", "-99", "2,5"], ["-99,00"], [0, null, null, 2.5]],
    ["1,5", ["0,00", "-99,00", "-99", "2,5"], typed("-99,00"), [0, null, null, 2.5]],
    ["1,5", ["9,0", "-99,9", "-98", "2,5"], typed("-99,9,-98"), [9, null, null, 2.5]],
    ["1,5", ["98", "99", "98,99", "2,5"], typed("98,99"), [null, null, 98.99, 2.5]],
    ["1.5", ["-9", "9", "2.5"], typed("-9,9"), [null, null, 2.5]],
    ["1,5", ["-99.0", "2,5"], ["-99"], [null, 2.5]],
    ["5%", ["-99", "7%"], ["-99"], [null, 0.07]],
    ["north", ["-99.0", "south", "east", "-99"], ["-99"], [null, "south", "east", null]],
  ])("among %s, %j with %j", async (filler, cells, given, expected) => {
    expect(await cellsOf(filler, cells, given)).toEqual([expected, []]);
  });

  test("a code that matches no cell is warned of, but not a usual marker", async () => {
    expect(await cellsOf("1", ["-99.5"], ["-99", "NA"])).toEqual([
      [-99.5],
      ["missing-code-unmatched"],
    ]);
    expect(await cellsOf("1", ["-99"], ["-99", "NA", ""])).toEqual([[null], []]);
  });
});

test("a code matches its four-byte float in Stata, Parquet and Arrow", async () => {
  const age = Float32Array.of(31, -99.9, 58, 44);
  const sources = [
    "test/fixtures/files/floats.dta",
    parquetWriteBuffer({ columnData: [{ name: "age", data: age, type: "FLOAT" }] }),
    asArrow({ age }),
  ];
  for (const source of sources)
    expect((await readTable(source, { missingValues: ["-99.9"] })).age).toEqual(
      numbers([31, null, 58, 44]),
    );
});

test.each([
  ["white.", "white", true],
  ["whtie", "white", true],
  ["non smoker", "non-smoker", true],
  ["A-", "A+", false],
  ["Iran", "Iraq", false],
  ["type II", "type I", false],
  ["Zambia", "Gambia", false],
  ["ward 1.1", "ward 11", false],
])("a lone %j among many %j is warned of: %s", async (rare, usual, isStray) => {
  const data = {
    ...confounded(200),
    x: times(200, (i) => (i === 7 ? rare : i % 2 ? usual : "other")),
  };
  const message = warningOf(await partiallyLinear(data, quick), "stray-label");
  expect(message?.includes(`"${rare}" (1 row) beside "${usual}"`) ?? false).toBe(isStray);
});
