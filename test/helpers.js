import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { InputError } from "../src/index.js";
import { readTable } from "../src/io/index.js";
import { matrixOf } from "../src/wasm/handles.js";
import { inWorkspace } from "../src/wasm/load.js";
import { Numerics } from "../src/wasm/numerics.js";

export const peers = JSON.parse(readFileSync("test/fixtures/peers.json", "utf8"));

export const lalonde = await readTable("examples/lalonde.csv");

/** Random numbers that owe nothing to the code under test (Park and Miller's generator). */
export function random(seed) {
  let state = (seed * 7919 + 12345) % 2147483647;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, coin: (chance) => Number(uniform() < chance) };
}

export const times = (length, value) => Array.from({ length }, (_, i) => value(i));
export const sum = (values) => [...values].reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const expit = (x) => 1 / (1 + Math.exp(-x));
export const rmse = (a, b) => Math.sqrt(mean([...a].map((value, i) => (value - b[i]) ** 2)));
export const where = (values, holds) => [...values].filter((_, i) => holds(i));
export const codes = (result) => result.warnings.map((warning) => warning.code);
export const warningOf = (result, code) =>
  result.warnings.find((warning) => warning.code === code)?.message;

/** An effect of 1, confounded by x. The folds are fixed, and `group` makes clusters of four. */
export function confounded(n, seed = 1) {
  const { normal, coin, uniform } = random(seed);
  const [x, z] = [times(n, normal), times(n, normal)];
  const d = x.map((value) => coin(expit(0.8 * value)));
  return {
    y: x.map((value, i) => d[i] + value + 0.5 * z[i] + normal()),
    d,
    x,
    z,
    w: times(n, () => 0.5 + uniform()),
    fold: times(n, (i) => Math.floor(i / 4) % 5),
    group: times(n, (i) => Math.floor(i / 4)),
  };
}

export const roles = { outcome: "y", treatment: "d", covariates: ["x", "z"] };

export function withNumerics(action) {
  return inWorkspace(async (workspace) => action(new Numerics(await workspace.instance("core"))));
}

/** Runs a job of a module, whose matrices are given as columns. */
export function runJob(name, write) {
  return inWorkspace(async (workspace) => {
    const core = await workspace.instance(name);
    const matrix = (columns) =>
      matrixOf(
        core.call,
        columns.map((column) => Float64Array.from(column)),
      );
    return core.complete(
      () => write(core.call, matrix),
      () => {},
    );
  });
}

/** Numbers, or arrays of them, agree within `tolerance`, relative to the larger of `floor` and the expected. */
export function expectClose(actual, expected, tolerance = 1e-10, floor = 1) {
  const [got, wanted] = [actual, expected].map((side) =>
    typeof side === "number" ? [side] : [...side],
  );
  expect(got).toHaveLength(wanted.length);
  expect(wanted.length).toBeGreaterThan(0);
  for (const [i, value] of wanted.entries()) {
    if (Math.abs(got[i] - value) <= tolerance * Math.max(floor, Math.abs(value))) continue;
    expect.fail(`entry ${i} is ${got[i]}, and should be within ${tolerance} of ${value}`);
  }
}

export function expectSameEstimates(actual, expected, tolerance = 1e-10) {
  const numbers = ({ estimates }) =>
    estimates.flatMap((estimate) => [estimate.estimate, estimate.stdError]);
  expectClose(numbers(actual), numbers(expected), tolerance);
}

/** `attempt` is a promise or a function; the message must hold each of `words`. */
export async function expectRefusal(attempt, code, ...words) {
  const error = await Promise.resolve(attempt)
    .then((item) => (typeof attempt === "function" ? item() : item))
    .then(
      () => expect.fail(`expected the error ${code}`),
      (thrown) => thrown,
    );
  // The integration tests run the built package, whose class is another.
  expect(error.name, error.stack).toBe(InputError.name);
  expect(error.code, error.message).toBe(code);
  for (const word of words) expect(error.message).toContain(word);
}

/** No number anywhere in the value is NaN or infinite. */
export function expectFinite(value, path = "result") {
  if (typeof value === "number" && !Number.isFinite(value)) expect.fail(`${path} is ${value}`);
  if (typeof value !== "object" || value === null) return;
  for (const [key, item] of Object.entries(value)) expectFinite(item, `${path}.${key}`);
}

