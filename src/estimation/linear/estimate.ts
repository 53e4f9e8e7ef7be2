// Models that are linear once the covariates have been partialled out.

import { counted, InputError, list, show } from "../../base/errors.js";
import { centred, distinct, dot, indicesWhere } from "../../base/vectors.js";
import { hasResidual, requireResidual, type Variable } from "../../data/variables.js";
import { estimatesOf, type Findings, findingsOf } from "../../engine/findings.js";
import type { Role } from "../../engine/learner-roles.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Study } from "../../engine/study.js";
import type { Solution } from "../../stats/inference.js";
import { noFirstStage, requireInstruments } from "../../stats/instruments.js";
import { type Conventions, type Equations, LinearStage } from "../../stats/two-stage.js";
import { describeOverlapWeights } from "../overlap.js";
import { equationsOf, type LinearModel, residualsOf } from "./model.js";
import { assessStrength } from "./strength.js";

/** Rows within a tenth of the typical residual are 8% of a normal one; a warning needs this share. */
const IDLE_SHARE = 0.25;

/** `learned` holds the model's nuisances, if they have been cross-fitted already. */
export async function estimateLinear(
  study: Study<Conventions>,
  model: LinearModel,
  learned?: Repeat[],
): Promise<Findings> {
  const { sample, options } = study;
  const { outcome, treatments, instruments, arms = [] } = model;
  const parts = [outcome, ...treatments, ...(instruments ?? [])];
  requireConventions(study, model);
  const given = parts.flatMap(({ name, minuend, nuisance }) =>
    minuend instanceof Float64Array
      ? [[nuisance.role, { name, values: minuend }] as [Role, Variable]]
      : [],
  );
  const nuisances = parts.flatMap(({ minuend, nuisance }) =>
    minuend instanceof Float64Array ? [nuisance] : [minuend, nuisance],
  );
  const direct = model.learnedFrom?.direct ?? [];
  const repeats = learned ?? (await study.crossFit([...new Set(nuisances.concat(direct))], arms));

  const stage = new LinearStage(study.runner.numerics, sample);
  const residuals = (repeat: Repeat) => residualsOf(study, model, repeat);
  const names = treatments.map(({ name }) => name);
  const solve = (equations: Equations): Solution[] => {
    requireVariation(study, model, equations);
    const solutions = stage.solve(equations, options);
    const { inflation = 1 } = model.within ?? {};
    if (solutions)
      return solutions.map((each) => ({ ...each, stdError: inflation * each.stdError }));
    if (instruments) throw noFirstStage([options.instrument ?? []].flat(), names);
    const message = `Given the covariates, the treatments ${list(names.map(show))} are collinear. Leave one out.`;
    throw new InputError("no-variation", message, { option: ["treatment", "covariates"] });
  };

  const partialled = repeats.map(residuals);
  const solutions = partialled.map(solve);
  const terms = (model.terms ?? names).map((term) => ({ term }));
  const findings = findingsOf(study, {
    terms,
    repeats,
    solutions,
    solve: (repeat) => solve(residuals(repeat)),
    columns: (r) =>
      Object.fromEntries(
        nuisances.map((nuisance) => [
          `${nuisance.role}:${nuisance.name}`,
          repeats[r].predictions(nuisance),
        ]),
      ),
  });
  warnOfIdleRows(study, model, partialled[0]);

  const raw =
    given.length === parts.length &&
    equationsOf(model, ({ minuend }) => centred(minuend as Float64Array, sample.weights));
  const unadjusted = raw && stage.solve(raw, { ...options, intercept: true });
  const [around] = findings.estimates;
  findings.diagnostics = {
    ...(unadjusted && { unadjusted: estimatesOf(study, terms, [unadjusted]) }),
    ...(instruments && (await assessStrength(study, model, repeats, around))),
    ...(arms.length > 0 &&
      describeOverlapWeights(study, given[0][1], arms, treatments[0].nuisance, repeats[0])),
    ...findings.diagnostics,
  };
  return findings;
}

export function requireConventions(
  { options, sample }: Study<Conventions>,
  { treatments, instruments }: { treatments: unknown[]; instruments?: unknown[] },
): void {
  const { variance } = options;
  if (instruments) requireInstruments(instruments.length, treatments.length);
  const conflict =
    (sample.strata && variance !== "HC0" && variance !== "HC1" && "strata") ||
    (sample.groupings.length > 0 && variance !== "HC0" && variance !== "HC1" && "clusters") ||
    (instruments && (variance === "HC2" || variance === "HC3") && "instruments");
  if (sample.strata && variance === "HC1")
    throw new InputError(
      "unused-option",
      'With "strata", the design sets the errors. Remove "variance".',
      { option: "variance" },
    );
  if (!conflict) return;
  throw new InputError(
    "bad-option",
    `${variance} errors are not defined with ${conflict}. Set variance to "HC0" or "HC1".`,
    { option: "variance" },
  );
}

function requireVariation(
  { sample, options }: Study,
  model: LinearModel,
  equations: Equations,
): void {
  const residuals = [...equations.treatments, ...(equations.instruments ?? [])];
  const [treatment] = model.treatments;
  for (const [k, { name, minuend }] of [
    ...model.treatments,
    ...(model.instruments ?? []),
  ].entries()) {
    if (minuend instanceof Float64Array)
      requireResidual(sample, { name, values: minuend }, residuals[k]);
    // A learned instrument vanishes when the first stage makes no use of the given ones.
    else if (!hasResidual(sample, treatment.minuend as Float64Array, residuals[k]))
      throw noFirstStage([options.instrument ?? []].flat(), [treatment.name]);
  }
}

/** The estimate weighs each row by how much its dose varies, which can leave some out altogether. */
function warnOfIdleRows({ sample }: Study, model: LinearModel, { treatments }: Equations): void {
  for (const [k, residual] of treatments.entries()) {
    const { name, minuend } = model.treatments[k];
    if (distinct(minuend as Float64Array, 2)) continue;
    const typical = Math.sqrt(dot(residual, residual) / sample.size);
    const idle = indicesWhere(sample.size, (i) => Math.abs(residual[i]) < 0.1 * typical).length;
    if (idle < IDLE_SHARE * sample.size) continue;
    sample.warn(
      "limited-variation",
      `In ${counted(idle, "row")} the covariates all but determine ${show(name)}. The estimate says ` +
        "nothing about those rows; it covers the rest, where the dose varies.",
    );
  }
}
