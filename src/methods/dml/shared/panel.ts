// The partially linear model with fixed effects (Clarke and Polselli 2025): Y = θ·D + g(X) + α + U.
// Demeaning X would not do, since g(X) less its unit's mean is no function of X less its own. So g is
// learned in levels, beside the units' means of X, and the effects are absorbed from its residuals.

import { InputError } from "../../../base/errors.js";
import { centred, combine, dot } from "../../../base/vectors.js";
import { readLabels } from "../../../data/column.js";
import type { Features } from "../../../data/features.js";
import { FEW_CLUSTERS } from "../../../data/leverage.js";
import type { NamedTable } from "../../../data/table.js";
import { fixedEffectsOf } from "../../../data/terms.js";
import type { Variable } from "../../../data/variables.js";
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
  LEAST_WITHIN_SHARE,
} from "../../../estimation/fixed-effects/factors.js";
import { estimateLinear, requireConventions } from "../../../estimation/linear/estimate.js";
import { Basis, scaleOf } from "../../../stats/bases.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import type { Conventions } from "../../../stats/two-stage.js";

/** The starting fit has at most this many terms, and this many rows for each. */
const MOST_TERMS = 300;
const ROWS_PER_TERM = 10;

type Absorb = (columns: Float64Array[]) => Float64Array[];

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
    throw new InputError("too-few-rows", message);
  }

  // Backfitting: each pass learns a variable less its fixed effects, as the last pass's fit leaves those.
  const features = withGroupMeans(study.features, absorb);
  const nuisancesAfter = (fits: Float64Array[], suffix: string): Nuisance[] => {
    const residuals = absorb(variables.map(({ values }, k) => combine([values, fits[k]], [1, -1])));
    return variables.map(({ role, name }, k) => ({
      ...study.regress(role, {
        name: name + suffix,
        values: combine([fits[k], residuals[k]], [1, 1]),
      }),
      features,
    }));
  };
  const first = nuisancesAfter(additiveFits(study, within, absorb), ", first pass");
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

function varies(values: Float64Array, within: Float64Array): boolean {
  const whole = centred(values);
  return dot(within, within) > LEAST_WITHIN_SHARE * dot(whole, whole);
}

/** Mundlak's (1978) device: beside each covariate, the part of it that the fixed effects fit. */
function withGroupMeans(features: Features, absorb: Absorb): Features {
  const { columns, names, sources, flags } = features;
  const within = absorb(columns);
  const means = columns.map((values, j) => combine([values, within[j]], [1, -1]));
  const kept = [...columns.keys()].filter(
    (j) => varies(columns[j], within[j]) && varies(columns[j], centred(means[j])),
  );
  return {
    ...features,
    columns: [...columns, ...kept.map((j) => means[j])],
    names: [...names, ...kept.map((j) => `mean of ${names[j]}`)],
    sources: [...sources, ...kept.map((j) => sources[j])],
    flags: Int32Array.from([...flags, ...kept.map(() => -1)]),
  };
}

/** Within regressions on splines of the covariates, or if those are too many, on fewer terms. */
function additiveFits(
  { features, sample, runner }: Study,
  within: Float64Array[],
  absorb: Absorb,
): Float64Array[] {
  const scales = features.columns.map((values) => scaleOf(values, sample.weights));
  const most = Math.min(MOST_TERMS, sample.size / ROWS_PER_TERM);
  const basis =
    Basis.upTo(most, "splines", features, scales) ?? Basis.upTo(most, "linear", features, scales);
  const all = basis?.at(features.columns, sample.size).slice(1) ?? [];
  const demeaned = absorb(all);
  const kept = [...all.keys()].filter((j) => varies(all[j], demeaned[j]));
  if (kept.length === 0) return within.map(() => new Float64Array(sample.size));
  const fit = new LeastSquares(
    runner.numerics,
    kept.map((j) => demeaned[j]),
    sample.weights,
  );
  return within.map((values) =>
    combine(
      kept.map((j) => all[j]),
      fit.coefficients(values),
    ),
  );
}
