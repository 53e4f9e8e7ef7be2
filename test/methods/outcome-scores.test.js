import { expect, test } from "vitest";
import { applyScores, learnOutcomeScores } from "../../src/index.js";
import { report } from "../../src/report/plot.js";
import {
  codes,
  expectClose,
  expectRefusal,
  random,
  runJob,
  slowSolve,
  sum,
  times,
} from "../helpers.js";

const { normal, uniform } = random(5);
const N = 400;
const [x, before] = [times(N, normal), times(N, normal)];
const d = x.map((item) => item + normal());
const items = {
  a: d.map((item) => item + normal()),
  b: d.map((item) => 0.5 * item + normal()),
  c: d.map((item) => normal() - item),
};
const data = {
  id: times(N, (i) => i),
  time: times(N, () => 1),
  kept: times(N, (i) => i % 2),
  x,
  before,
  d,
  ...items,
};
const run = (options, table = data) =>
  learnOutcomeScores(table, {
    id: "id",
    time: "time",
    outcomes: ["a", "b", "c"],
    treatment: "d",
    earlier: ["before"],
    covariates: ["x"],
    scores: 1,
    ...options,
  });
const weightsOf = ({ diagnostics }) =>
  diagnostics.scoring.scores[0].items.map(({ weight }) => weight);
const inner = (a, b) => sum(a.map((value, i) => value * b[i]));
const regress = (terms, target) =>
  slowSolve(
    terms.map((a) => terms.map((b) => inner(a, b))),
    terms.map((term) => inner(term, target)),
  );
function residual(terms, target) {
  const slopes = regress(terms, target);
  return target.map(
    (value, i) =>
      value -
      inner(
        slopes,
        terms.map((term) => term[i]),
      ),
  );
}
const ones = x.map(() => 1);

/** Two times and two earlier treatments, with three scores. */
const roots = times(8, () => times(4, () => times(9, normal)));
const grams = roots.flatMap((root) => root.map((a) => root.map((b) => inner(a, b))));
const pulls = times(8, () => times(4, normal));
const starts = times(3, () => times(4, uniform));
const ascend = (from, steps, scores = 3) =>
  runJob("outcomes", (call, matrix) =>
    call.scoreAscent(
      call.scoreObjective(matrix(grams), matrix(pulls), 2),
      matrix([[3]]),
      matrix(from),
      scores,
      1e-12,
      steps,
    ),
  );

test("the gradient is that of central differences, and ignores the weights' scale", async () => {
  const gradient = [...(await ascend(starts, 0)).gradients.slice(8)];
  const moved = async (j, step) =>
    (await ascend(starts.with(2, starts[2].with(j, starts[2][j] + step)), 0)).objectives[2];
  for (const j of gradient.keys())
    expectClose(gradient[j], ((await moved(j, 1e-6)) - (await moved(j, -1e-6))) / 2e-6, 1e-6);
  expectClose(inner(gradient, starts[2]), 0);
});

test("the objective never falls", async () => {
  const values = await Promise.all(
    times(8, async (steps) => (await ascend([starts[0]], steps, 1)).objectives[0]),
  );
  expect(values).toEqual(values.toSorted((a, b) => a - b));
  expect(values[7]).toBeGreaterThan(values[0]);
});

test("with no penalty the weights are non-negative least squares", async () => {
  const [t, a, b] = [d, items.a, items.b].map((items) => residual([ones, x, before], items));
  const slopes = regress([a, b], t);
  const result = await run({
    lambda: 0,
    holdOut: 0,
    force: true,
    tolerance: 1e-10,
    maxIterations: 5000,
  });
  expectClose(weightsOf(result), [...slopes.map((slope) => slope / sum(slopes)), 0], 1e-4);
  expect(result.estimates).toEqual([]);
});

test("held-out effects and tests are those of least squares on the score", async () => {
  const result = await run({ testSet: "kept", force: true, standardize: true });
  const held = (item) => [...item].filter((_, i) => i % 2);
  const [score, one, z, first, dose] = [
    (await applyScores(result, data))["score 1"],
    ones,
    x,
    before,
    d,
  ].map(held);
  expectClose(result.estimates[0].estimate, regress([dose, one, z, first], score)[0]);
  const [rest, entry] = [score, first].map((each) => residual([one, z, dose], each));
  const errors = residual([entry], rest);
  const t =
    regress([entry], rest)[0] /
    Math.sqrt(inner(errors, errors) / (N / 2 - 4) / inner(entry, entry));
  // Student's tail for even degrees of freedom is a finite series (Abramowitz and Stegun 26.7.4).
  const cosine = 196 / (196 + t * t);
  const series = times(97, (k) => 97 - k).reduce(
    (total, k) => 1 + (total * cosine * (2 * k - 1)) / (2 * k),
    1,
  );
  expectClose(
    result.diagnostics.scoring.scores[0].times[0].earlier[0].pValue,
    1 - Math.sqrt(1 - cosine) * series,
    1e-8,
  );
});

test("adding the covariates to the items changes no weight, and the direction chooses the items", async () => {
  const options = { lambda: 2, force: true };
  expectClose(
    weightsOf(await run(options, { ...data, a: items.a.map((item, i) => item + 3 * x[i] + 7) })),
    weightsOf(await run(options)),
    1e-8,
  );
  expectClose(weightsOf(await run({ ...options, direction: "lowers", restarts: 2 })), [0, 0, 1]);
});

test("it abstains when every item follows the earlier treatment, unless forced", async () => {
  const table = {
    ...data,
    ...Object.fromEntries(
      Object.entries(items).map(([name, item]) => [
        name,
        item.map((value, i) => value + 2 * before[i]),
      ]),
    ),
  };
  const result = await run({}, table);
  expect([result.diagnostics.scoring.status, result.estimates]).toEqual(["abstained", []]);
  expect(report(result)).toContain("No score passed");
  await expectRefusal(applyScores(result, data), "bad-result");
  expect(codes(await run({ force: true }, table))).toContain("confounded-score");
});

test("what cannot be learned from is refused", async () => {
  await expectRefusal(run({ earlier: [] }), "bad-option", "earlier");
  await expectRefusal(run({ scores: 4 }), "bad-option", "3 items");
  await expectRefusal(run({}, { ...data, before: d }), "no-variation", '"before"');
  await expectRefusal(run({}, { ...data, x: x.with(3, null) }), "missing-values", "row 4");
  await expectRefusal(run({ folds: 50 }), "too-few-rows", "needs 11");
});
