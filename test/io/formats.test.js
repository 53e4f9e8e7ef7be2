// Files written by other tools. The scripts in fixtures/files write the same four people each time.

import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { parquetWriteBuffer } from "hyparquet-writer";
import lz4 from "lz4js";
import * as parquet from "parquet-wasm/node";
import { expect, test } from "vitest";
import { readLabels } from "../../src/data/column.js";
import { ate, att } from "../../src/index.js";
import { gunzipPage, inflateMembers } from "../../src/io/formats/gzip-members.js";
import { readTable } from "../../src/io/index.js";
import { codes, confounded, expectRefusal, lalonde, roles, times } from "../helpers.js";
import { numbers, read, readWithWarnings } from "./support.js";

const FOLDER = "test/fixtures/files";
const files = readdirSync(FOLDER).filter((name) => /^(r|pandas|haven)[.-]/.test(name));

const days = ["2020-02-29", "1959-12-31", null, "2001-01-02"];
const cells = {
  age: [31, null, 58, 44],
  wage: [1.234, -2e10, null, 0.1],
  town: ["Zürich", null, 'a, "b"', "Oslo"],
  seen: days.map((day) => day && new Date(day)),
};
const people = { ...cells, age: numbers(cells.age), wage: numbers(cells.wage) };
const columns = Object.keys(cells);

test.each(files)("%s", async (name) => {
  expect(await readTable(`${FOLDER}/${name}`, { columns })).toEqual(people);
});

test.each(files.filter((name) => /\.(dta|sav)$/.test(name)))(
  "%s has value labels",
  async (name) => {
    expect((await readTable(`${FOLDER}/${name}`)).arm).toEqual([
      "Drug",
      "Placebo",
      "Placebo",
      null,
    ]);
  },
);

test("Stata's extended missing values are missing, and partial labels leave numbers", async () => {
  const codes = [];
  const path = `${FOLDER}/haven-14.dta`;
  const { score } = await readTable(path, { onWarning: ({ code }) => codes.push(code) });
  expect(score).toEqual(numbers([5, null, null, 99]));
  expect(codes).toEqual(["extended-missing", "partly-labelled"]);
  const coded = await readTable(path, { valueLabels: false, missingValues: ["99"] });
  expect([coded.arm, coded.score]).toEqual(
    [
      [2, 1, 1, null],
      [5, null, null, null],
    ].map(numbers),
  );
});

test("Stata's weeks, months, quarters, halves and years are their first days", async () => {
  const table = await readTable(`${FOLDER}/periods.dta`);
  expect(
    Object.values(table).map((dates) => dates.map((date) => date.toISOString().slice(0, 10))),
  ).toEqual([
    ["2020-12-23", "1959-12-24"],
    ["2020-03-01", "1959-12-01"],
    ["2020-04-01", "1959-10-01"],
    ["2020-07-01", "1959-07-01"],
    ["2020-01-01", "1959-01-01"],
  ]);
});

const called = [new Date("2020-02-29T10:00Z"), null, new Date("1959-12-31T23:59:59Z"), null];

test.each(files.filter((name) => name.endsWith(".sav")))(
  "%s has its declared missing values and long strings",
  async (name) => {
    const bytes = readFileSync(`${FOLDER}/${name}`);
    expect(await read(bytes)).toMatchObject({
      income: numbers([120, null, null, 310]),
      smokes: ["Daily", "Never", null, "Daily"],
      ward: ["North", "South", null, "North"],
      a_name_of_more_than_eight: ["long é ".repeat(90).trim(), "b", null, "d"],
      called,
    });
    expect(await readWithWarnings(bytes, { columns: ["smokes"], valueLabels: false })).toEqual([
      { smokes: numbers([1, 2, null, 1]) },
      { "declared-missing": expect.stringContaining('9 ("Unknown")') },
    ]);
    expect((await read(bytes, { missingValues: ["Never"] })).smokes).toEqual([
      "Daily",
      null,
      null,
      "Daily",
    ]);
    await expectRefusal(read(bytes.subarray(0, -60)), "damaged-file", "SPSS");
  },
);

test("PSPP's file has an older encoding, codes of long strings, an open range and weights", async () => {
  const [table, warnings] = await readWithWarnings(readFileSync(`${FOLDER}/pspp.sav`));
  expect(table).toEqual({
    y: numbers([1.5, null, null]),
    w: numbers([2, 1, 1]),
    hospital: ["East", "Nörth", null],
  });
  expect(warnings["weights-declared"]).toContain('"w"');
});

