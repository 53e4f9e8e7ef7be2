import { expect, test } from "vitest";
import { effects, load, networkBounds, precomputed, save } from "../../src/index.js";
import { tilt, upperLevel } from "../../src/methods/spatial/network-bounds/tails.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  mapColumns,
  mean,
  nothing,
  random,
  sum,
  times,
} from "../helpers.js";

const { data, options: roles } = await simulate("networkBounds", { n: 600 });
const options = { ...roles, learner: "glm" };
const boundsOf = ({ diagnostics }) =>
  diagnostics.interference.bounds.flatMap(({ lower, upper }) => [lower, upper]);

/** Every cell and fold holds each of the values equally often, and there are no ties between nodes. */
function balanced(values, chanceRatios) {
  const rows = [0, 1].flatMap((fold) =>
    [0, 1].flatMap((d) => [0, 1].flatMap((z) => values.map((y) => ({ fold, d, z, y })))),
  );
  const settings = {
    outcome: "y",
    treatment: "d",
    covariates: [],
    id: "id",
    edges: [],
    exposureColumn: "z",
    folds: "fold",
    learner: "ols",
  };
  return networkBounds(
    rows.map((row, id) => ({ ...row, id })),
    { ...settings, contrasts: { mean: [[1, 1]] }, chanceRatios },
  );
}

test("the bounds match their closed forms", async () => {
  const limits = { lower: 0.5, upper: 1.5 };
  const result = await balanced([0, 1, 2, 7], limits);
  expectClose(boundsOf(result), [5 / 3, 4]);
  const [{ stdErrors, independentStdErrors }] = result.diagnostics.interference.bounds;
  expectClose(stdErrors, independentStdErrors);
  for (const ones of [1, 4, 9]) {
    const m = ones / 10;
    const expected = [Math.max(m / 1.5, 1 - 2 * (1 - m)), Math.min(2 * m, 1 - (1 - m) / 1.5)];
    expectClose(
      boundsOf(
        await balanced(
          times(10, (k) => Number(k < ones)),
          limits,
        ),
      ),
      expected,
    );
  }
  // The step is at the upper quartile, where the normal density is 0.3177766.
  const { normal } = random(1);
  const draws = times(10_000, normal).flatMap((time) => [time, -time]);
  expectClose(
    boundsOf(await balanced(draws, limits)),
    [-1, 1].map((side) => side * (4 / 3) * 0.3177766),
    0.012,
  );
});

test("the tilted density sums to one, and any other quantile widens the bounds", () => {
  const [low, high] = [2 / 3, 2];
  expectClose(low * upperLevel(low, high) + high * (1 - upperLevel(low, high)), 1);
  const bound = (side, quantile) =>
    mean(
      [0, 1, 2, 7].map(
        (y) => y + tilt(side, low, high, Math.max(y - quantile, 0), Math.max(quantile - y, 0)),
      ),
    );
  for (const quantile of [-3, 0.5, 1.5, 3, 9]) {
    expect(bound(1, quantile)).toBeGreaterThanOrEqual(4 - 1e-12);
    expect(bound(-1, quantile)).toBeLessThanOrEqual(5 / 3 + 1e-12);
  }
});

test("with no doubt both bounds are AIPW, whose variance sums over pairs within two ties", async () => {
  const table = { ...data, half: data.y.map(() => 0.5) };
  const settings = {
    ...options,
    learners: { treatment: precomputed("half"), outcome: nothing },
    exposureModel: "convolution",
    contrasts: { mean: [[1, 1]] },
  };
  const { estimates, rows } = await networkBounds(table, {
    ...settings,
    chanceRatios: { lower: 1, upper: 3 },
  });
  const exposed = data.y.map((_, i) =>
    Number(sum([-3, -2, -1, 1, 2, 3].map((step) => data.d.at((i + step) % 600))) >= 3),
  );
  expect(rows.exposure).toEqual(exposed);
  const scores = data.y.map((y, i) => (data.d[i] * exposed[i] * y) / (0.5 * (42 / 64)));
  const errors = scores.map((score) => score - mean(scores));
  const variance = Math.max(
    ...[0, 6].map((reach) =>
      sum(
        errors.map(
          (error, i) => error * sum(times(2 * reach + 1, (k) => errors.at((i + k - reach) % 600))),
        ),
      ),
    ),
  );
  for (const estimate of estimates)
    expectClose([estimate.estimate, estimate.stdError], [mean(scores), Math.sqrt(variance) / 600]);

  const paper = await networkBounds(table, {
    ...settings,
    contrasts: {
      both: [
        [1, 1],
        [1, 0],
      ],
    },
    thresholdError: 1 / 6,
    boundType: "paper",
  });
  expectClose(
    paper.diagnostics.interference.cells.flatMap((cell) => [cell.leastLimit, cell.greatestLimit]),
    [22 / 42, 57 / 42, 7 / 22, 42 / 22],
  );
  expect(codes(paper)).toContain("paper-bounds");
  // With k = 0.3, a share from 1/3 to 2/3 is surely 3 treated neighbours, and possibly 2 to 5.
  const weighted = await networkBounds(table, {
    ...settings,
    band: [1 / 3, 2 / 3],
    weightError: 0.05,
    boundType: "paper",
  });
  expectClose(
    weighted.diagnostics.interference.cells.flatMap((cell) => [
      cell.leastLimit,
      cell.greatestLimit,
    ]),
    [20 / 50, 56 / 50],
  );
});

