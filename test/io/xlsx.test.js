import { expect, test } from "vitest";
import { ate } from "../../src/index.js";
import { expectRefusal, times, warningOf } from "../helpers.js";
import { numbers, read, readWithWarnings } from "./support.js";
import { styled, workbook, workbookParts, zipped } from "./workbook.js";

const shown = async (value, format, settings) =>
  (await read(workbook([["x"], [styled(value)]], { formats: [format], settings }))).x[0];

test.each([
  '#,##0\\ _D_M;-#,##0\\ _D_M;"-"\\ _D_M',
  "[h]:mm",
  "[mm]:ss.0",
  46,
  '0.0 "days"',
  "0.00E+00",
  "[Red]0;[$-409]General",
  "#,##0 [$DM-407]",
  "0\\m",
  "General\\ \\d",
  "*d0",
])("the format %s leaves the stored number", async (format) => {
  expect(await shown(2.5, format)).toBe(2.5);
});

test.each([
  [1, 14, "", "1900-01-01T00:00:00.000Z"],
  [59, "d/m/yyyy", "", "1900-02-28T00:00:00.000Z"],
  [61, "[$-F800]dddd\\,\\ mmmm\\ dd", "", "1900-03-01T00:00:00.000Z"],
  [43890, 'yyyy"年"m"月"d"日";@', "", "2020-02-29T00:00:00.000Z"],
  [43890.416666666664, "YYYY-MM-DD hh:mm:ss.000", "", "2020-02-29T10:00:00.000Z"],
  [0.41666666666666663, 20, "", "1899-12-31T10:00:00.000Z"],
  [42428, 14, '<workbookPr date1904="true"/>', "2020-02-29T00:00:00.000Z"],
  [1, 14, '<workbookPr date1904="1"/>', "1904-01-02T00:00:00.000Z"],
  [43890, 14, '<workbookPr date1904="false"/>', "2020-02-29T00:00:00.000Z"],
])("%d in the format %s %s is %s", async (serial, format, settings, date) => {
  expect((await shown(serial, format, settings)).toISOString()).toBe(date);
});

test("merged cells are filled, but a merged title or note stays one", async () => {
  const rows = [
    ["Spring trial"],
    ["site", "score", null, "arm"],
    [null, "before", "after", null],
    ["north", 1, 2, "drug"],
    [null, 3, null, null],
    ["south", 5, 6, "placebo"],
    ["Source: the registry"],
  ];
  const merged = ["A1:D1", "A2:A3", "B2:C2", "D2:D3", "A4:A5", "B5:C5", "D4:D5", "A7:D7"];
  expect(await read(workbook(rows, { merged }))).toEqual({
    site: ["north", "north", "south"],
    before: numbers([1, 3, 5]),
    after: numbers([2, 3, 6]),
    arm: ["drug", "drug", "placebo"],
  });
});

test.each([
  ["no value", "><f>A1</f>", ""],
  ["an empty value", "><f>A1</f><v/>", ""],
  ["a writer's zero", "><f>A1</f><v>0</v>", '<calcPr fullCalcOnLoad="1"/>'],
])("formulas with %s are missing, and a result says so", async (_, xml, settings) => {
  const rows = [["d", "y"], ...times(40, (i) => [i % 2, i < 3 ? { xml } : Math.sin(i)])];
  const result = await ate(await read(workbook(rows, { settings })), {
    outcome: "y",
    treatment: "d",
    covariates: [],
  });
  expect([result.n, warningOf(result, "formulas-unsaved")]).toEqual([
    37,
    expect.stringContaining('"y" has 3 formulas'),
  ]);
});

test("formulas give their saved values, be those zero or empty text", async () => {
  const cells = ["><f>A1</f><v>0</v>", 't="str"><f>A1</f><v></v>', "><f>A1</f><v>7</v>"];
  const rows = [["n", "y"], ...cells.map((xml) => [1, { xml }])];
  const [{ y }, warnings] = await readWithWarnings(
    workbook(rows, { settings: '<calcPr fullCalcOnLoad="1"/>' }),
  );
  expect([y, warnings]).toEqual([numbers([0, null, 7]), {}]);
});

test.each([
  ["a chart on its own tab", { chart: true }],
  ["parts in another folder", { folder: "book/parts/" }],
  ["parts in no folder", { folder: "" }],
])("a workbook may have %s", async (_, layout) => {
  expect(await readWithWarnings(workbook([["x"], [1]], layout))).toEqual([{ x: numbers([1]) }, {}]);
});

test("a chart, another zip file and a cell in a far corner are refused with their causes", async () => {
  await expectRefusal(
    read(workbook([["x"], [1]], { chart: true }), { sheet: 1 }),
    "unknown-sheet",
    "chart",
  );
  await expectRefusal(read(zipped({ "a.csv": "x\n1" })), "unsupported-format", "Unzip");
  const parts = workbookParts([["x"], [1]]);
  parts["xl/tabs/one.xml"] = parts["xl/tabs/one.xml"].replace("A2", "XFD1048576");
  await expectRefusal(read(zipped(parts)), "limit-exceeded", "far beyond");
});

test("text joins its runs, leaves out phonetic guides, and decodes every escape", async () => {
  const strings =
    '<si><r><t xml:space="preserve">a </t></r><r><t>&amp;lt;</t></r><rPh><t>no</t></rPh></si><si><t/></si><si><t>&#128512;&#xe9;_x0009_z</t></si>';
  const rows = [["n", "x"], ...times(3, (k) => [k, { xml: `t="s"><v>${k}</v>` }])];
  expect((await read(workbook(rows, { strings }))).x).toEqual(["a &lt;", null, "😀é\tz"]);
});

test("elements may have prefixes, and cells no addresses", async () => {
  const parts = workbookParts([
    ["a", "b"],
    [1, 2],
    [3, 4],
  ]);
  parts["xl/tabs/one.xml"] = parts["xl/tabs/one.xml"]
    .replace(/ r="\w+"/g, "")
    .replace(/<(\/?)/g, "<$1x:");
  expect(await read(zipped(parts))).toEqual({ a: numbers([1, 3]), b: numbers([2, 4]) });
});

test("a cover or a hidden sheet is passed over, and a missing column names the other sheets", async () => {
  const withFirst = (rows, attributes) => {
    const parts = workbookParts([["x"], [1], [2], [3]], { chart: true });
    parts["xl/charts/one.xml"] = workbookParts(rows)["xl/tabs/one.xml"];
    parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(
      "chartsheet",
      "worksheet",
    );
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('name="Chart"', attributes);
    return zipped(parts);
  };
  const lookup = [["code"], [7], [8], [9]];
  for (const bytes of [
    withFirst([["Exported today"]], 'name="Cover"'),
    withFirst(lookup, 'name="Lists" state="hidden"'),
  ])
    expect(await read(bytes)).toEqual({ x: numbers([1, 2, 3]) });
  await expectRefusal(
    read(withFirst(lookup, 'name="Lists"'), { columns: ["x"] }),
    "unknown-column",
    '"Data"',
    '"sheet"',
  );
});