test.each([5, 8])("a SAS transport file of version %d", async (version) => {
  const bytes = readFileSync(`${FOLDER}/haven-${version}.xpt`);
  const [table, warnings] = await readWithWarnings(bytes);
  expect([table.called, table.score, Object.keys(warnings)]).toEqual([
    called,
    numbers([5, null, 0, -0.5]),
    ["extended-missing"],
  ]);
  expect("a_name_of_more_than_eight" in table).toBe(version === 8);
  await expectRefusal(read(bytes.subarray(0, -80)), "damaged-file", "SAS");
  // A second data set follows the first, without the library's three records.
  const twice = Buffer.concat([
    bytes,
    Buffer.from(
      bytes.toString("latin1").slice(240).replace("PEOPLE", "OTHERS").replace("Oslo", "Bern"),
      "latin1",
    ),
  ]);
  const [first, { "sheet-assumed": message }] = await readWithWarnings(twice);
  expect([first, message]).toEqual([table, expect.stringContaining('"OTHERS"')]);
  expect((await read(twice, { sheet: "others" })).town[3]).toBe("Bern");
});

test("a workbook's sheet is the first with rows, or the one named", async () => {
  const path = `${FOLDER}/sheets.xlsx`;
  const codes = [];
  const trial = await readTable(path, { onWarning: ({ code }) => codes.push(code) });
  expect(trial).toEqual({ y: Float64Array.of(1.5, 2), d: ["true", "false"] });
  expect(codes).toEqual(["sheet-assumed", "title-skipped", "footer-skipped"]);
  expect(await readTable(path, { sheet: 3, columns: ["x"] })).toEqual({ x: numbers([1, null, 3]) });
  await expectRefusal(
    readTable(path, { sheet: "broken", columns: ["y"] }),
    "not-a-number",
    "#DIV/0!",
    "row 2",
  );
  await expectRefusal(readTable(path, { sheet: "Autumn" }), "unknown-sheet", '"Trial"');
});

const arrowTable = new arrow.Table({
  age: arrow.vectorFromArray(
    cells.age.map((age) => age && BigInt(age)),
    new arrow.Int64(),
  ),
  wage: arrow.vectorFromArray(cells.wage, new arrow.Float64()),
  town: arrow.vectorFromArray(cells.town),
  seen: arrow.vectorFromArray(cells.seen, new arrow.TimestampMillisecond()),
});

test.each(["file", "stream"])("an Arrow %s", async (layout) => {
  expect(await readTable(arrow.tableToIPC(arrowTable, layout))).toEqual(people);
});

test("an Arrow file that is cut short is refused, not read in part", async () => {
  for (const layout of ["file", "stream"]) {
    const bytes = arrow.tableToIPC(arrowTable, layout);
    await expectRefusal(readTable(bytes.subarray(0, -30)), "damaged-file", "Arrow");
  }
});

test("Arrow compressed with LZ4", async () => {
  const codec = { encode: (bytes) => Uint8Array.from(lz4.compress(bytes)), decode: lz4.decompress };
  arrow.compressionRegistry.set(arrow.CompressionType.LZ4_FRAME, codec);
  const x = Float64Array.from({ length: 5000 }, (_, i) => i % 7);
  const bytes = arrow.tableToIPC(arrow.makeTable({ x }), "file", arrow.CompressionType.LZ4_FRAME);
  expect(bytes.length).toBeLessThan(x.byteLength / 2);
  expect(await readTable(bytes)).toEqual({ x });
});

test.each(["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD", "BROTLI", "LZ4", "LZ4_RAW"])(
  "Parquet, %s, in two row groups",
  async (codec) => {
    const properties = new parquet.WriterPropertiesBuilder()
      .setCompression(parquet.Compression[codec])
      .setMaxRowGroupSize(3)
      .build();
    const table = parquet.Table.fromIPCStream(arrow.tableToIPC(arrowTable, "stream"));
    expect(await readTable(parquet.writeParquet(table, properties))).toEqual(people);
  },
);

test("gzip may have several members, wherever a stream cuts them, and each is checked", async () => {
  const parts = ["x\n", "", times(3000, Math.sin).join("\n"), "\n1"];
  const bytes = Uint8Array.from(Buffer.concat(parts.map((part) => gzipSync(part))));
  expect((await read(bytes)).x.length).toBe(3001);
  // Browsers take this path.
  const inflated = async (packed, size) => {
    const steps = ReadableStream.from(
      times(Math.ceil(packed.length / size), (k) => packed.subarray(k * size, (k + 1) * size)),
    );
    return new Response(ReadableStream.from(inflateMembers(steps))).text();
  };
  for (const size of [3, 4096]) expect(await inflated(bytes, size)).toBe(parts.join(""));
  await expect(inflated(bytes.subarray(0, -3), 4096)).rejects.toThrow("checksum");
  await expect(inflated(bytes.with(gzipSync(parts[0]).length - 6, 1), 4096)).rejects.toThrow(
    "checksum",
  );
  expect(() => gunzipPage(bytes, 100)).toThrow(RangeError);
});

test("Parquet pages may have several gzip members", async () => {
  const x = Float64Array.from(times(500, Math.sin));
  const GZIP = (page) =>
    Buffer.concat([page.subarray(0, 100), page.subarray(100)].map((part) => gzipSync(part)));
  const bytes = parquetWriteBuffer({
    columnData: [{ name: "x", data: x, type: "DOUBLE" }],
    codec: "GZIP",
    compressors: { GZIP },
  });
  expect(await readTable(bytes)).toEqual({ x });
});

