// The three instrumental learners of the structural function γ.

import { InputError } from "../../../../base/errors.js";
import {
  combine,
  concatenate,
  dot,
  median,
  pick,
  product,
  splitColumns,
  sum,
  tabulate,
} from "../../../../base/vectors.js";
import { recipe } from "../../../../engine/recipes.js";
import type { Work } from "../../../../engine/tasks.js";
import { type Basis, type Scale, scaled, scaleOf } from "../../../../stats/bases.js";
import { matrixOf } from "../../../../wasm/handles.js";
import type { Output } from "../../../../wasm/instance.js";
import type { WeightingCore } from "../core.js";
import type { Equation } from "./equation.js";

const USUAL_RANK = 200;
/** The median distance is taken among this many rows. */
const DISTANCE_ROWS = 150;
const WORRYING_LEFTOVER = 0.25;

/** A fitted γ, on columns of regressors in their own units. */
export interface Structure {
  at(columns: Float64Array[]): Float64Array;
  gradient(columns: Float64Array[]): Float64Array[];
}

/** The work of one fit, and how to read its output. */
export interface Plan<Fitted> {
  work: Work;
  read(output: Output): Fitted;
}

export type Planner = (rows: Int32Array) => Plan<Structure>;

export function structureOf(basis: Basis, coefficients: Float64Array): Structure {
  return {
    at: (columns) => combine(basis.at(columns), coefficients),
    gradient: (columns) => basis.gradient(columns, coefficients),
  };
}

export function plannerOf(equation: Equation, core: WeightingCore): Planner {
  const { options } = equation.study;
  const isKernel = options.structure === "kernel";
  const idle = (isKernel ? (["structureBasis"] as const) : (["bandwidth", "rank"] as const)).find(
    (name) => options[name] !== undefined,
  );
  if (idle)
    throw new InputError(
      "unused-option",
      `Option "${idle}" has no part in the structure "${options.structure}". Remove it.`,
      { option: [idle, "structure"] },
    );
  return isKernel ? kernelPlanner(equation, core) : sievePlanner(equation);
}

function sievePlanner(equation: Equation): Planner {
  const { model, study } = equation;
  const { structure, structureBasis = equation.kinds.basis } = study.options;
  const [regressors, instruments] = [model.regressors, model.instruments].map((variables) =>
    equation.basisOf(variables, structureBasis),
  );
  const scale = equation.scaleOf(model.outcome);
  const [q, p] = [regressors.size, instruments.size];
  return (rows) => {
    const demand = {
      milliseconds: (rows.length * p * (p + q) + 20 * q * p * p) / 2e6,
      bytes: 8 * (1.4 * rows.length * (p + q) + 12 * (p + q) * (p + q)),
    };
    const work = recipe("weighting", demand, (call) =>
      call.sieveFit(
        matrixOf(call, regressors.at(equation.regressorsAt(rows))),
        matrixOf(call, instruments.at(equation.instrumentsAt(rows))),
        scaled(pick(model.outcome, rows), scale),
        pick(model.sampling.weights, rows),
        equation.dealt(rows, 3),
        structure === "doubleLasso",
      ),
    );
    const read = ({ coefficients, unidentified, unconverged }: Output) => {
      if (unidentified) {
        throw new InputError(
          "not-identified",
          `The instruments' ${p} terms do not identify the ${q} terms of the regressors (the rank condition fails), so two-stage least squares has no solution. Choose a smaller "structureBasis", or the structure "doubleLasso".`,
          { option: ["structureBasis", "structure"] },
        );
      }
      if (unconverged)
        study.sample.warn(
          "not-converged",
          'The double lasso did not converge. Choose a smaller "structureBasis".',
        );
      return structureOf(
        regressors,
        Float64Array.from(
          coefficients,
          (coefficient, j) => scale.spread * coefficient + (j === 0 ? scale.centre : 0),
        ),
      );
    };
    return { work, read };
  };
}

/** The median of the gaps between pairs of rows that differ. */
function medianDistance(values: Float64Array, rows: Int32Array): number {
  const gaps: number[] = [];
  for (const [k, i] of rows.entries()) {
    for (const j of rows.subarray(0, k))
      if (values[i] !== values[j]) gaps.push(Math.abs(values[i] - values[j]));
  }
  return gaps.length > 0 ? median(gaps) : 0;
}

function kernelPlanner(equation: Equation, core: WeightingCore): Planner {
  const { model, study } = equation;
  const { weights } = model.sampling;
  const { bandwidth = model.usualBandwidth, rank = USUAL_RANK } = study.options;
  const count = Math.min(DISTANCE_ROWS, weights.length);
  const spaced = Int32Array.from({ length: count }, (_, k) =>
    Math.floor((k * weights.length) / count),
  );
  const [across, within] = [model.regressors, model.instruments].map(({ columns }) =>
    columns.map((column): Scale => {
      const { centre, spread } = scaleOf(column, weights);
      return { centre, spread: bandwidth * (medianDistance(column, spaced) || spread) };
    }),
  );
  const pointsOf = (columns: Float64Array[], scales: Scale[]) =>
    columns.map((column, j) => scaled(column, scales[j]));

  return (given) => {
    const halves = equation.dealt(given, 2);
    const [first, second] = [0, 1].map((half) => given.filter((_, i) => halves[i] === half));
    const rows = concatenate([first, second]);
    const points = pointsOf(equation.regressorsAt(rows), across);
    const [outcome, masses] = [model.outcome, weights].map((values) => pick(values, rows));
    const level = dot(outcome, masses) / sum(masses);
    const most = Math.min(rank, first.length);
    const demand = {
      milliseconds: (most * most * (4 * rows.length + 20 * most)) / 2e6,
      bytes: 8 * (rows.length * (4 * most + across.length + within.length) + 20 * most * most),
    };
    const work = recipe("weighting", demand, (call) =>
      call.kernelFit(
        matrixOf(call, points),
        matrixOf(call, pointsOf(equation.instrumentsAt(rows), within)),
        matrixOf(call, [outcome.map((value) => value - level)]),
        masses,
        first.length,
        rank,
      ),
    );
    const read = (output: Output): Structure => {
      if (output.leftover[0] > WORRYING_LEFTOVER) {
        study.sample.warn(
          "rank-truncated",
          `With ${rank} features, over a quarter of the kernel is left out. Raise "bandwidth" or "rank".`,
        );
      }
      const coefficients = output.coefficients as Float64Array;
      const centres = points.map((point) => pick(point, output.centres as Int32Array));
      const byCentre = Array.from(coefficients, (_, k) =>
        tabulate(centres.length, (j) => centres[j][k]),
      );
      const sums = (at: Float64Array[], loadings: Float64Array[]) =>
        splitColumns(
          core.collect<{ matrix: Float64Array }>(() =>
            core.call.emitRadialBasisSums(
              matrixOf(core.call, at),
              matrixOf(core.call, byCentre),
              matrixOf(core.call, loadings),
            ),
          ).matrix,
          loadings.length,
        );
      return {
        at: (columns) =>
          sums(pointsOf(columns, across), [coefficients])[0].map((value) => value + level),
        // A radial basis function's slope is its height times the way to its centre.
        gradient(columns) {
          const at = pointsOf(columns, across);
          const [heights, ...pulls] = sums(at, [
            coefficients,
            ...centres.map((centre) => product(centre, coefficients)),
          ]);
          return pulls.map((pull, j) =>
            pull.map((value, i) => (value - at[j][i] * heights[i]) / across[j].spread),
          );
        },
      };
    };
    return { work, read };
  };
}
