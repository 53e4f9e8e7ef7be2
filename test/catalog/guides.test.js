import { describe, expect, test } from "vitest";
import { findMethods } from "../../scripts/catalog.js";
import { GUIDES } from "../../src/catalog/guides.js";
import { simulate } from "../../src/simulate/index.js";

const repeated = (values) => values.filter((value, i) => values.indexOf(value) !== i);

test("titles are distinct", () => {
  expect(repeated(Object.values(GUIDES).map(({ title }) => title))).toEqual([]);
});

describe.each(findMethods().map(({ name }) => name))("the guide of %s", (name) => {
  const { terms, example } = GUIDES[name];

  test("has terms and a story", () => {
    expect(terms.length).toBeGreaterThanOrEqual(3);
    expect(terms.length).toBeLessThanOrEqual(10);
    expect(repeated(terms)).toEqual([]);
    expect(example.title).toMatch(/^.{1,58}\?$/);
    expect(example.text).toMatch(/simulated/i);
  });

  test("has a codebook that fits its simulation", async () => {
    const { data, options } = await simulate(name, { n: 200 });
    const { codebook } = example;
    const isColumn = (column) => typeof column === "string" && Object.hasOwn(data, column);
    expect(Object.keys(codebook).filter((column) => !isColumn(column))).toEqual([]);

    const { covariates: _, ...roles } = options;
    const columns = Object.values(roles).flat().filter(isColumn);
    expect(columns.length).toBeGreaterThan(0);
    expect(columns.filter((column) => !codebook[column]?.label)).toEqual([]);

    for (const [column, { values = {} }] of Object.entries(codebook))
      expect(Array.from(data[column], String), column).toEqual(
        expect.arrayContaining(Object.keys(values)),
      );
    expect(repeated(Object.values(codebook).flatMap(({ label }) => label ?? []))).toEqual([]);
  });
});
