// The partially linear model with fixed effects (Clarke and Polselli 2025): Y = θ·D + g(X) + α + U.
// Demeaning X would not do, since g(X) less its unit's mean is no function of X less its own. So g is
// learned in levels, beside the units' means of X, and the effects are absorbed from its residuals.

import { InputError } from "../../../base/errors.js";
import { combine, difference } from "../../../base/vectors.js";
import { readLabels } from "../../../data/column.js";
import { FEW_CLUSTERS } from "../../../data/leverage.js";
import type { NamedTable } from "../../../data/table.js";
import { fixedEffectsOf } from "../../../data/terms.js";
import type { Variable } from "../../../data/variables.js";
import { correctClusters } from "../../../engine/checks/clusters.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Findings } from "../../../engine/findings.js";
import type { Role } from "../../../engine/learner-roles.js";
import type { StudyOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { absorbed } from "../../../estimation/fixed-effects/design.js";
import {
  absorbedError,
  countEffects,
  factorsOf,
  isInClusters,
} from "../../../estimation/fixed-effects/factors.js";
import { estimateLinear, requireConventions } from "../../../estimation/linear/estimate.js";
import { membersOf } from "../../../learners/specs.js";
import type { Conventions } from "../../../stats/two-stage.js";
import {
  type Absorb,
  additiveFits,
  varies,
  withGroupMeans,
  withProducts,
} from "./panel-features.js";

/** Folds and errors keep units whole. The unit is the fixed effects' column with most levels, if those are enough. */
export function clusterByUnit(
  { fixedEffects = [], cluster }: { fixedEffects?: string[]; cluster?: unknown },
  table: NamedTable,
): Partial<StudyOptions> {
  if (cluster !== undefined) return {};
  const [unit] = fixedEffectsOf(fixedEffects, table)
    .flatMap(({ columns }) => columns.map((name) => readLabels(name, table.cells(name))))
    .sort((a, b) => b.levels.length - a.levels.length);
  return unit?.levels.length >= FEW_CLUSTERS ? { cluster: unit.name } : {};
}

export async function estimatePanel(
  study: Study<Conventions>,
  model: { outcome: Variable; treatments: Variable[]; instruments?: Variable[] },
): Promise<Findings> {
  const { sample, runner } = study;
  const { outcome, treatments, instruments } = model;
  requireConventions(study, model);
  const factors = factorsOf(sample);
  const core = await runner.workspace.instance("panel");
  const absorb: Absorb = (columns) => absorbed(core, columns, sample.weights, factors);
  const roles = { outcome: [outcome], treatment: treatments, instrument: instruments ?? [] };
  const variables = Object.entries(roles).flatMap(([role, given]) =>
    given.map((variable) => ({ ...variable, role: role as Role })),
  );
  const within = absorb(variables.map(({ values }) => values));
  for (const [k, { role, name, values }] of variables.entries())
    if (!varies(values, within[k])) throw absorbedError(role, name, factors);
  if (countEffects(factors) + treatments.length >= sample.size) {
    const message =
      "The fixed effects have as many levels as there are rows. Use coarser ones, or add rows.";
    throw new InputError("too-few-rows", message, { option: "fixedEffects" });
  }

  // Backfitting: each pass learns a variable less its fixed effects, as the last pass's fit leaves those.
  const isStack = membersOf(study.options.learner).length > 1;
  const covariates = isStack ? withProducts(study, within, absorb) : study.features;
  const features = withGroupMeans(covariates, absorb);
  const nuisancesAfter = (fits: Float64Array[], suffix: string): Nuisance[] => {
    const residuals = absorb(variables.map(({ values }, k) => difference(values, fits[k])));
    return variables.map(({ role, name }, k) => ({
      ...study.regress(role, {
        name: name + suffix,
        values: combine([fits[k], residuals[k]], [1, 1]),
      }),
      features,
    }));
  };
  const first = nuisancesAfter(
    additiveFits(study, covariates, "splines", within, absorb),
    ", first pass",
  );
  const repeats = await study.crossFit(first, [], 0.5);
  const last = nuisancesAfter(
    first.map((nuisance) => repeats[0].predictions(nuisance)),
    "",
  );
  await study.extend(repeats, last);

  const parts = variables.map(({ name, values }, k) => ({
    name,
    minuend: values,
    nuisance: last[k],
  }));
  const assignment = parts[instruments ? 1 + treatments.length : 1];
  const [variation] = absorb([
    difference(assignment.minuend, repeats[0].predictions(assignment.nuisance)),
  ]);
  correctClusters(sample, variation, sample.weights);
  const spent = countEffects(factors, (factor) => isInClusters(factor, sample)) - 1;
  return estimateLinear(
    study,
    {
      outcome: parts[0],
      treatments: parts.slice(1, 1 + treatments.length),
      instruments: instruments && parts.slice(1 + treatments.length),
      within: {
        absorb: (column) => absorb([column])[0],
        inflation: Math.sqrt(sample.size / (sample.size - spent)),
      },
    },
    repeats,
  );
}
