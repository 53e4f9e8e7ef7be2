// Text files as people save them.

import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readTable } from "../../src/io/index.js";
import { expectRefusal, times } from "../helpers.js";
import { LENGTHS, read } from "./support.js";

const tabbed = (cells) => `x\tn\n${cells.map((cell) => `${cell}\t1`).join("\n")}`;
const column = async (cells, options) => [
  ...(await read(tabbed(cells), { columns: ["x"], ...options })).x,
];

async function withCodes(content, options) {
  const codes = [];
  const table = await read(content, { ...options, onWarning: ({ code }) => codes.push(code) });
  return [Object.entries(table).map(([name, cells]) => [name, ...cells]), codes];
}

test.each([
  [
    ["1,5", "1,234", "2.000"],
    [1.5, 1.234, 2000],
  ],
  [
    ["1,234.5", "1,234", "12,34,567"],
    [1234.5, 1234, 1234567],
  ],
  [
    ["1.234", "1.234.567"],
    [1234, 1234567],
  ],
  [
    ["1.234", "2"],
    [1.234, 2],
  ],
  [
    ["1\u202f234,5", "1'000"],
    [1234.5, 1000],
  ],
  [
    ["$1,200.50", "-$3", "($4.00)"],
    [1200.5, -3, -4],
  ],
  [
    ["12,50 €", "−3 €"],
    [12.5, -3],
  ],
  [
    ["7.1%", "100 %", "0"],
    [0.071, 1, 0],
  ],
  [
    ["1E+3", "-2.5e-2", ".5", "5."],
    [1000, -0.025, 0.5, 5],
  ],
  [
    ["1", "", "NA", "NaN", "N/A", "null", ".", "#N/A"],
    [1, ...times(7, () => Number.NaN)],
  ],
])("%j are numbers", async (cells, values) => {
  for (const length of LENGTHS) {
    const zeros = times(length, () => 0);
    expect(await column([...zeros, ...cells])).toEqual([...zeros, ...values]);
  }
});

test.each([
  [["1,234"], "ambiguous-number", '"decimal"'],
  [["1.5", "2,5"], "mixed-numbers", '"2,5"'],
  [["5", "5%"], "mixed-numbers", '"5%"'],
  [["$5", "€5"], "mixed-numbers", '"€5"'],
  [["1", "2", "twelve"], "not-a-number", '"twelve"'],
  [["1", "2", "0x10"], "not-a-number", '"0x10"'],
])("%j is refused at its cell", async (cells, code, word) => {
  for (const length of LENGTHS) {
    const all = [...times(length, () => 0), ...cells];
    await expectRefusal(column(all), code, word, '"x"', `row ${all.length}`);
  }
});

test("options settle what a column cannot", async () => {
  expect(await column(["1,234"], { decimal: "," })).toEqual([1.234]);
  expect(await column(["1,234"], { decimal: "." })).toEqual([1234]);
  expect(await column(["1", "-99.0", "?"], { missingValues: ["-99", "?"] })).toEqual([
    1,
    Number.NaN,
    Number.NaN,
  ]);
  expect(await column(["1", "2", "twelve"], { categorical: ["x"] })).toEqual(["1", "2", "twelve"]);
  await expectRefusal(read("x;n\n1.234;1", { columns: ["x"] }), "ambiguous-number", '"decimal"');
  await expectRefusal(read("x\n1", { sheet: 1 }), "unused-option", '"sheet"');
});

test("dates are read by what the column shows, and never guessed", async () => {
  const days = async (...given) =>
    (await column(...given)).map((date) => date.toISOString().slice(0, 16));
  expect(await days(["01/02/2020", "13/02/2020"])).toEqual([
    "2020-02-01T00:00",
    "2020-02-13T00:00",
  ]);
  expect(await days(["01/02/2020", "2/13/2020 1:05 PM"])).toEqual([
    "2020-01-02T00:00",
    "2020-02-13T13:05",
  ]);
  expect(await days(["01/02/2020"], { dates: "mdy" })).toEqual(["2020-01-02T00:00"]);
  expect(await days(["02jan2020", "2020-01-02T01:00:00+02:00"])).toEqual([
    "2020-01-02T00:00",
    "2020-01-01T23:00",
  ]);
  await expectRefusal(column(["01/02/2020"]), "ambiguous-date", '"dates"', "row 1");
  await expectRefusal(column(["13/02/2020", "02/13/2020"]), "not-a-date", "row 2");
});

