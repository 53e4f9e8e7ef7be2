// Seeded properties of the parsers that are our own.

import { readFileSync } from "node:fs";
import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { InputError } from "../../src/index.js";
import { readTable } from "../../src/io/index.js";
import { times } from "../helpers.js";
import { styled, workbookParts, zipped } from "./workbook.js";

const RUNS = Number(process.env.FUZZ_RUNS ?? 300);
const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 1, numRuns: RUNS });
const textOf = (units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12 });

async function valueOrRefusal(action) {
  const outcome = await Promise.resolve()
    .then(action)
    .catch((error) => error);
  if (outcome instanceof Error && !(outcome instanceof InputError)) throw outcome;
  return outcome;
}

test("a written table reads back, in any dialect", () => {
  const row = fc.tuple(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
    textOf(',;\t|"\n é😀1').map((middle) => `a${middle}z`),
  );
  const delimiters = fc.constantFrom(",", ";", "\t", "|");
  const endings = fc.constantFrom("\n", "\r\n", "\r");
  const rows = fc.array(row, { minLength: 1 });
  return holds(
    rows,
    delimiters,
    endings,
    fc.constantFrom(1, 120),
    async (some, delimiter, newline, copies) => {
      const data = times(copies, () => [[0.5, "az"], ...some]).flat();
      const expected = {
        x: Float64Array.from(data, ([x]) => x),
        label: data.map(([, label]) => label),
      };
      const csv = Papa.unparse({ fields: ["x", "label"], data }, { delimiter, newline });
      const lines = data.map(([x, label]) => JSON.stringify({ x, label })).join(newline);
      expect(await readTable(new Blob([csv]))).toEqual(expected);
      expect(await readTable(new Blob([lines]))).toEqual(expected);
    },
  );
});

test("plain lines, which have a parser of their own, read as quoted ones do", () => {
  const digits = textOf("0123456789");
  const cell = fc.oneof(
    textOf("0123456789.-+eE NA%"),
    fc.tuple(digits, digits).map((parts) => parts.join(".")),
  );
  return holds(fc.array(fc.tuple(cell, cell), { maxLength: 4 }), async (rows) => {
    const [plain, quoted] = await Promise.all(
      ["", '"'].map((quote) => {
        const lines = rows.map((row) => `${row.map((text) => quote + text + quote).join()}\n`);
        return valueOrRefusal(() =>
          readTable(new Blob(["a,b\n", "1,2\n".repeat(300), ...lines]), { columns: ["a", "b"] }),
        );
      }),
    );
    expect(plain.code ?? plain).toEqual(quoted.code ?? quoted);
  });
});

const edits = fc.array(
  fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255, ...Buffer.from('",\n19{[')))),
  { minLength: 1, maxLength: 6 },
);

test.each([
  "r.csv",
  "r-semicolons.csv",
  "pandas.csv.gz",
  "pandas.jsonl",
  "pandas-split.json",
  "haven-8.dta",
  "haven-14.dta",
  "pandas-117.dta",
  "pandas.xlsx",
  "pandas.parquet",
  "pandas-lz4.feather",
  "ordered.parquet",
  "haven-none.sav",
  "haven-byte.sav",
  "haven-zsav.sav",
  "pspp.sav",
  "haven-5.xpt",
  "haven-8.xpt",
])("a damaged %s gives a table or an InputError", (name) => {
  const original = readFileSync(`test/fixtures/files/${name}`);
  return holds(edits, fc.option(fc.nat(original.length), { freq: 2 }), async (changes, end) => {
    const bytes = Uint8Array.from(original.subarray(0, end ?? undefined));
    for (const [position, value] of changes) bytes[position % bytes.length] = value;
    expect(await valueOrRefusal(() => readTable(bytes))).toBeTypeOf("object");
  });
});

test("a workbook with damaged XML gives a table or an InputError", () => {
  const rows = [
    ["a", "b", "c"],
    [styled(1), { xml: 't="s"><v>0</v>' }, { xml: "><f>1</f>" }],
    [styled(2), null, 3],
  ];
  const parts = workbookParts(rows, {
    formats: ["d/m"],
    merged: ["B2:B3"],
    strings: "<si><t>x&#233;</t></si>",
  });
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(3), textOf('<>/"=&;:%09AZ.e-')), {
    minLength: 1,
    maxLength: 3,
  });
  return holds(
    fc.constantFrom(...Object.keys(parts), ...times(5, () => "xl/tabs/one.xml")),
    changes,
    async (path, some) => {
      const edit = (xml, [at, length, text]) =>
        xml.slice(0, at % xml.length) + text + xml.slice((at % xml.length) + length);
      const bytes = zipped({ ...parts, [path]: some.reduce(edit, parts[path]) }, 0);
      expect(await valueOrRefusal(() => readTable(bytes))).toBeTypeOf("object");
    },
  );
});

test("any jumble of titles, totals, comments and quotes gives a table or an InputError", () => {
  const cell = fc.constantFrom(
    "",
    "1",
    "2.50",
    "Total",
    "# a",
    '"',
    '"x',
    'x"',
    "kg",
    "2019",
    "word",
    "-99",
  );
  const lines = fc.array(fc.array(cell, { maxLength: 4 }), { maxLength: 9 });
  const options = fc.record(
    {
      headerRow: fc.integer({ min: 1, max: 4 }),
      firstDataRow: fc.integer({ min: 2, max: 12 }),
      missingValues: fc.constant("-99,0"),
    },
    { requiredKeys: [] },
  );
  return holds(lines, fc.constantFrom(",", "\t"), options, async (rows, delimiter, given) => {
    const text = rows.map((row) => row.join(delimiter)).join("\n");
    expect(await valueOrRefusal(() => readTable(new Blob([text]), given))).toBeTypeOf("object");
  });
});