/** Isotonic regression by the max-min formula, in cubic time. `points` are [value, weight] in order. */
export function slowIsotonic(points) {
  const average = (from, to) => {
    const block = points.slice(from, to + 1);
    return (
      sum(block.map(([value, weight]) => value * weight)) / sum(block.map(([, weight]) => weight))
    );
  };
  return points.map((_, i) =>
    Math.max(
      ...times(i + 1, (from) => Math.min(...times(points.length - i, (k) => average(from, i + k)))),
    ),
  );
}

/** Solves a square system by Gauss-Jordan elimination with partial pivoting. */
export function slowSolve(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const j of rows.keys()) {
    const pivot = rows.reduce(
      (best, row, i) => (i > j && Math.abs(row[j]) > Math.abs(rows[best][j]) ? i : best),
      j,
    );
    [rows[j], rows[pivot]] = [rows[pivot], rows[j]];
    for (const [i, row] of rows.entries()) {
      if (i !== j) rows[i] = row.map((value, k) => value - (row[j] / rows[j][j]) * rows[j][k]);
    }
  }
  return rows.map((row, j) => row.at(-1) / row[j]);
}

/** Friedman (1991), with five columns of noise. The best linear fit has an error of 2.4. */
export function friedman(n, seed) {
  const { uniform, normal } = random(seed);
  const x = times(10, () => times(n, uniform));
  const truth = times(
    n,
    (i) =>
      10 * Math.sin(Math.PI * x[0][i] * x[1][i]) +
      20 * (x[2][i] - 0.5) ** 2 +
      10 * x[3][i] +
      5 * x[4][i],
  );
  return { ...x, truth, y: truth.map((value) => value + normal()) };
}

export const onFriedman = { target: "y", features: times(10, String) };

export const coefficientsOf = (model) =>
  model.diagnostics.coefficients.map(({ estimate }) => estimate);

/** A learner that predicts zero, which leaves the final stage to work on the raw columns. */
export const nothing = {
  name: "nothing",
  fit: () => 0,
  predict: (_, __, { rows }) => new Float64Array(rows),
};

export const mapColumns = (table, change) =>
  Object.fromEntries(Object.entries(table).map(([name, values]) => [name, change(values, name)]));

/** An effect of 2x for uniform x, confounded by z. `truth` is each row's effect, and `chance` its propensity. */
export function varying(n, seed = 1) {
  const { normal, coin, uniform } = random(seed);
  const [x, z] = [times(n, uniform), times(n, normal)];
  const chance = z.map((value) => expit(0.6 * value));
  const d = chance.map(coin);
  const truth = x.map((value) => 2 * value);
  return {
    y: truth.map((effect, i) => effect * d[i] + z[i] + normal()),
    d,
    x,
    z,
    chance,
    truth,
    fold: times(n, (i) => i % 5),
  };
}

export const dot = (a, b) => sum([...a].map((value, i) => value * b[i]));

/** Least squares of y on the columns, with the sandwich times n / (n − k). */
export function slowRegression(columns, y) {
  const gram = columns.map((a) => columns.map((b) => dot(a, b)));
  const coefficients = slowSolve(
    gram,
    columns.map((column) => dot(column, y)),
  );
  const rows = [...y].map((_, i) => columns.map((column) => column[i]));
  const influences = rows.map((row, i) =>
    slowSolve(gram, row).map((item) => item * (y[i] - dot(row, coefficients))),
  );
  const inflation = y.length / (y.length - columns.length);
  const covariance = columns.map((_, j) =>
    columns.map(
      (_, k) => inflation * sum(influences.map((influence) => influence[j] * influence[k])),
    ),
  );
  return { coefficients, covariance, errors: covariance.map((row, j) => Math.sqrt(row[j])) };
}

/** Keeps those of some options that a method with these fields has. */
export const offeredBy = (fields) => (options) =>
  Object.fromEntries(Object.entries(options).filter(([key]) => key in fields));

/** For tests of every method: a smaller basis and bootstrap for those on the highly adaptive lasso. */
export const quickHal = (fields) => ({
  ...(fields.maxDegree && fields.exact && { knots: 10 }),
  ...(fields.plateau && { draws: 20, penalties: 3 }),
});

/** Names that would break out of HTML, SVG, a script, a shell or a spreadsheet. */
export const MARKUP = {
  y: '<img src=x onerror="document.title=1">',
  d: "</text></svg><script>alert(1)</script>",
  x: "=1+1, 'a' $(b) `c` &amp;",
  z: "-z]]>*",
};

/** The codes of the shared checks, none of which sound data should raise. */
export const DATA_ALARMS =
  /^(levels-|control-assumed|uneven-clusters|extreme-|no-overlap|covariates?-(copies|determine)|wide-data|stream-drifts|competing|heavy-censoring|(too-)?few-events)/;
