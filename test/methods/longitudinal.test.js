import { describe, expect, test } from "vitest";
import {
  counterfactualModifierMsm,
  dynamicBalancing,
  glm,
  summary,
  tmle,
} from "../../src/index.js";
import { tighten } from "../../src/methods/longitudinal/dynamic-balancing/weights.js";
import { simulate } from "../../src/simulate/index.js";
import { STATUSES } from "../../src/wasm/kernels.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mapColumns,
  mean,
  random,
  runJob,
  slowRegression,
  sum,
  times,
  where,
} from "../helpers.js";
import { fromR } from "./follow-up.js";

async function panelOf(name, n) {
  const { data, options } = await simulate(name, { n });
  return { data: mapColumns(data, (item) => [...item]), options };
}
const keep = (table, holds) => mapColumns(table, (item) => where(item, holds));
const inPeriod = (table, time) => keep(table, (i) => table.time[i] === time);

describe.each([
  [dynamicBalancing, {}],
  [counterfactualModifierMsm, { learner: "glm" }],
])("%o", async (method, settings) => {
  const { data, options } = await panelOf(method.name, 600);
  const run = (table, item) => method(table, { ...options, ...settings, ...item });

  test("takes rows in any order, with text for ids", async () => {
    const named = { ...data, id: data.id.map((item) => `unit ${1000 + item}`) };
    const shuffled = mapColumns(named, (item) => item.map((_, i) => item[(7 * i) % 600]));
    expectSameEstimates(await run(shuffled), await run(data));
  });

  test("names a repeated id and time, and a history that nobody followed", async () => {
    await expectRefusal(
      run({ ...data, time: data.time.with(5, 1) }),
      "duplicate-rows",
      "3 at 1",
      "row 5",
      "row 6",
    );
    const d = data.d.map((_, i) => data.d[i - (i % 2)]);
    await expectRefusal(
      run({ ...data, d }, { regime: [1, 0] }),
      "no-followers",
      "1, 0",
      "300 units",
    );
    await expectRefusal(run(data, { regime: [1, 1, 1], reference: [0, 0] }), "bad-regime");
    await expectRefusal(run(data, { regime: 0 }), "bad-regime", "must differ");
    await expectRefusal(run({ ...data, d: data.d.with(0, 2) }), "not-binary");
    await expectRefusal(run(data, { end: 7 }), "bad-option", "never 7");
  });

  test("never reads past the end, and takes a missing row as a missing treatment", async () => {
    expectSameEstimates(await run(data, { end: 1 }), await run(inPeriod(data, 1)), 1e-7);
    const isLost = (i) => i % 10 === 1;
    const blanked = { ...data, d: data.d.map((item, i) => (isLost(i) ? null : item)) };
    expectSameEstimates(await run(keep(data, (i) => !isLost(i))), await run(blanked), 1e-7);
  });
});

