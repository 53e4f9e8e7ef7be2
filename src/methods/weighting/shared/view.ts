import { counted } from "../../../base/errors.js";
import { mean } from "../../../base/vectors.js";
import type { ResultWith } from "../../../engine/result.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import type { DebiasedDiagnostics, Weighting } from "./result.js";

export function debiasing({
  diagnostics: { debiasing, dictionaries, markets },
  estimates,
}: ResultWith<DebiasedDiagnostics>): Block[] {
  const lines = debiasing.map(({ term, plugIn, correction, linear, folds }, k) => {
    const cell = (value: number) => formatNumber(value, estimates[k].stdError);
    const active = Math.round(mean(folds.map(({ coefficients }) => coefficients.length)));
    return [
      term,
      cell(plugIn.estimate),
      cell(correction),
      `${active} of ${dictionaries.instruments}`,
      linear ? `${cell(linear.estimate)} (${cell(linear.stdError)})` : "",
    ];
  });
  return [
    `Debiasing, for ${counted(dictionaries.regressors, "term")} of the regressors${markets ? ` in ${counted(markets.count, "market")}` : ""}`,
    ...table([
      ["", "plug-in", "correction", "its terms", `${markets ? "logit" : "linear"} (std. error)`],
      ...lines,
    ]),
  ];
}

export function weightings({
  diagnostics: { weightings },
}: ResultWith<{ weightings: Weighting[] }>): Block[] {
  const lines = weightings.map(({ of, rows, effectiveSampleSize, negativeRows, largestWeight }) => [
    of,
    ...[rows, effectiveSampleSize, negativeRows].map((value) => formatNumber(value, 100)),
    `${(100 * largestWeight).toFixed(2)}%`,
  ]);
  return [
    "Balancing weights",
    ...table([["", "rows", "effective sample size", "negative", "largest weight"], ...lines]),
  ];
}
