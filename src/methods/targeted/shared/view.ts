import { counted, list } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";

export function inverseWeights({
  diagnostics: { inverseWeights },
}: ResultWith<TargetedDiagnostics>): Block[] {
  if (!inverseWeights) return [];
  const lines = inverseWeights.map(({ of, rows, effectiveSampleSize, quantiles, clippedRows }) => [
    of,
    ...[rows, effectiveSampleSize].map((value) => formatNumber(value, 100)),
    formatNumber(quantiles.at(-1) ?? 0, 1),
    formatNumber(clippedRows, 100),
  ]);
  return ["Weights", ...table([["", "count", "effective n", "largest", "clipped"], ...lines])];
}

export function targeting({
  diagnostics: { targeting, comparators = [] },
  estimates: [{ stdError }],
}: ResultWith<TargetedDiagnostics>): Block[] {
  const rounds = Math.max(...targeting.map(({ iterations }) => iterations));
  const state = targeting.every(({ converged }) => converged)
    ? "converged within"
    : "did not converge in";
  const others = comparators
    .filter(({ term }) => !term)
    .map(({ estimator, estimate }) => `${estimator} ${formatNumber(estimate, stdError)}`);
  return paragraph(
    `Targeting ${state} ${counted(rounds, "round")}.${others.length > 0 ? ` By other estimators, the headline is: ${list(others)}.` : ""}`,
  );
}