describe("dynamicBalancing", async () => {
  const { data, options } = await panelOf("dynamicBalancing", 800);
  const run = (item, table = data) => dynamicBalancing(table, { ...options, ...item });
  const [first, second] = [1, 2].map((time) => inPeriod(data, time));
  const weightsOf = ({ rows }, history) =>
    [0, 1].map((t) => where(rows[`balancingWeight:${history}`], (i) => i % 2 === t));
  const histories = [
    [first.x1, first.x2],
    [second.x1, second.x2, first.x1, first.x2, first.y],
  ];

  test("its solver gives quadprog's weights, and finds none just where quadprog does", async () => {
    for (const { rows, columns, slack, cap, weights } of fromR.programmes) {
      const x = times(columns, (j) =>
        times(rows, (i) => Math.sin((i + 1) * (j + 1) + (j + 1) ** 2 / 7) + 0.3 * Math.cos(j + 1)),
      );
      const found = await runJob("weighting", (call, matrix) =>
        call.leastNormWeights(
          matrix([times(rows, () => 1), ...x]),
          Float64Array.of(0, ...x.map(() => slack)),
          cap,
        ),
      );
      expect(STATUSES[found.status[0]]).toBe(weights ? "converged" : "unbounded");
      if (weights) expectClose(found.weights, weights, 1e-9);
    }
  });

  test("bisection finds the pair that a full scan does", async () => {
    const { uniform } = random(1);
    const grids = times(3, (block) =>
      times(
        9,
        (k) => (block ? (2 * block) / 3 : 0.0005) + (k * (block ? 2 / 3 : 2 / 3 - 0.0005)) / 8,
      ),
    );
    for (let trial = 0; trial < 100; trial++) {
      const [a, b, both] = times(3, () => 2.2 * uniform());
      const isFeasible = (selected, others) =>
        selected > a && others > b && selected + others > both;
      const scanned = grids
        .flatMap((grid) => grid.flatMap((item) => grid.map((other) => [item, other])))
        .find((pair) => isFeasible(...pair));
      const found = await tighten(
        { mostSlack: 2, search: "grid" },
        async (...pair) => isFeasible(...pair) || undefined,
      );
      expectClose(found?.tightness ?? -1, scanned ?? -1);
    }
  });

  test("weights lie on the followers, within the cap, and balance against the period before", async () => {
    const result = await run({ regime: [1, 0], standardize: false });
    const weights = weightsOf(result, "1, 0");
    for (const [t, items] of weights.entries()) {
      const follows = first.d.map((d, i) => d * (t === 0 || second.d[i] === 0));
      const count = sum(follows);
      expect(
        items.filter(
          (weight, i) =>
            weight < 0 || weight > follows[i] * Math.log(count) * count ** (-2 / 3) + 1e-12,
        ),
      ).toEqual([]);
      expectClose(sum(items), 1, 1e-8);
      const { tightness } = result.diagnostics.histories[0].paths[1].periods[t];
      const slack =
        Math.max(...tightness) * Math.sqrt(Math.log(histories[t].length) / count ** (t ? 0.5 : 1));
      for (const column of histories[t])
        expect(
          Math.abs(dot(items, column) - (t ? dot(weights[0], column) : mean(column))),
        ).toBeLessThan(slack + 1e-8);
    }
    const equal = await runJob("weighting", (call, matrix) =>
      call.leastNormWeights(matrix([first.d.map(() => 1), first.x1]), Float64Array.of(0, 1e6), 1),
    );
    expectClose(
      equal.weights,
      times(400, () => 1 / 400),
    );
  });

  test("the estimate and its errors are the paper's, from least squares done slowly", async () => {
    const result = await run({ penalty: "none", interval: "robust" });
    const ones = times(400, () => 1);
    const fitAt = (response, past, treatment, value) => {
      const { coefficients } = slowRegression([treatment, ones, ...past], response);
      return times(400, (i) => dot(coefficients, [value, 1, ...past.map((item) => item[i])]));
    };
    const [low, high] = [0, 1].map((d) => {
      const later = fitAt(second.y, [first.d, ...histories[1]], second.d, d);
      const earlier = fitAt(later, histories[0], first.d, d);
      const [a, b] = weightsOf(result, `${d}, ${d}`);
      return {
        estimate:
          dot(b, second.y) -
          dot(
            b.map((item, i) => item - a[i]),
            later,
          ) -
          dot(
            a.map((item) => item - 1 / 400),
            earlier,
          ),
        parts: times(400, (i) => [
          b[i] * (second.y[i] - later[i]),
          a[i] * (later[i] - earlier[i]),
          (earlier[i] - mean(earlier)) / 400,
        ]).flat(),
      };
    });
    const [{ estimate, stdError, confHigh }, , treated] = result.estimates;
    // The token ridge moves the fits by a few parts in ten thousand.
    expectClose(
      [estimate, stdError, treated.stdError],
      [
        high.estimate - low.estimate,
        Math.hypot(...high.parts.map((part, k) => part - low.parts[k])),
        Math.hypot(...high.parts),
      ],
      1e-3,
      0,
    );
    // R: sqrt(qchisq(0.95, c(6, 3)))
    expectClose(
      [(confHigh - estimate) / stdError, (treated.confHigh - treated.estimate) / treated.stdError],
      [3.548463, 2.795483],
      1e-6,
    );
  });

  test.each(["linear", "interacted"])(
    "with exact balance the %s model drops out",
    async (model) => {
      const result = await run({ model, mostSlack: 1e-9 });
      expectClose(result.estimates[2].estimate, dot(weightsOf(result, "1, 1")[1], second.y), 1e-7);
    },
  );

  test("a period's weights do not see its outcome, or anything later", async () => {
    const change = (isLater) => (item, i) => (isLater(i) ? item + Math.sin(i) : item);
    const [plain, last, both] = await Promise.all(
      [() => false, (i) => i % 2, () => true].map(async (isLater) =>
        weightsOf(
          await run({ mostSlack: 1e-9 }, { ...data, y: data.y.map(change(isLater)) }),
          "1, 1",
        ),
      ),
    );
    expectClose([...last.flat(), ...both[0]], [...plain.flat(), ...plain[0]], 1e-8);
    expect(both[1]).not.toEqual(plain[1]);
  });

  test("a short history sets only the last periods, and pooling uses every window", async () => {
    const curve = await run({ periods: [1, 2] });
    expect(curve.estimates.map(({ term }) => term)).toEqual([
      "effect of 1 against 0",
      "effect of 1, 1 against 0, 0",
    ]);
    const pooled = await run({ periods: 1, pooled: true });
    for (const { estimate, stdError } of [curve.estimates[0], pooled.estimates[0]])
      expectClose(estimate, 1, 3 * stdError);
    expect(pooled.diagnostics.histories[0].paths[1].periods[0].followers).toBe(sum(data.d));
    expect(pooled.estimates[0].stdError).toBeLessThan(0.85 * curve.estimates[0].stdError);
  });

  test("says in words when no weights exist, or few followers do", async () => {
    const x1 = data.x1.map((item, i) => item + 50 * data.d[i]);
    await expectRefusal(
      run({}, { ...data, x1 }),
      "infeasible-balance",
      "Too few units stayed",
      "period 1",
      "mostSlack",
    );
    expect(
      codes(
        await run(
          {},
          keep(data, (i) => i < 120),
        ),
      ),
    ).toContain("small-arm");
  });
});

