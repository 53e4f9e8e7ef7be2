// Calibrates each fold's weights and fits its curve, for the estimate and for every bootstrap draw.

import { counted, InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { averaged, filled, pick, scatter, sequence } from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import { matrixOf } from "../../../wasm/handles.js";
import { BALANCING_OUTCOMES } from "../../../wasm/kernels.js";
import type { NetworkStudy } from "./options.js";
import { noCurve, type Response } from "./response.js";
import type { BalancedFold } from "./result.js";
import type { Tables } from "./scores.js";

const ROWS_PER_CONSTRAINT = 10;
const MOST_FAILED_SHARE = 0.1;

export interface Calibrated {
  /** The mean of the folds' coefficients, and the same in each draw that succeeded. */
  beta: Float64Array;
  draws: (Float64Array | undefined)[];
  /** w·π̂ times the sampling weight, with mean about 1. */
  weights: Float64Array;
  folds: BalancedFold[];
}

function constraintsOf(
  { options: { balanceOn } }: NetworkStudy,
  { terms, products }: Response,
): number {
  return (balanceOn === "none" ? 0 : terms.length) + (balanceOn === "all" ? products.length : 0);
}

export function requireRows(study: NetworkStudy, response: Response, rows: number): void {
  const constraints = Math.max(constraintsOf(study, response), response.terms.length);
  if (rows >= ROWS_PER_CONSTRAINT * constraints) return;
  throw new InputError(
    "too-few-rows",
    `A fold has ${counted(rows, "row")}, and its ${constraints} balance conditions need ${ROWS_PER_CONSTRAINT * constraints}. Use fewer folds or a simpler curve, or reweightedLikelihood.`,
    { option: ["folds", "curve"] },
  );
}

export async function calibrate(
  study: NetworkStudy,
  response: Response,
  {
    initial,
    rows,
    tables,
    level,
  }: { initial: Float64Array; rows: Int32Array[]; tables?: Tables[]; level: number },
  until: number,
): Promise<Calibrated> {
  const { sample, options, runner } = study;
  const { terms, products, arms, treatment } = response;
  const units = sample.groupings[0]?.ofRow ?? sequence(sample.size);
  const key = runner.numerics.core.key([options.seed, STREAMS.bootstrap]);
  const constraints = constraintsOf(study, response);
  const work = rows.map((indices, fold) => {
    const { scores = [], slopes = [] } = tables?.[fold] ?? {};
    const demand = {
      milliseconds:
        (options.draws * indices.length * (scores.length + 40 * (constraints + 1))) / 1e6,
      bytes: 8 * indices.length * (2 * scores.length + 3 * constraints + 40),
    };
    return recipe("weighting", demand, (call) => {
      const matrix = (columns: Float64Array[]) => matrixOf(call, columns, indices.length);
      const factors = (columns: Float64Array[], isUsed: boolean) =>
        matrix(isUsed ? columns.map((column) => pick(column, indices)) : []);
      const pairs =
        arms.length > 0
          ? call.armPairs(indices.length, Int32Array.from(pick(treatment.values, indices)))
          : call.shiftedPairs(indices.length);
      const balance = call.balance(
        pairs,
        pick(initial, indices),
        matrix(scores),
        factors(terms, options.balanceOn !== "none"),
        matrix(slopes),
        factors(products, options.balanceOn === "all"),
      );
      const curve = response.curveOn(call, indices, level);
      return call.balancedFits(
        balance,
        curve,
        pick(sample.weights, indices),
        indices.map((row) => units[row]),
        options.draws,
        options.multipliers === "exponential",
        key,
      );
    });
  });
  const outputs = (await runner.run({ name: "bootstrap", until }, work)) as Record<
    string,
    Float64Array
  >[];

  const betaOf = (output: (typeof outputs)[0], draw: number) =>
    output.coefficients.subarray(draw * terms.length, (draw + 1) * terms.length);
  const weights = filled(sample.size, 0);
  const folds = outputs.map((output, fold): BalancedFold => {
    const outcome = BALANCING_OUTCOMES[output.outcome[0]];
    if (outcome === "noCurve") throw noCurve("in a fold");
    if (outcome === "infeasible" || outcome === "unconverged")
      throw unbalanced(outcome, "in a fold");
    if (outcome === "withoutDerivatives") {
      sample.warn(
        "partial-balance",
        "In some folds no weights could balance the scores' derivatives, so only the scores are balanced. Use fewer folds, or a simpler curve.",
      );
    }
    const mass = pick(sample.weights, rows[fold]).reduce((total, weight) => total + weight);
    scatter(
      output.weights.map((weight) => weight * mass),
      rows[fold],
      weights,
    );
    const [imbalanceBefore, imbalanceAfter] = output.imbalance;
    return {
      coefficients: [...betaOf(output, 0)],
      constraints: output.constraints[0],
      droppedConstraints: constraints - output.constraints[0],
      imbalanceBefore,
      imbalanceAfter,
    };
  });
  const [beta, ...draws] = Array.from({ length: options.draws + 1 }, (_, draw) =>
    outputs.every(({ outcome }) => outcome[draw] < BALANCING_OUTCOMES.indexOf("infeasible"))
      ? averaged(outputs.map((output) => betaOf(output, draw)))
      : undefined,
  );
  const failed = draws.filter((draw) => !draw).length;
  if (failed > MOST_FAILED_SHARE * options.draws)
    throw unbalanced(
      "infeasible",
      `in ${failed} of ${options.draws} bootstrap draws`,
      ', multipliers: "exponential"',
    );
  if (failed > 0)
    sample.warn(
      "draws-failed",
      `In ${failed} of ${options.draws} bootstrap draws some fold could not be balanced or fitted. They are left out of the interval.`,
    );
  return { beta: beta as Float64Array, draws, weights, folds };
}

function unbalanced(outcome: "infeasible" | "unconverged", where: string, other = ""): InputError {
  const cause =
    outcome === "infeasible"
      ? "No positive weights could balance the scores and fit the curve"
      : "The search for balancing weights did not converge";
  return new InputError(
    outcome === "infeasible" ? "infeasible-balance" : "not-converged",
    `${cause} ${where}. The treatment's rows may not overlap. Try fewer folds${other} or a simpler curve.`,
    { option: ["folds", "curve"] },
  );
}