test("negating the outcome, or reversing a contrast, negates and swaps the bounds", async () => {
  const settings = { ...options, distribution: "pooled", densityRatio: 1.37 };
  const [first, second] = [
    [1, 1],
    [0, 0],
  ];
  const plain = boundsOf(
    await networkBounds(data, {
      ...settings,
      contrasts: { one: [first, second], back: [second, first] },
    }),
  );
  const negated = boundsOf(
    await networkBounds(
      { ...data, y: data.y.map((y) => -y) },
      { ...settings, contrasts: { one: [first, second] } },
    ),
  );
  for (const item of [plain.slice(2), negated]) expectClose(item, [-plain[1], -plain[0]]);
});

test("the order, direction and repetition of ties do not matter", async () => {
  const { from, to } = roles.edges;
  const edges = {
    a: [...to.toReversed(), ...from].map(String),
    b: [...from.toReversed(), ...to],
    note: [...from, ...to],
  };
  const result = await networkBounds(data, { ...options, edges, edgeColumns: ["a", "b"] });
  expect(result.estimates).toEqual((await networkBounds(data, options)).estimates);
  expect(codes(result)).toContain("ties-merged");
});

test("a node with no outcome still exposes its neighbours, and one with no ties is left out", async () => {
  const table = mapColumns({ ...data, y: [...data.y].with(5, null) }, (item, name) => [
    ...item,
    name === "id" ? 999 : 1,
  ]);
  const result = await networkBounds(table, { ...options, neighbourCovariates: ["x"] });
  expect(result.rows.exposure.slice(0, 600)).toEqual(
    (await networkBounds(data, options)).rows.exposure,
  );
  expect([result.diagnostics.interference.analysed, result.rows.analysed[5]]).toEqual([599, 0]);
  expect(codes(result)).toEqual(expect.arrayContaining(["rows-dropped", "isolated-nodes"]));
});

test("a continuous exposure's spillover is its slope, and bounds can be read by covariates", async () => {
  const { normal } = random(2);
  const { data: nodes, options: entry } = await simulate("networkBounds", { n: 4000 });
  const z = nodes.x.map((x) => 0.5 * x + normal());
  const y = z.map(
    (value, i) => nodes.d[i] * nodes.x[i] + 0.7 * value + nodes.x[i] + 0.5 * normal(),
  );
  const settings = {
    ...entry,
    learner: "glm",
    exposureColumn: "z",
    exposures: [-0.5, 0.5],
    modifiers: ["x"],
    densityRatio: 1.5,
  };
  const result = load(save(await networkBounds({ ...nodes, z, y }, settings)));
  expectClose(result.estimates[2].estimate - 0.7, 0, 3 * result.estimates[2].stdError);
  const [lower, middle, upper] = await Promise.all(
    [", lower at 1.5", "", ", upper at 1.5"].map(
      async (side) =>
        (await effects(result, [{ x: 0.8 }], { term: `direct effect${side}` })).estimate[0],
    ),
  );
  expectClose(middle, 0.8, 0.2);
  // Each cell moves by σ(hi − lo)φ(Φ⁻¹(0.6)).
  expectClose(
    [middle - lower, upper - middle],
    times(2, () => 2 * 0.5 * (1.5 - 1 / 1.5) * 0.38634),
    0.06,
  );
});

test("a bad graph or a bad limit is refused by name", async () => {
  const refuse = (table, settings, ...rest) =>
    expectRefusal(networkBounds({ ...data, ...table }, { ...options, ...settings }), ...rest);
  await refuse(
    {},
    {
      edges: [
        { a: 1, b: 2 },
        { a: 1, b: "zed" },
      ],
    },
    "unknown-id",
    '"zed"',
    "row 2",
  );
  await refuse({}, { edges: [{ a: 3, b: 3 }] }, "self-loop", "row 1");
  await refuse({}, { edges: [{ a: 1, b: 2, weight: 3 }] }, "missing-option", "edgeColumns");
  await refuse({ id: data.id.with(9, 2) }, {}, "repeated-id", "row 3", "row 10");
  await refuse({ d: data.d.with(9, Number.NaN) }, {}, "missing-values", "row 10");
  await refuse({}, { chanceRatios: { lower: 1.2 } }, "bad-limits");
  await refuse({}, { thresholdError: 0.6 }, "bad-limits", "thresholdError");
  await refuse({}, { exposure: "count", exposures: [0, 9] }, "too-few-in-arm", "exposure = 9");
  await refuse({}, { exposure: "count", thresholdError: 0.1 }, "unused-option");
});
