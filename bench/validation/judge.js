const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;

/**
 * A scenario's `run(seed)` gives `{ truth, [estimator]: estimate }`. Its `bounds` give, for each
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
        runs.map(({ confLow, confHigh, truth }) => Number(confLow <= truth && truth <= confHigh)),
      ),
    };
    const checks = Object.entries(ranges);
    const passed = checks.every(
      ([key, [least, most]]) => measures[key] >= least && measures[key] <= most,
    );
    const cells = [
      name,
      estimator,
      runs.length,
      ...[measures.bias, measures.SD, measures.SE].map((value) => value.toFixed(4)),
      measures.coverage.toFixed(3),
      checks.map(([key, [least, most]]) => `${key} ${least} to ${most}`).join("; "),
      checks.length === 0 ? "" : passed ? "pass" : "**fail**",
    ];
    return { passed, cells };
  });
}
