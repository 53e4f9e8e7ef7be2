import { expect, test } from "vitest";
import { headlineOf, judge } from "../bench/validation/judge.js";
import { summarize } from "../bench/validation/summarize.js";
import { times } from "./helpers.js";

/** Errors of ±1, and intervals of which a given number cover. */
function verdictOn({ runs = 400, covering, stdError = 1, rules = {} }) {
  const scenario = { isDefault: true, measures: { "x, coverage": rules } };
  const outcomes = times(runs, (k) => ({
    "x, error": k % 2 ? 1 : -1,
    "x, SE": stdError,
    "x, coverage": k < covering,
  }));
  const record = { runs, figures: summarize(scenario, outcomes) };
  return [judge(scenario, record)[0].passed, headlineOf(scenario, record)];
}

// 0.93 − 2·√(0.95 · 0.05 / 400) is 363.3 of 400.
test("an interval with no bound of its own is held to the standard", () => {
  expect(verdictOn({ covering: 364 })).toEqual([true, true]);
  expect(verdictOn({ covering: 363 })).toEqual([false, false]);
  expect(verdictOn({ covering: 363, rules: { within: [0.7, 1] } })).toEqual([false, false]);
});

test("an inflated error fails, unless the method is conservative by design", () => {
  expect(verdictOn({ covering: 400, stdError: 1.31 })).toEqual([false, false]);
  expect(verdictOn({ covering: 400, stdError: 1.31, rules: { conservative: "a bound" } })).toEqual([
    true,
    true,
  ]);
});

test("a known miss, or too few runs, earns no stable status", () => {
  expect(verdictOn({ covering: 340, rules: { misses: true } })).toEqual([false, false]);
  expect(verdictOn({ runs: 100, covering: 95 })).toEqual([true, false]);
});
