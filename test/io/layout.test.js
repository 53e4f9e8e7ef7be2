// Titles, comments, units, totals and stray quotes around and among the rows.

import { describe, expect, test } from "vitest";
import { describeTable } from "../../src/io/describe.js";
import { readBatches, readTable } from "../../src/io/index.js";
import { Reading } from "../../src/io/reading.js";
import { expectRefusal, random, sum, times } from "../helpers.js";
import { LENGTHS, numbers, read, readWithWarnings } from "./support.js";

const BODY = "1,5.5,a\n2,6.5,b\n3,7.5,a\n";
const TABLE = { id: numbers([1, 2, 3]), weight: numbers([5.5, 6.5, 7.5]), arm: ["a", "b", "a"] };

describe("the header", () => {
  test.each([
    ["# exported on Monday, by the registry, in full\nid,weight,arm\n", {}, "title-skipped"],
    ["#one,two,three\n# and more\n\nid,weight,arm\n", {}, "title-skipped"],
    ['"Survey 2024" - raw data\nid,weight,arm\n', {}, "title-skipped"],
    ['"Survey 2024" - raw data\nid,weight,arm\n', { headerRow: 2 }],
    ['"Survey 2024 - raw data\n"id","weight","arm"\n', {}, "title-skipped"],
    ["Survey 2024,raw data,all sites\nid,weight,arm\n", {}, "title-skipped"],
    ["Survey,Spring,Final\nid,weight,arm\n", { columns: ["id", "weight", "arm"] }, "title-skipped"],
    ["id,weight,arm\n,kg,\n", {}, "units-skipped"],
    ["id,weight,arm\n-,-,-\n", {}, "units-skipped"],
    ["id,weight,arm\nYour number,What do you weigh?,Your group\nQ1,Q2,Q3\n", {}, "units-skipped"],
    ["id,weight,arm\n0,0,none\n", { firstDataRow: 3 }],
  ])("is found in %j with %j", async (top, options, code) => {
    const [table, warnings] = await readWithWarnings(top + BODY, options);
    expect([table, Object.keys(warnings)]).toEqual([TABLE, code ? [code] : []]);
    if (code) expect(warnings[code]).toContain('"headerRow"');
  });

  test.each([
    ["#,name,town\n1,Ann,Oslo\n2,Bo,Rome", ["#", "name", "town"]],
    ["# from numpy\n# x,y\n1,2\n3,4", ["# x", "y"]],
    ["# all words, no numbers\nname,town\nAnn,Oslo", ["name", "town"]],
  ])("of %j is %j", async (content, names) => {
    expect(Object.keys(await read(content))).toEqual(names);
  });

  test("one word in the first row is a faulty cell, and the refusal names the options", async () => {
    const content = `id,weight,arm\n,Heavy,Group\n${BODY}`;
    await expectRefusal(
      read(content, { columns: ["weight"] }),
      "not-a-number",
      '"headerRow"',
      '"firstDataRow"',
    );
    await expectRefusal(
      read(content, { headerRow: 2, firstDataRow: 2 }),
      "bad-option",
      "firstDataRow",
    );
  });

  test("a first row of missing codes is data", async () => {
    const { id } = await read(`id,weight,arm\nrefused,refused,a\n${BODY}`, {
      missingValues: ["refused"],
    });
    expect(id).toEqual(numbers([null, 1, 2, 3]));
  });

  test.each([
    "country,treat,2019,2020,2018\nPeru,1,3,4,5\nChad,0,6,7,8",
    "# a, b, c, d, e\ncountry,treat,2019,2020,2018\nPeru,1,3,4,5\nChad,0,6,7,8",
    '[{"country":"2018","treat":1,"2019":3,"2020":4,"2018":5}]',
  ])("keeps its order in %j", async (content) => {
    const [table, warnings] = await readWithWarnings(content);
    const { columns } = describeTable(new Reading({}), { ...table });
    expect(columns.map(({ name }) => name)).toEqual(["country", "treat", "2019", "2020", "2018"]);
    expect(warnings["numeric-header"]).toBeUndefined();
  });
});

