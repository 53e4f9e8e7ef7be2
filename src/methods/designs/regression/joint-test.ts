import { InputError, show, suggest } from "../../../base/errors.js";
import { sum } from "../../../base/vectors.js";
import { waldStatistic, waldTail } from "../../../stats/instruments.js";
import { squareMatrix } from "../../../stats/variance.js";
import type { Context, Fit } from "./fit.js";
import type { Inference } from "./inference.js";
import type { WaldTest } from "./result.js";

/** Where terms have their own degrees of freedom, their harmonic mean makes it Hotelling's test. */
export function jointTest(
  { numerics, options }: Context,
  fit: Fit,
  { estimates, covariance, corrected }: Inference,
  usual?: number,
): WaldTest {
  const { terms } = fit;
  const positions = (options.jointTest ?? []).flatMap((name) => {
    const found = [...terms.keys()].filter(
      (k) => terms[k].term === name || terms[k].source === name,
    );
    if (found.length > 0) return found;
    throw new InputError(
      "unknown-term",
      `"jointTest" names ${show(name)}, and the model has no such term. ${suggest(
        name,
        terms.map(({ term }) => term),
      )}`,
      { option: "jointTest" },
    );
  });
  const tested = [...new Set(positions)];
  const size = tested.length;
  const own = size / sum(tested.map((k) => 1 / (estimates[k].degreesOfFreedom ?? Infinity)));
  const isHotelling =
    options.variance === "CR2" || tested.some((k) => /CR2|HC2/.test(estimates[k].interval ?? ""));
  const source = (isHotelling && corrected) || covariance;
  const matrix = squareMatrix(size, (j, k) => source[tested[j]][tested[k]]);
  const degrees = isHotelling ? own - size + 1 : usual;
  if (
    size === 0 ||
    (degrees ?? 1) <= 0 ||
    numerics.factor(matrix).some((column, j) => column[j] === 0)
  ) {
    const message = `"jointTest" needs at least one term, and fewer than the clusters or rows that they rest on; it has ${size}. Test fewer terms.`;
    throw new InputError("bad-option", message, { option: "jointTest" });
  }
  const statistic =
    waldStatistic(
      numerics,
      tested.map((k) => estimates[k].estimate),
      matrix,
    ) * (isHotelling ? (own - size + 1) / own : 1);
  return {
    terms: tested.map((k) => terms[k].term),
    F: statistic / size,
    degreesOfFreedom: degrees ? [size, Math.round(100 * degrees) / 100] : [size],
    pValue: waldTail(numerics, statistic, size, degrees),
  };
}
