// The first stage: which outcomes to test.

import { centred, columnsOf, concatenate, dot, mean, pick } from "../../../base/vectors.js";
import type { Variable } from "../../../data/variables.js";
import { recipe } from "../../../engine/recipes.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import { matrixOf } from "../../../wasm/handles.js";
import { MOST_ACTIVE_COLUMNS } from "../../../wasm/kernels.js";
import { Comparison, strengthOf } from "./comparison.js";
import { MOST_SELECTED, type SparseStudy } from "./options.js";
import type { SelectedOutcome } from "./result.js";
import type { Resolution, Split } from "./samples.js";

export interface Selection {
  resolution: Resolution;
  outcomes: Variable[];
  entries: SelectedOutcome[];
  lambda?: number;
}

/** One for each split. With no `size`, the penalty decides. */
export async function selectByLasso(
  { sample, options, runner }: SparseStudy,
  resolution: Resolution,
  treated: Float64Array,
  splits: Split[],
  size: number | undefined,
  until: number,
): Promise<Selection[]> {
  const { outcomes, covariates } = resolution;
  const entries = sample.size * (outcomes.length + covariates.length);
  const paths = options.lambda === "cv" ? 6 : 1;
  const milliseconds = (entries * (covariates.length + 30 * paths)) / 3e6;
  const side = Math.min(outcomes.length, MOST_ACTIVE_COLUMNS);
  const bytes = 16 * entries + paths * (8 * side * side + 16 * outcomes.length);
  const threads = Math.min(await runner.threadsFor(milliseconds * splits.length), splits.length);
  const batches = Array.from({ length: threads }, (_, k) =>
    splits.slice(
      Math.floor((k * splits.length) / threads),
      Math.floor(((k + 1) * splits.length) / threads),
    ),
  );
  const work = batches.map((batch) =>
    recipe("outcomes", { milliseconds: milliseconds * batch.length, bytes }, (call) =>
      call.outcomeSelection(
        matrixOf(
          call,
          outcomes.map(({ values }) => values),
        ),
        matrixOf(call, covariates, sample.size),
        treated,
        concatenate(batch.map(({ cells }) => cells)),
        batch.length,
        call.selectionRule(
          size ?? MOST_SELECTED,
          options.lambda === "cv" ? -1 : (options.lambda ?? 0),
          options.alpha,
          options.standardize,
        ),
      ),
    ),
  );
  const outputs = (await runner.run({ name: "selecting", until }, work)) as Record<
    string,
    Float64Array
  >[];
  if (
    outputs.some((output) => output.unconverged || (!size && output.counts.includes(MOST_SELECTED)))
  )
    sample.warn(
      "not-converged",
      'The lasso did not converge, as too many outcomes came into play. Raise "lambda" or "alpha", or remove near-duplicate outcomes.',
    );

  return outputs.flatMap((output) => {
    const [order, penalties, support] = [output.entries, output.entryLambdas, output.support].map(
      (values) => [...(values ?? [])],
    );
    const [columns, lambdas, coefficients] = columnsOf(output.path ?? new Float64Array(), 3);
    return Array.from(output.counts, (count, split) => {
      const kept = support.splice(0, support.indexOf(-1) + 1);
      const entered = order
        .splice(0, count)
        .map((column) => ({ column, lambda: penalties.shift() }));
      const chosen = entered.filter(({ column }) => size || kept.includes(column));
      return {
        resolution,
        lambda: output.lambdas[split],
        outcomes: chosen.map(({ column }) => outcomes[column]),
        entries: chosen.map(({ column, lambda }) => ({
          outcome: outcomes[column].name,
          lambda,
          path: [...columns].flatMap((value, k) =>
            value === column ? { lambda: lambdas[k], coefficient: coefficients[k] } : [],
          ),
        })),
      };
    });
  });
}

/** The outcomes with the largest separate z statistics, on the given rows. */
export function strongest(
  comparison: Comparison,
  outcomes: Variable[],
  size: number,
): { outcome: Variable; strength: number }[] {
  return outcomes
    .map((outcome) => ({ outcome, strength: strengthOf(comparison.difference(outcome)) }))
    .sort((a, b) => b.strength - a.strength)
    .slice(0, size);
}

export async function selectMarginally(
  study: SparseStudy,
  resolution: Resolution,
  treated: Float64Array,
  splits: Split[],
  size: number,
): Promise<Selection[]> {
  const selections: Selection[] = [];
  for (const { selecting } of splits) {
    if (splits.length > 1) await study.runner.pause();
    const comparison = new Comparison(study, selecting, treated, resolution.covariates);
    const outcomes = strongest(comparison, resolution.outcomes, size).map(({ outcome }) => outcome);
    selections.push({
      resolution,
      outcomes,
      entries: outcomes.map(({ name }) => ({ outcome: name })),
    });
  }
  return selections;
}

/** Of the same regression with no penalty, on the selected outcomes alone, over the rows. */
export function residualSquares(
  { runner }: SparseStudy,
  { resolution, outcomes }: Selection,
  treated: Float64Array,
  rows: Int32Array,
): number {
  const response = pick(treated, rows);
  const share = mean(response);
  const weights = response.map((arm) => 1 / (arm ? share * share : (1 - share) * (1 - share)));
  const terms = [...resolution.covariates, ...outcomes.map(({ values }) => values)].map((values) =>
    centred(pick(values, rows)),
  );
  const residual = new LeastSquares(runner.numerics, terms, weights).residual(response);
  return (
    dot(
      residual.map((value) => value * value),
      weights,
    ) / rows.length
  );
}
