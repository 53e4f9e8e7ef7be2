const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

/** The measures that have columns of their own. */
const SHOWN = { bias: true, SD: true, coverage: true };

export const HEADER = [
  "Scenario",
  "Estimator",
  "Runs",
  "Bias",
  "SD",
  "Mean SE",
  "Coverage",
  "Bounds",
  "Result",
];
export const MEASURES_HEADER = [
  "Scenario",
  "Measure",
  "Runs",
  "Mean (SE)",
  "Published",
  "Bounds",
  "Result",
];

/**
 * A scenario's `run(seed)` gives `{ truth, [estimator]: estimate }`; a confidence set gives `{ covers }`. Its `bounds` give, for each
 * estimator, the ranges that its measures must fall in.
 */
export function judge({ name, bounds }, outcomes) {
  return Object.entries(bounds).map(([estimator, ranges]) => {
    const runs = outcomes.map((outcome) => ({ truth: outcome.truth, ...outcome[estimator] }));
    const errors = runs.map(({ estimate, truth }) => estimate - truth);
    const bias = mean(errors);
    const measures = {
      bias,
      SD: Math.sqrt(mean(errors.map((error) => (error - bias) ** 2))),
      SE: mean(runs.map(({ stdError }) => stdError)),
      coverage: mean(
        runs.map((run) =>
          Number(run.covers ?? (run.confLow <= run.truth && run.truth <= run.confHigh)),
        ),
      ),
      "median error": errors.map(Math.abs).sort((a, b) => a - b)[Math.floor(runs.length / 2)],
      weight: mean(runs.map(({ weight }) => weight)),
    };
    const checks = Object.entries(ranges);
    const passed = checks.every(
      ([key, [least, most]]) => measures[key] >= least && measures[key] <= most,
    );
    const cells = [
      name,
      estimator,
      runs.length,
      ...[measures.bias, measures.SD, measures.SE].map((value) =>
        Number.isNaN(value) ? "" : value.toFixed(4),
      ),
      measures.coverage.toFixed(3),
      checks
        .map(
          ([key, [least, most]]) =>
            `${key} ${least} to ${most}${key in SHOWN ? "" : ` (${measures[key].toFixed(3)})`}`,
        )
        .join("; "),
      checks.length === 0 ? "" : passed ? "pass" : "**fail**",
    ];
    return { passed, cells };
  });
}

/** The mean of each entry's values over the runs, and of those the farthest from zero. */
function worstEntry(runs) {
  const entries = runs[0].map((_, k) => runs.map((run) => run[k]));
  return entries.reduce((worst, entry) =>
    Math.abs(mean(entry)) > Math.abs(mean(worst)) ? entry : worst,
  );
}

/**
 * For a scenario whose `run(seed)` gives plain numbers by name. Its `measures` give each one's
 * `within`, the range for its mean over the runs, and any `published` figure. A measure may ask for
 * its `median` or its `spread` instead, for the `worst` of an array, or make its values `across` all the runs.
 */
export function judgeMeasures({ name, measures }, outcomes) {
  return Object.entries(measures).map(
    ([measure, { within, published = "", median, spread, worst, across }], k) => {
      const runs = across ? across(outcomes) : outcomes.map((outcome) => outcome[measure]);
      const values = worst ? worstEntry(runs) : runs.map(Number);
      const centre = mean(values);
      const error = Math.sqrt(
        mean(values.map((value) => (value - centre) ** 2)) / (values.length - 1),
      );
      const usual = spread ? error * Math.sqrt(values.length) : centre;
      const figure = median ? values.sort((a, b) => a - b)[Math.floor(values.length / 2)] : usual;
      const digits = error < 0.002 && error > 0 ? 4 : 3;
      const passed = within ? figure >= within[0] && figure <= within[1] : Number.isFinite(figure);
      const cells = [
        k === 0 ? name : "",
        worst ? `${measure}, at worst` : measure,
        values.length,
        figure.toFixed(digits) +
          (median ? ", the median" : spread ? "" : ` (${error.toFixed(digits)})`),
        published,
        within?.join(" to ") ?? "",
        passed ? (within ? "pass" : "") : "**fail**",
      ];
      return { passed, cells };
    },
  );
}
