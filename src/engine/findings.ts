// The parts of a result that every cross-fitted method reports alike.

import { tabulate } from "../base/vectors.js";
import type { Folds } from "./folds.js";
import { combineRepeats, infer, normalPivot, type Pivot, type Solution } from "./inference.js";
import type { Estimate, RowColumns } from "./result.js";
import type { Findings, Repeat, Study } from "./study.js";

export interface Solved {
  /** By repeat, and then by term. */
  solutions: Solution[][];
  /** By term; normal if absent. */
  pivots?: Pivot[];
}

export function estimatesOf(study: Study, terms: string[], solved: Solved): Estimate[] {
  return terms.map((term, k) => {
    const measured = combineRepeats(solved.solutions.map((repeat) => repeat[k]));
    const pivot = solved.pivots?.[k] ?? normalPivot(study.runner.numerics);
    return infer(term, measured, study.options.level, pivot);
  });
}

export function findingsOf(
  study: Study,
  terms: string[],
  repeats: Repeat[],
  solved: Solved,
): Findings {
  const { solutions } = solved;
  const byRepeat = terms.map((term, k) => ({
    term,
    estimates: solutions.map((repeat) => repeat[k].estimate),
    stdErrors: solutions.map((repeat) => repeat[k].stdError),
  }));
  return {
    estimates: estimatesOf(study, terms, solved),
    diagnostics: { learners: repeats[0].reports, ...(repeats.length > 1 && { repeats: byRepeat }) },
    rows: repeats.map(({ folds }, r) => ({
      fold: foldColumn(folds),
      ...Object.fromEntries(
        solutions[r].map(({ influence }, k) => [
          k ? `influence:${terms[k]}` : "influence",
          influence,
        ]),
      ),
    })),
  };
}

function foldColumn({ ofRow, labels }: Folds): RowColumns[string] {
  if (labels.some((label) => typeof label === "string")) {
    return Array.from(ofRow, (fold) => labels[fold]);
  }
  return tabulate(ofRow.length, (i) => labels[ofRow[i]] as number);
}
