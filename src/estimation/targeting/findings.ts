// From a targeted method's solution of one split to its findings.

import { counted } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import { kishSize, product, quantiles } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Sample } from "../../data/sample.js";
import type { Arm } from "../../data/variables.js";
import type { Nuisance } from "../../engine/crossfit/nuisance.js";
import { type Findings, findingsOf, type Term } from "../../engine/findings.js";
import type { Role } from "../../engine/learner-roles.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Comparator, RowColumns } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Solution } from "../../stats/inference.js";
import type { Assignment } from "../arms/assignment.js";
import { withDraws } from "../calibration.js";
import type { InverseWeights, TargetedDiagnostics } from "./diagnostics.js";
import type { Targeted } from "./engine.js";
import { bootstrapCounts, refitEach } from "./refits.js";

/** Weights are a worry if they leave less than this share of their rows, or clip more than that. */
const LEAST_EFFECTIVE_SHARE = 0.1;
const MOST_CLIPPED_SHARE = 0.02;

export interface Solved {
  /** The terms', and then any others that a bootstrap should cover. */
  solutions: Solution[];
  /** By the name of the parameter. */
  targeted: Record<string, Pick<Targeted, "report">>;
  comparators?: Comparator[];
  inverseWeights?: InverseWeights[];
  columns: RowColumns;
}

export interface TargetedAnalysis<Typed extends Solved> {
  /** Adds the diagnostics of two arms, and stratifies the folds by them. */
  assignment?: Assignment;
  /** Without an assignment, what stratifies the folds. */
  arms?: Arm[];
  nuisances: Nuisance[];
  /** Roles that `solve` learns for itself. */
  elsewhere?: Role[];
  /** A function if they are known only once the first split is solved. */
  terms: Term[] | (() => Term[]);
  /** It must not warn. A bootstrap draw has weights of its own. To be async, the method must not offer `compare`. */
  solve(repeat: Repeat, sampling: Sampling): Typed | Promise<Typed>;
  /** Gives one split's solutions other errors. */
  revise?(solved: Typed, repeat: Repeat, position: number): Promise<Solution[]>;
  /** The share of progress that the nuisances take. */
  until?: number;
}

export async function estimateTargeted<Typed extends Solved>(
  study: Study<{ seed: number; draws?: number }>,
  analysis: TargetedAnalysis<Typed>,
): Promise<Findings<TargetedDiagnostics> & { solved: Typed[] }> {
  const { sample, options, runner } = study;
  const { assignment, arms = assignment?.observed ?? [], until = 0.98, elsewhere } = analysis;
  const nuisances = [...new Set(analysis.nuisances)];
  const repeats = await study.crossFit(nuisances, arms, options.draws ? 0.05 : until, elsewhere);
  const solved: Typed[] = [];
  for (const [r, repeat] of repeats.entries()) {
    const current = await analysis.solve(repeat, sample);
    solved.push(current);
    if (analysis.revise) current.solutions = await analysis.revise(current, repeat, r);
    if (!options.draws) continue;
    const refits = {
      count: options.draws,
      countsOf: bootstrapCounts(study, arms, r, repeat.folds),
      stream: [options.seed, STREAMS.bootstrap, r],
      until: runner.partWay(1, 1 / (repeats.length - r)),
    };
    const draws = await refitEach(study, repeat, refits, async (...drawn) =>
      (await analysis.solve(...drawn)).solutions.map(({ estimate }) => estimate),
    );
    current.solutions = current.solutions.map((solution, k) =>
      withDraws(
        solution,
        Float64Array.from(draws, (draw) => draw[k]),
      ),
    );
  }

  const terms = Array.isArray(analysis.terms) ? analysis.terms : analysis.terms();
  const solve = (repeat: Repeat) =>
    (solved[repeats.indexOf(repeat)] ?? (analysis.solve(repeat, sample) as Typed)).solutions.slice(
      0,
      terms.length,
    );
  const columns = (r: number) => solved[r].columns;
  const { estimates, diagnostics, rows } = assignment
    ? assignment.findings(terms, repeats, solve, columns)
    : findingsOf(study, { terms, repeats, solutions: repeats.map(solve), solve, columns });
  return {
    estimates,
    diagnostics: { ...describeTargeting(sample, solved), ...diagnostics },
    rows,
    solved,
  };
}

/** The first split's diagnostics, and warnings of what went wrong in any. */
export function describeTargeting(
  sample: Sample,
  solved: Omit<Solved, "solutions" | "columns">[],
): TargetedDiagnostics {
  for (const [parameter, { report }] of solved.flatMap(({ targeted }) =>
    Object.entries(targeted),
  )) {
    if (report.converged) continue;
    sample.warn(
      "not-converged",
      `Targeting ${parameter} stopped after ${counted(report.iterations, "round")} with a score ${Number(report.scoreRatio.toPrecision(3))} ` +
        'times its limit, so some bias may remain. Raise maxIterations or trim, or use submodel: "local".',
    );
  }
  const [{ targeted, comparators, inverseWeights }] = solved;
  for (const { of, rows, effectiveSampleSize, clippedRows } of inverseWeights ?? []) {
    if (
      effectiveSampleSize >= LEAST_EFFECTIVE_SHARE * rows &&
      clippedRows <= MOST_CLIPPED_SHARE * rows
    )
      continue;
    sample.warn(
      "poor-overlap",
      `The weights for ${of} leave ${counted(rows, "row")} with an effective sample size of about ${Math.round(effectiveSampleSize)}, and ${clippedRows} were clipped. ` +
        "The estimate leans on the outcome model, and its interval may be too narrow.",
      { advice: "Restrict the sample, or ask about a smaller change." },
    );
  }
  const targeting = Object.entries(targeted).map(([parameter, { report }]) => ({
    parameter,
    ...report,
  }));
  return {
    targeting,
    ...(comparators && { comparators }),
    ...(inverseWeights && { inverseWeights }),
  };
}

/** Over the rows where `factors` are positive. `isClipped` says whose weight met a limit. */
export function measureWeights(
  of: string,
  { weights }: Sampling,
  factors: Float64Array,
  isClipped: (row: number) => boolean,
): InverseWeights {
  const used = factors.filter((factor) => factor > 0);
  const both = product(weights, factors);
  return {
    of,
    rows: used.length,
    quantiles: used.length > 0 ? quantiles(used, [0, 0.25, 0.5, 0.75, 1]) : [],
    effectiveSampleSize: kishSize(both),
    clippedRows: factors.filter((factor, i) => factor > 0 && isClipped(i)).length,
  };
}

/** Comparators from their values by name, each times `width`. */
export function comparing(values: Record<string, number>, width = 1, term?: string): Comparator[] {
  return Object.entries(values).map(([estimator, value]) => ({
    estimator,
    ...(term && { term }),
    estimate: width * value,
  }));
}