describe("counterfactualModifierMsm", () => {
  // Large enough that every cell has both outcomes, since fits are kept off 0 and 1.
  const { coin } = random(3);
  const rows = times(12000, (id) => {
    const w = coin(0.5);
    const [measured, v] = [coin(0.6 + 0.3 * w), coin(0.4 + 0.2 * w)];
    let [y, last] = [0, 0];
    return [1, 2].flatMap((time) => {
      if (y !== 0) return [];
      const x = coin(0.4 + 0.2 * last);
      last = coin(0.4 + 0.2 * x);
      y = coin(0.9 - 0.1 * x) ? coin(expit(-1 + (w + x + v * last) / 2)) : null;
      return {
        id,
        time,
        w,
        measured,
        v: measured ? v : null,
        hidden: measured ? v : 1 - v,
        x,
        d: last,
        y,
      };
    });
  }).flat();
  const roles = {
    id: "id",
    time: "time",
    outcome: "y",
    treatment: "d",
    covariates: ["x"],
    baseline: ["w"],
    modifiers: ["v"],
    absorbing: true,
  };
  const run = (item, table = rows) =>
    counterfactualModifierMsm(table, { ...roles, learner: "glm", folds: 1, ...item });

  /** The mean of each combination of the features. */
  const cellOf = (features, i) =>
    Object.values(features)
      .map((feature) => feature[i])
      .join();
  const saturated = {
    name: "saturated",
    fit(features, target, { weights }) {
      const totals = {};
      for (const [i, item] of target.entries()) {
        const [total, mass] = totals[cellOf(features, i)] ?? [0, 0];
        totals[cellOf(features, i)] = [total + weights[i] * item, mass + weights[i]];
      }
      return totals;
    },
    predict: (totals, features, { rows: count }) =>
      times(count, (i) => totals[cellOf(features, i)]?.reduce((a, b) => a / b) ?? 0.5),
  };

  /** E[Y(d, d) | V = v], by the g-formula on the counts. */
  function gFormula(d, v) {
    const units = times(12000, () => []);
    for (const row of rows) units[row.id].push(row);
    const over = (some, key, value) =>
      sum(
        [0, 1].map((level) => {
          const item = some.filter((unit) => key(unit) === level);
          return (item.length / some.length) * value(item);
        }),
      );
    const from = (t, some) =>
      over(
        some,
        (unit) => unit[t].x,
        (item) => {
          const seen = item.filter((unit) => unit[t].d === d && unit[t].y !== null);
          const dying = mean(seen.map((unit) => unit[t].y));
          return t === 1
            ? dying
            : dying +
                (1 - dying) *
                  from(
                    1,
                    seen.filter((unit) => unit[t].y === 0),
                  );
        },
      );
    const weighed = (value) =>
      over(
        units,
        ([{ w }]) => w,
        (item) => {
          const measured = item.filter(([row]) => row.measured);
          const alike = measured.filter(([row]) => row.v === v);
          return (alike.length / measured.length) * value(alike);
        },
      );
    return weighed((item) => from(0, item)) / weighed(() => 1);
  }

  test("with saturated fits every estimator is the g-formula on the counts", async () => {
    const [[a, b], [c, d]] = [0, 1].map((v) =>
      [0, 1].map((arm) => gFormula(arm, v)).map((value) => Math.log(value / (1 - value))),
    );
    const [projected, full] = await Promise.all(
      ["projected", "full"].map((estimator) =>
        run({ learner: saturated, trim: 0, estimator, gComputation: true }),
      ),
    );
    expectClose(
      projected.estimates.map(({ estimate }) => estimate),
      [b - a, d - c - (b - a), a, c - a],
      1e-7,
    );
    expectClose(
      full.estimates.map(({ estimate }) => estimate),
      projected.estimates.map(({ estimate }) => estimate),
      1e-7,
    );
    expectClose(
      projected.diagnostics.comparators.map(({ estimate }) => estimate),
      [b - a, b - a],
      1e-7,
    );
  });

  test.each([
    ["projected", 1e-7],
    ["full", 1e-4],
  ])("the %s TMLE solves its influence equation from wrong fits", async (estimator, within) => {
    const { diagnostics, warnings } = await run({
      estimator,
      learners: { outcome: glm({ columns: ["x"] }) },
      folds: 3,
    });
    expect(diagnostics.sequential.largestScore).toBeLessThan(within);
    expect(warnings).toEqual([]);
  });

  test("with one period and no modifier it gives the ordinary TMLE's means", async () => {
    const items = rows.filter(({ time, y }) => time === 1 && y !== null);
    const means = await run(
      { modifiers: undefined, baseline: undefined, followersOnly: true, covariates: ["x", "w"] },
      items,
    );
    const ordinary = await tmle(items, {
      outcome: "y",
      treatment: "d",
      covariates: ["x", "w"],
      learner: "glm",
      folds: 1,
      submodel: "weighted",
      tolerance: 1e-10,
    });
    const wanted = ["ATE", "mean: 0", "mean: 1"].map((name) =>
      ordinary.estimates.find(({ term }) => term === name),
    );
    expectSameEstimates(means, { estimates: wanted }, 1e-6);
  });

  test("a saturated working model ignores the regimes' weights, and V is never read where it was not set", async () => {
    const plain = await run();
    expectSameEstimates(await run({ regimeWeights: "observed" }), plain, 1e-7);
    expectSameEstimates(await run({ modifiers: ["hidden"], first: "measured" }), plain);
  });

  test("a unit of weight two is that unit twice, in one cluster", async () => {
    const weighed = rows.map((row) => ({ ...row, mass: 1 + (row.id % 2), unit: row.id }));
    const twice = weighed.flatMap((row) =>
      times(row.mass, (copy) => ({ ...row, id: 2 * row.id + copy })),
    );
    expectSameEstimates(
      await run({ weights: "mass" }, weighed),
      await run({ cluster: "unit" }, twice),
      1e-7,
    );
  });

  test("folds keep a unit's rows together", async () => {
    const { fold } = (await run({ folds: 4 })).rows;
    expect(rows.filter(({ time }, i) => time === 2 && fold[i] !== fold[i - 1])).toEqual([]);
    expect(new Set(fold).size).toBe(4);
  });

  test("scans modifiers, with the adjustment of Benjamini and Hochberg", async () => {
    const table = rows.map((row) => ({ ...row, third: row.id % 3, size: Math.sin(row.id) }));
    const { modification } = (await run({ modifiers: ["v", "third", "size"] }, table)).diagnostics;
    const [v, ...others] = modification.map(({ test: entry }) => entry);
    const [lesser, greater] = others.toSorted((a, b) => a.pValue - b.pValue);
    expectClose(v.statistic, modification[0].coefficients[1].statistic ** 2);
    expectClose(
      [v, lesser, greater].map((entry) => entry.adjustedPValue),
      [3 * v.pValue, Math.min(1.5 * lesser.pValue, greater.pValue), greater.pValue],
      1e-12,
      0,
    );
    expect(modification.map(({ coefficients }) => coefficients.length)).toEqual([4, 6, 6]);
    await expectRefusal(
      run({ modifiers: ["size"], estimator: "full" }, table),
      "bad-modifier",
      "few values",
    );
  });

  test("refuses deaths taken as loss, a modifier that changes, and warns of a cell with one outcome", async () => {
    await expectRefusal(run({ absorbing: false }), "absorbing-outcome", '"absorbing"');
    await expectRefusal(
      run(
        { modifiers: ["d2"] },
        rows.map((row) => ({ ...row, d2: row.x })),
      ),
      "varies-within-unit",
      "d2",
    );
    const spared = rows
      .filter(({ time }) => time === 1)
      .map((row) => ({ ...row, y: row.v === 1 && row.d === 1 ? 0 : row.y }));
    expect(codes(await run({}, spared))).toContain("separation");
  });
});

