import { createReadStream } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readTable } from "../../src/io/index.js";
import { csvLines } from "../../src/io/write.js";
import { expectRefusal, lalonde } from "../helpers.js";

const read = (...parts) => readTable(new Blob(parts));
const expected = { a: Float64Array.of(1, Number.NaN), "b c": ['x, "y"', null] };

test.each([
  ["plain", 'a,b c\n1,"x, ""y"""\nNA,\n'],
  ["a byte-order mark and CRLF", '\ufeffa,b c\r\n1,"x, ""y"""\r\n.,\r\n\r\n'],
  ["semicolons and padding", ' a ;b c;\r 1 ;"x, ""y""";\r;;\rnull;;'],
  ["tabs in UTF-16", Buffer.from('\ufeffa\tb c\n1e0\t"x, ""y"""\n#N/A\t', "utf16le")],
  ["Excel's sep line", 'sep=|\na|b c\n+1.0|"x, ""y"""\nNaN|'],
])("%s", async (_, content) => expect(await read(content)).toEqual(expected));

test("every kind of source gives the same table", async () => {
  const path = "examples/lalonde.csv";
  const bytes = Buffer.concat(await createReadStream(path).toArray());
  const sources = [bytes, new Response(bytes), new Blob([bytes]).stream(), createReadStream(path)];
  for (const source of sources) expect(await readTable(source)).toEqual(lalonde);
  expect([lalonde.re78.length, lalonde.re78[0], lalonde.race[1]]).toEqual([
    614,
    9930.046,
    "hispan",
  ]);
});

test("ids keep their leading zeros and all their digits", async () => {
  expect(await read("zip,id\n007,12345678901234567891\n7,12345678901234567892")).toEqual({
    zip: ["007", "7"],
    id: ["12345678901234567891", "12345678901234567892"],
  });
});

test.each([
  ["", "no-rows", "empty"],
  ["a,b\n1,2\n3", "ragged-row", "row 2"],
  ["a,b\n1,2,5", "ragged-row", "row 1"],
  ['a,b\n1,2\n"3,4', "bad-quote", "line 3"],
  [Buffer.from("\xef\xbb\xbfa\ncaf\xe9", "latin1"), "bad-encoding", '"encoding"'],
  ["PK\x03\x04", "damaged-file", "Excel"],
  ['// exported\n[{"a": "x"}]', "unsupported-format", "comment"],
  ["<!DOCTYPE html>", "unsupported-format", "web page"],
])("%j is refused", (content, code, word) => expectRefusal(read(content), code, word));

test("a source that holds no table is refused", async () => {
  await expectRefusal(readTable("no-such.csv"), "unreadable-file", "no-such.csv");
  await expectRefusal(readTable(new Response("gone", { status: 404 })), "unreadable-file", "404");
  await expectRefusal(readTable("a,b\n1,2"), "bad-source", "Blob");
});

test("written numbers read back to the same bits", async () => {
  const doubles = fc.array(
    fc.double({ noNaN: true }).map((value) => value + 0),
    { minLength: 1 },
  );
  const property = fc.asyncProperty(doubles, async (values) => {
    const table = { 'a "b", c': Float64Array.from(values) };
    expect(await read(...csvLines(table))).toEqual(table);
  });
  await fc.assert(property, { seed: 1 });
});

test("written text cannot become a formula", () => {
  const lines = [...csvLines({ "=name": ["=1+1", " @x", "-2", "plain"], n: [-2, 1, 1, 1] })];
  expect(lines).toEqual(["'=name,n\n", "'=1+1,-2\n", "' @x,1\n", "'-2,1\n", "plain,1\n"]);
});
