import { expect, test } from "vitest";
import { BASES, Basis, scaleOf } from "../../src/stats/bases.js";
import { expectClose, expectRefusal, random, times } from "../helpers.js";

const { normal, coin } = random(1);
const columns = [normal, () => 5 + 3 * normal(), () => coin(0.4)].map((draw) =>
  Float64Array.from(times(50, draw)),
);
const names = ["a", "b", "flag"];
const scales = columns.map((column) =>
  scaleOf(
    column,
    column.map(() => 1),
  ),
);
const basisOf = (kind, sources = names) => Basis.of(kind, { columns, names, sources }, scales);

test("each basis has its terms, with no power of a two-valued column", () => {
  const termsOf = (...given) =>
    basisOf(...given)
      .namesFrom(names)
      .slice(4);
  expect(termsOf("linear")).toEqual([]);
  expect(termsOf("squares")).toEqual(["a^2", "b^2"]);
  expect(termsOf("interactions")).toEqual(["a × b", "a × flag", "b × flag"]);
  expect(termsOf("interactions", ["a", "same", "same"])).toEqual(["a × b", "a × flag"]);
  expect(termsOf("quadratic")).toHaveLength(5);
  // Of the 20 monomials in three variables up to degree 3, four hold the flag's square.
  expect(basisOf("cubic").size).toBe(16);
  expect(termsOf("splines")).toEqual(["a, bend 1", "a, bend 2", "b, bend 1", "b, bend 2"]);
});

test.each(BASES)("the derivatives of the %s basis are its finite differences", (kind) => {
  const basis = basisOf(kind);
  const tangents = [columns[1], columns[0], undefined];
  const moved = (step) =>
    basis.at(
      columns.map((column, j) => column.map((value, i) => value + step * (tangents[j]?.[i] ?? 0))),
    );
  const [above, below, slopes] = [moved(1e-6), moved(-1e-6), basis.along(columns, tangents)];
  for (const [k, slope] of slopes.entries())
    expectClose(
      slope,
      above[k].map((value, i) => (value - below[k][i]) / 2e-6),
      1e-7,
    );
  const [first, second] = basis.gradient(columns, Float64Array.from(slopes.keys()));
  expectClose(
    first.map((value, i) => value * tangents[0][i] + second[i] * tangents[1][i]),
    first.map((_, i) => slopes.reduce((total, slope, k) => total + k * slope[i], 0)),
  );
});

test("a natural spline is straight beyond its knots", () => {
  const far = [Float64Array.of(10, 20, 30), Float64Array.of(-50, -60, -70), new Float64Array(3)];
  for (const [a, b, c] of basisOf("splines").at(far)) expectClose(a + c, 2 * b, 1e-9);
});

test("a basis of too many terms is refused before it is built", () => {
  const many = times(400, () => columns[0]);
  const labels = times(400, String);
  return expectRefusal(
    () =>
      Basis.of(
        "cubic",
        { columns: many, names: labels, sources: labels },
        many.map(() => scales[0]),
      ),
    "too-large",
    "400 columns",
  );
});