test("Parquet decimals and dates need only their logical annotation", async () => {
  const logical = (name, type, logical_type, rest) => ({
    name,
    type,
    repetition_type: "OPTIONAL",
    logical_type,
    ...rest,
  });
  const decimal = (scale) => ({ type: "DECIMAL", precision: 20, scale });
  const long = (last) => Uint8Array.of(0, 255, 255, 255, 255, 255, 255, 255, last);
  const bytes = parquetWriteBuffer({
    schema: [
      { name: "root", num_children: 4 },
      logical("small", "INT32", { type: "DECIMAL", precision: 9, scale: 2 }),
      logical("wide", "BYTE_ARRAY", decimal(3)),
      logical("id", "FIXED_LEN_BYTE_ARRAY", decimal(0), { type_length: 9 }),
      logical("day", "INT32", { type: "DATE" }),
    ],
    columnData: [
      { name: "small", data: [12345, -30, null] },
      { name: "wide", data: [Uint8Array.of(1, 0), Uint8Array.of(255), null] },
      { name: "id", data: [long(255), long(254), null] },
      { name: "day", data: [1, -1, null] },
    ],
  });
  expect(await readTable(bytes)).toEqual({
    small: numbers([123.45, -0.3, null]),
    wide: numbers([0.256, -0.001, null]),
    id: ["18446744073709551615", "18446744073709551614", null],
    day: [new Date("1970-01-02"), new Date("1969-12-31"), null],
  });
});

/** The bytes of an Arrow table, and that table in each library. */
function inEveryForm(columns, types) {
  const bytes = flechette.tableToIPC(
    flechette.tableFromArrays(columns, { types, maxBatchRows: 70 }),
  );
  return [
    readTable(bytes),
    arrow.tableFromIPC(bytes),
    flechette.tableFromIPC(bytes),
    flechette.tableFromIPC(bytes, { useDecimalInt: true }),
  ];
}

test("Arrow decimals give the same estimate from bytes and in memory", async () => {
  const { y, d, x } = confounded(200);
  const plain = { y: y.map((item, i) => (i === 90 ? null : Math.round(4 * item) / 4)), d, x };
  const options = { ...roles, covariates: ["x"], learner: "glm" };
  const { estimates } = await ate(plain, options);
  for (const data of inEveryForm(plain, { y: flechette.decimal(12, 2) }))
    expect((await ate(await data, options)).estimates).toEqual(estimates);
});

test("an ordered dictionary's first label is the control, in Arrow and through Parquet", async () => {
  const { y, d } = confounded(200);
  const arm = d.map((value, i) => (value && i > 0 ? "new" : "old"));
  const controlOf = async (data) => {
    const result = await ate(await data, { outcome: "y", treatment: "arm", covariates: [] });
    return [result.diagnostics.comparison.control, codes(result).includes("control-assumed")];
  };
  for (const ordered of [true, false]) {
    const type = flechette.dictionary(flechette.utf8(), flechette.int32(), ordered);
    for (const data of inEveryForm({ y, arm }, { arm: type }))
      expect(await controlOf(data)).toEqual(ordered ? ["old", false] : ["new", true]);
  }
  const written = await readTable(`${FOLDER}/ordered.parquet`);
  expect(readLabels("arm", written.arm).levels).toEqual(["Placebo", "Drug"]);
});

test("JSON keeps long ids whole, reads Python's NaN, and points at nested cells and bad lines", async () => {
  expect(
    await read('{"id":12345678901234567891,"x":NaN}\n{"id":12345678901234567892,"x":1}'),
  ).toEqual({
    id: ["12345678901234567891", "12345678901234567892"],
    x: numbers([null, 1]),
  });
  await expectRefusal(read('[{"x":1},{"x":[2]}]', { columns: ["x"] }), "bad-cell", "row 2");
  await expectRefusal(read('{"x":1}\n{"x":2}\n{"x":'), "damaged-file", "Line 3");
  await expectRefusal(read(`[{"x":"NaN${'\\"'.repeat(300_000)}`), "damaged-file", "JSON");
});

test("every format gives the same estimate", async () => {
  const options = {
    outcome: "re78",
    treatment: "treat",
    covariates: ["age", "race"],
    learner: "glm",
  };
  const entries = Object.entries(lalonde).map(([name, data]) => [name, [...data]]);
  const columnData = entries.map(([name, data]) => ({
    name,
    data,
    type: name === "race" ? "STRING" : "DOUBLE",
  }));
  const sources = [
    parquetWriteBuffer({
      columnData: columnData.filter(({ name }) => /re78|treat|age|race/.test(name)),
    }),
    arrow.tableToIPC(arrow.tableFromArrays(Object.fromEntries(entries))),
    gzipSync(JSON.stringify(Object.fromEntries(entries))),
  ];
  const { estimates } = await att(lalonde, options);
  for (const source of sources) {
    expect((await att(await readTable(source), options)).estimates).toEqual(estimates);
  }
});
