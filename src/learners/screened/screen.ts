// The three screens of Zhang (2019), chapter 4: a Bayesian risk ratio, prevalence, and the lasso.

import { filled, scatter, sum } from "../../base/vectors.js";
import type { Code } from "../../data/codes.js";
import type { StreamPath } from "../../wasm/numerics.js";
import { elasticNetKernel } from "../linear.js";
import { lasso } from "../specs.js";
import type { BuiltIn } from "../types.js";
import type { Library, Subset } from "./candidates.js";
import type { CodeReport } from "./report.js";
import type { Variables } from "./variables.js";

const MOST_PATIENTS = 300;
const LEAST_PREVALENCE = 0.015;
const FEWEST_CODES = 5;
const RELAXATION = 0.8;
const MOST_RELAXATIONS = 40;

/** Each code's cases and controls among the rows, and its ratio. `size` counts all the rows. */
export function countCodes(
  codes: Code[],
  { rows, labels, weights }: Subset,
  size: number,
): CodeReport[] {
  const byClass = [0, 1].map((label) =>
    scatter(
      weights.map((weight, i) => (labels[i] === label ? weight : 0)),
      rows,
      filled(size, 0),
    ),
  );
  const counts = codes.map((code) =>
    byClass.map((values) => code.rows.reduce((total, row) => total + values[row], 0)),
  );
  const priors = new Map(
    [...new Set(codes.map(({ source }) => source))].map((source) => {
      const lists = counts.filter((_, k) => codes[k].source === source);
      return [
        source,
        [0, 1].map((label) => {
          const present = lists.map((both) => both[label]).filter((count) => count > 0);
          return { total: sum(present), usual: sum(present) / present.length };
        }),
      ];
    }),
  );
  return codes.map(({ name, source }, k) => {
    const [controls, cases] = counts[k];
    const [low, high] = (priors.get(source) ?? []).map(
      ({ total, usual }, label) => (counts[k][label] + usual) / (total + 0.5),
    );
    return {
      code: name,
      source,
      cases,
      controls,
      ...(cases > 0 && controls > 0 && { ratio: high / low }),
    };
  });
}

/** The first two screens, which only count. */
export function sift(
  counted: CodeReport[],
  spec: BuiltIn<"screenedSuperLearner">,
  cutoff: number,
  rows: number,
): CodeReport[] {
  const { minCount, minPatients = Math.min(MOST_PATIENTS, Math.ceil(LEAST_PREVALENCE * rows)) } =
    spec;
  return counted.map((codeReport) => {
    const { ratio = 1, cases, controls } = codeReport;
    if (!((ratio < cutoff || ratio > 1 / cutoff) && cases > minCount && controls > minCount))
      return { ...codeReport, droppedBy: "ratio" };
    return cases + controls < minPatients ? { ...codeReport, droppedBy: "prevalence" } : codeReport;
  });
}

export const survivors = (table: CodeReport[]): string[][] =>
  table.filter(({ droppedBy }) => !droppedBy).map(({ code }) => [code]);

/** The third, which keeps at least five. */
export async function shrink(
  library: Library,
  variables: Variables,
  table: CodeReport[],
  subset: Subset,
  stream: StreamPath,
): Promise<CodeReport[]> {
  const entering = survivors(table);
  if (entering.length <= FEWEST_CODES) return table;
  const features = variables.at(entering, subset.rows);
  for (let step = 0, spec = lasso(); step < MOST_RELAXATIONS; step++) {
    const parameters = await library.fit(spec, features, subset, stream);
    const { coefficients = [] } = elasticNetKernel.describe?.(spec, parameters, features) ?? {};
    const kept = new Set(
      coefficients.slice(1).flatMap(({ term, estimate }) => (estimate === 0 ? [] : term)),
    );
    if (kept.size >= FEWEST_CODES)
      return table.map((codeReport) =>
        codeReport.droppedBy || kept.has(codeReport.code)
          ? codeReport
          : { ...codeReport, droppedBy: "lasso" },
      );
    spec = lasso({ lambda: RELAXATION * parameters.lambda[0] });
  }
  return table;
}
