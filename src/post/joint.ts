import { InputError } from "../base/errors.js";
import {
  defaulted,
  fraction,
  type OptionsOf,
  optional,
  parseOptions,
  wholeNumber,
} from "../base/options.js";
import { seedOption } from "../engine/options.js";
import { type Result, requireResult } from "../engine/result.js";
import type { PointEstimate } from "../stats/estimate.js";
import { type JointIntervals, jointly, USUAL_DRAWS } from "../stats/joint.js";
import { withNumerics } from "../wasm/load.js";

const jointOptions = {
  level: optional(
    fraction,
    "The simultaneous confidence level, for all the intervals together. By default the result's level.",
  ),
  draws: defaulted(wholeNumber(100, 1e6), USUAL_DRAWS, "Bootstrap draws."),
  seed: seedOption,
};

/**
 * Intervals and p-values that hold for all of a result's terms together.
 *
 * This is the multiplier bootstrap (Chernozhukov, Chetverikov and Kato 2013). With normal
 * multipliers, shared across terms and within clusters, a draw is exactly normal with the
 * estimates' covariance, so it is drawn from that and costs nothing for each row.
 */
export function jointIntervals(
  result: Result<PointEstimate>,
  options?: OptionsOf<typeof jointOptions>,
): JointIntervals {
  requireResult(result, "jointIntervals");
  const {
    level = result.level,
    draws,
    seed,
  } = parseOptions("jointIntervals", jointOptions, options);
  if (result.estimates.length === 0)
    throw new InputError(
      "bad-result",
      "This result has no estimates, so it has no intervals. Its summary says why.",
    );
  const { covariance = [[1]] } = result.diagnostics;
  if (result.estimates[0].stdError === undefined || covariance.length < result.estimates.length)
    throw new InputError(
      "bad-result",
      `This result of ${result.method} has no covariance of its estimates, so it has no joint intervals.`,
    );
  return withNumerics((numerics) =>
    jointly(numerics, result.estimates, covariance, {
      level,
      seed,
      draws,
      separateLevel: result.level,
    }),
  );
}
