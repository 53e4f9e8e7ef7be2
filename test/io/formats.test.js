// Files written by other tools. The scripts in fixtures/files write the same four people each time.

import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as arrow from "apache-arrow";
import { parquetWriteBuffer } from "hyparquet-writer";
import lz4 from "lz4js";
import * as parquet from "parquet-wasm/node";
import { expect, test } from "vitest";
import { att } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { expectRefusal, lalonde } from "../helpers.js";

const FOLDER = "test/fixtures/files";
const files = readdirSync(FOLDER).filter((name) => /^(r|pandas|haven)[.-]/.test(name));

const days = ["2020-02-29", "1959-12-31", null, "2001-01-02"];
const cells = {
  age: [31, null, 58, 44],
  wage: [1.234, -2e10, null, 0.1],
  town: ["Zürich", null, 'a, "b"', "Oslo"],
  seen: days.map((day) => day && new Date(day)),
};
const numbers = (values) => Float64Array.from(values, (value) => value ?? Number.NaN);
const people = { ...cells, age: numbers(cells.age), wage: numbers(cells.wage) };
const columns = Object.keys(cells);

test.each(files)("%s", async (name) => {
  expect(await readTable(`${FOLDER}/${name}`, { columns })).toEqual(people);
});

test.each(files.filter((name) => name.endsWith(".dta")))("%s has value labels", async (name) => {
  expect((await readTable(`${FOLDER}/${name}`)).arm).toEqual(["Drug", "Placebo", "Placebo", null]);
});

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

test.each(["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD"])(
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

test("JSON keeps long ids whole, reads Python's NaN, and points at nested cells and bad lines", async () => {
  const read = (text, options) => readTable(new Blob([text]), options);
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
