const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

/** The measures that have columns of their own. */
const SHOWN = { bias: true, SD: true, coverage: true };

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
