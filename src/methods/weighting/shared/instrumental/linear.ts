import { centred, filled } from "../../../../base/vectors.js";
import type { Sampling } from "../../../../data/clusters.js";
import { determined, type Variable } from "../../../../data/variables.js";
import type { Findings } from "../../../../engine/findings.js";
import type { Study } from "../../../../engine/study.js";
import { assessInstruments } from "../../../../estimation/instruments.js";
import type { Solution } from "../../../../stats/inference.js";
import { independentOf, LeastSquares } from "../../../../stats/least-squares.js";
import { LinearStage } from "../../../../stats/two-stage.js";

export interface LinearFit {
  /** The first treatment's coefficient, if the instruments identify it. */
  slope?: Solution;
  diagnostics: Pick<Findings["diagnostics"], "firstStage">;
}

/** Plain two-stage least squares, as a comparator and for its first-stage F. */
export function fitLinear(
  study: Study,
  sampling: Sampling,
  {
    outcome,
    treatments,
    instruments,
    controls,
  }: {
    outcome: Float64Array;
    treatments: Variable[];
    instruments: Float64Array[];
    controls: Float64Array[];
  },
): LinearFit {
  const { numerics } = study.runner;
  const { weights } = sampling;
  const centre = (values: Float64Array) => centred(values, weights);
  const exogenous = independentOf(numerics, controls.map(centre), weights);
  const beyond = (columns: Float64Array[]) =>
    independentOf(numerics, [...exogenous, ...columns.map(centre)], weights).slice(
      exogenous.length,
    );
  const stuck = treatments.find(({ values }) => beyond([values]).length === 0);
  if (stuck) throw determined(stuck.name);
  const regression = new LeastSquares(numerics, exogenous, weights);
  const residual = (values: Float64Array) => regression.residual(centre(values));
  const equations = {
    outcome: residual(outcome),
    treatments: treatments.map(({ values }) => residual(values)),
    instruments: beyond(instruments).map(residual),
  };
  const stage = new LinearStage(numerics, sampling);
  const slope =
    equations.instruments.length >= treatments.length
      ? stage.solve(equations, { intercept: true, variance: "HC0" })?.[0]
      : undefined;
  const strengths = slope ? stage.strengths(equations) : [...filled(treatments.length, 0)];
  return {
    slope,
    diagnostics: assessInstruments(
      study,
      treatments.map(({ name }) => name),
      [strengths],
    ),
  };
}