test.each([
  ["Sales by week\n\na,b,c\n1,2,3\n\n", ["title-skipped"]],
  ["Sales, by week,\n,,\na,b,c\n1,2,3", ["title-skipped"]],
  ["a,b,c,,\n1,2,3,,", []],
  ["a,b,c\n1,2,3\nTotal,2,3\nSource: the registry", ["footer-skipped"]],
])("%j holds one row", async (content, codes) => {
  expect(await withCodes(content)).toEqual([
    [
      ["a", 1],
      ["b", 2],
      ["c", 3],
    ],
    codes,
  ]);
});

test("names may repeat, differ in case or form, or be those of Object's own members", async () => {
  expect(await withCodes("a,a\n1,2")).toEqual([
    [
      ["a (1)", 1],
      ["a (2)", 2],
    ],
    ["names-numbered"],
  ]);
  await expectRefusal(read("a,a\n1,2", { columns: ["a"] }), "ambiguous-column", '"a (2)"');
  expect(Object.keys(await read("Âge,b\n1,2", { columns: ["a\u0302ge"] }))).toEqual(["Âge"]);
  for (const content of ["__proto__,constructor\n1,2", '[{"__proto__":1,"constructor":2}]']) {
    expect(await withCodes(content)).toEqual([
      [
        ["__proto__", 1],
        ["constructor", 2],
      ],
      [],
    ]);
  }
});

const prices = `name,n\r\n${"plain,1\r\n".repeat(300)}"café\r\n€",2\r\n`;

test.each([
  ["UTF-8", Buffer.from(prices)],
  ["UTF-16LE without a mark", Buffer.from(prices, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${prices}`, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(prices.replace("€", "\x80"), "latin1")],
  ["gzip", gzipSync(prices)],
])("%s reads the same wherever a stream cuts it", async (_, bytes) => {
  for (const size of [1, 7, bytes.length]) {
    const pieces = times(Math.ceil(bytes.length / size), (k) =>
      bytes.subarray(k * size, (k + 1) * size),
    );
    const { name, n } = await readTable(ReadableStream.from(pieces));
    expect([name.length, name[299], name[300], n[300]]).toEqual([301, "plain", "café\n€", 2]);
  }
});

test("a cut gzip file is refused, not read in part", async () => {
  const bytes = gzipSync(tabbed(times(5000, Math.sin)));
  await expectRefusal(read(bytes.subarray(0, bytes.length - 500)), "damaged-file", "gzip");
});

test.each([
  ["bytes", tabbed(times(100, String)), 50],
  ["bufferedBytes", JSON.stringify(times(100, (x) => ({ x }))), 50],
  ["columns", "a,b,c\n1,2,3", 2],
  ["cells", tabbed([1, 2]), 3],
  ["cellLength", "a\nabcdef", 5],
])("limits.%s is named when passed", (name, content, limit) =>
  expectRefusal(read(content, { limits: { [name]: limit } }), "limit-exceeded", `limits.${name}`),
);

test("the default limits stop a compression bomb and an endless cell", async () => {
  await expectRefusal(
    read(gzipSync(`a,b\n${`1,${" ".repeat(999)}\n`.repeat(50_000)}`)),
    "limit-exceeded",
    "limits.expansion",
  );
  async function* endless() {
    yield Buffer.from('a,b\n1,"');
    for (;;) yield Buffer.alloc(65536, "x");
  }
  await expectRefusal(readTable(endless()), "limit-exceeded", "limits.cellLength");
});
