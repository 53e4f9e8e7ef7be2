// From a scenario's runs to the figures that its record keeps.

import { mean } from "./common.js";

const spreadOf = (values) => {
  const centre = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / (1 - 1 / values.length));
};
const rounded = (value) => Number(value.toPrecision(6));

/** The mean of each entry's values over the runs, and of those the farthest from zero. */
function worstEntry(runs) {
  const entries = runs[0].map((_, k) => runs.map((run) => run[k]));
  return entries.reduce((worst, entry) =>
    Math.abs(mean(entry)) > Math.abs(mean(worst)) ? entry : worst,
  );
}

/** For "x, coverage": the spread of "x, error", or for many rows "x, RMSE", and the mean "x, SE" over that. */
function calibrationOf(measure, outcomes) {
  const [errors, rootSquares, stdErrors] = ["error", "RMSE", "SE"].map((part) =>
    outcomes.map((outcome) => outcome[measure.replace(/,? coverage$/, `, ${part}`)]),
  );
  const spread = spreadOf(errors) || mean(rootSquares);
  const ratio = mean(stdErrors) / spread;
  return measure.endsWith(" coverage") && Number.isFinite(ratio)
    ? { spread: rounded(spread), ratio: rounded(ratio) }
    : {};
}

/**
 * `run(seed)` gives numbers by name, and `measures` says which to report: by default the mean, or
 * else the `median`, the `spread`, the `worst` entry of an array, or values made `across` all the runs.
 */
export function summarize({ measures }, outcomes) {
  const entries = Object.entries(measures).map(([measure, { median, spread, worst, across }]) => {
    const runs = across ? across(outcomes) : outcomes.map((outcome) => outcome[measure]);
    const values = worst ? worstEntry(runs) : runs.map(Number);
    const usual = spread ? spreadOf(values) : mean(values);
    const figure = median ? values.toSorted((a, b) => a - b)[values.length >> 1] : usual;
    const error = spreadOf(values) / Math.sqrt(values.length);
    const isBinary = values.every((value) => value === 0 || value === 1);
    const figures = {
      figure: rounded(figure),
      error: rounded(error),
      ...(isBinary && { isBinary }),
    };
    return [measure, { ...figures, ...calibrationOf(measure, outcomes) }];
  });
  return Object.fromEntries(entries);
}

/** One number that moves with any figure of a run. It is compared to within rounding, which differs between engines. */
export function digestOf(outcome) {
  const values = Object.values(outcome)
    .flat()
    .filter((value) => typeof value !== "string")
    .map(Number)
    .filter(Number.isFinite);
  return mean(values.map((value, k) => Math.asinh(value) * (1 + (k % 7))));
}