describe.each(LENGTHS)("after %d rows", (length) => {
  const { uniform } = random(3);
  const some = (count, label) =>
    times(count, () => [label, Math.round(uniform()), Math.round(1000 * uniform()) / 10]);
  const totalOf = (label, rows) => [
    label,
    ...[1, 2].map((j) => Number(sum(rows.map((row) => row[j])).toFixed(1))),
  ];
  const [north, south] = [some(length + 8, "north"), some(8, "south")];
  const all = [...north, ...south];
  const csv = (rows) => ["site,d,y", ...rows].join("\n");
  const y = numbers(all.map((row) => row[2]));

  test.each([
    ["Total", "Total", "Grand total"],
    ["Subtotal", "Subtotal", "TOTAL"],
    ["north Total", "south Total", "Total"],
  ])("rows of %s, %s and %s are left out", async (first, second, last) => {
    const rows = [
      ...north,
      totalOf(first, north),
      ...south,
      totalOf(second, south),
      totalOf(last, all),
    ];
    const [table, warnings] = await readWithWarnings(csv(rows), { columns: ["d", "y"] });
    expect(table.y).toEqual(y);
    expect(warnings["totals-skipped"]).toContain(first);
  });

  test("so are totals above their rows, with gaps, or in a column of numbers", async () => {
    const layouts = [
      [totalOf("Total", north), ...north, totalOf("Total", south), ...south],
      [...north, ["Total", "", 50], ...south],
      [...north, ["north", "Total", 50], ...south],
    ];
    for (const rows of layouts) expect((await read(csv(rows))).y).toEqual(y);
  });

  test("a label that happens to be Total stays, and only the bare word is remarked on", async () => {
    for (const [label, codes] of [
      ["Total", ["totals-kept"]],
      ["Total knee", []],
    ]) {
      const rows = all.map((row, i) => (i % 3 ? row : [label, ...row.slice(1)]));
      const [table, warnings] = await readWithWarnings(csv(rows));
      expect([table.y, Object.keys(warnings)]).toEqual([y, codes]);
    }
  });

  test("comments among the rows are left out", async () => {
    const [table, warnings] = await readWithWarnings(
      csv([...north, "# next, the south, in full", '# a 5" nail', ...south]),
    );
    expect([table.y, warnings]).toEqual([
      y,
      { "comments-skipped": expect.stringContaining("2 comment lines") },
    ]);
  });

  const notes = (given, delimiter = "\t") =>
    ["id,note,y", ...[...times(length, () => "ok"), ...given].map((note, i) => `${i},${note},1`)]
      .join("\n")
      .replaceAll(",", delimiter);

  test.each([
    [['"fine', "so so", 'grew 2"', "ok"], "\t"],
    [['"fine', ...times(50, () => "so so"), 'grew 2"'], ","],
    [['"fine" she said', "ok"], "\t"],
    [["ok", '"never closed'], "\t"],
  ])("a stray quote in %j loses no row", async (given, delimiter) => {
    const [{ note }, warnings] = await readWithWarnings(notes(given, delimiter));
    expect(note.slice(length)).toEqual(given);
    expect(warnings["stray-quote"]).toContain(
      `line ${length + 2 + given.findIndex((item) => item[0] === '"')}.`,
    );
  });

  test("a quoted cell may still span lines, and is remarked on only if those look like rows", async () => {
    const [{ note }, warnings] = await readWithWarnings(notes(['"one\ntwo"', "ok"]));
    expect([note.slice(length), warnings]).toEqual([["one\ntwo", "ok"], {}]);
    const [, doubts] = await readWithWarnings(`${notes(['"a'])}\n7\tb\t1\nlost line\n8\tc"\t1`);
    expect(doubts["lines-joined"]).toContain(`Lines ${length + 2} to ${length + 5} `);
  });
});

test("an unclosed quote in a long file costs no rows, whole or in batches", async () => {
  const file = new Blob([
    `id\tnote\ty\n0\t"open\t1\n${`1\t${"x".repeat(90)}\t2\n`.repeat(60_000)}`,
  ]);
  expect((await readTable(file)).y.length).toBe(60_001);
  let rows = 0;
  for await (const { y } of readBatches(file)) rows += y.length;
  expect(rows).toBe(60_001);
});