test("dynamicBalancing's weights undo a sampling that favoured one arm's high outcomes", async () => {
  const { data, options } = await panelOf("dynamicBalancing", 16_000);
  const { coin } = random(2);
  const chances = data.id.map((_, i) =>
    data.d[i | 1] && data.y[i | 1] - 2 * data.x1[i | 1] < 3 ? 0.125 : 1,
  );
  const isDrawn = times(8000, (unit) => coin(chances[2 * unit]));
  const drawn = keep({ ...data, w: chances.map((chance) => 1 / chance) }, (i) => isDrawn[i >> 1]);
  const [[plain], [weighted]] = [
    (await dynamicBalancing(drawn, options)).estimates,
    (await dynamicBalancing(drawn, { ...options, weights: "w" })).estimates,
  ];
  expect(plain.estimate - 3).toBeGreaterThan(5 * plain.stdError);
  expectClose(weighted.estimate - 3, 0, 3 * weighted.stdError);
  expect(weighted.stdError).toBeLessThan(2 * plain.stdError);
});

test.each([[[]], [["v"]]])(
  "with modifiers %j, further regimes get what each would alone",
  async (modifiers) => {
    const { data, options } = await panelOf("counterfactualModifierMsm", 1600);
    const run = (changes) =>
      counterfactualModifierMsm(data, {
        ...options,
        modifiers,
        learner: "glm",
        folds: 1,
        ...changes,
      });
    const all = await run({
      otherRegimes: [
        [1, 0],
        [0, 1],
      ],
    });
    const width = 1 + modifiers.length;
    for (const [r, regime] of [
      [1, 1],
      [1, 0],
      [0, 1],
    ].entries()) {
      const alone = (await run({ regime })).estimates.slice(0, width);
      expectSameEstimates(
        { estimates: all.estimates.slice(r * width, (r + 1) * width) },
        { estimates: alone },
        1e-6,
      );
    }
    expect(new Set(all.estimates.map(({ term }) => term)).size).toBe(modifiers.length ? 8 : 7);
    expect(summary(all)).toMatch(/regime +1, 0 +0, 1/);
    await expectRefusal(run({ otherRegimes: [[0, 0]] }), "bad-regime", "otherRegimes");
    await expectRefusal(run({ otherRegimes: [[1]] }), "bad-regime", "2 values");
  },
);
