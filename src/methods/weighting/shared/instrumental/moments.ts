// Functionals of γ: the built-in linear ones, and any that a user writes.

import { InputError, show, suggest } from "../../../../base/errors.js";
import { code, isRecord } from "../../../../base/options.js";
import {
  combine,
  filled,
  pick,
  product,
  standardDeviation,
  sum,
} from "../../../../base/vectors.js";
import { applyMoves, type Moves, pickMoves } from "../../../../estimation/functional/apply.js";
import { Basis } from "../../../../stats/bases.js";
import type { Functionals } from "./debias.js";
import type { Equation } from "./equation.js";
import { type Structure, structureOf } from "./structures.js";

/** A central difference moves γ by this many of the outcome's standard deviations. */
const DIFFERENCE_STEP = 1e-5;

/** A function of the regressors, read at some rows. */
interface View {
  /** At the rows as they are, or with some regressors set to other values. */
  at(changes?: Record<string, number | ArrayLike<number>>): Float64Array;
  slope(regressor: string): Float64Array;
}

/** The same rows' outcome, regressors and instruments, by name. */
type Columns = Record<string, Float64Array>;

/** A functional of your own, whose mean over the rows is the estimand. */
export interface StructuralMoment {
  of(structural: View, columns: Columns): ArrayLike<number>;
  /** The derivative of that in a direction. By default from central differences. */
  derivative?(structural: View, direction: View, columns: Columns): ArrayLike<number>;
  /** Whether `of` is linear in the function, which saves two thirds of the fits. */
  linear?: boolean;
}

export const momentKind = code<StructuralMoment>(
  (value) =>
    isRecord(value) &&
    Object.keys(value).every((key) =>
      ["of", value.linear ? "linear" : "derivative", "linear"].includes(key),
    ) &&
    [value.of, value.derivative ?? value.of].every((entry) => typeof entry === "function"),
  'an object with a function "of", and either a function "derivative" or "linear: true" if you wish',
);

export function linearFunctionals(equation: Equation, term: string, moves: Moves): Functionals {
  return {
    terms: [{ term, members: filled(equation.model.outcome.length, 1) }],
    isLinear: true,
    values(structure, rows) {
      const smooth = {
        at: (columns: Float64Array[]) => [structure.at(columns)],
        along: (columns: Float64Array[], [tangent]: Float64Array[]) => [
          product(structure.gradient(columns)[0], tangent),
        ],
      };
      return applyMoves(pickMoves(moves, rows), smooth, equation.regressorsAt(rows));
    },
    derivatives: (basis, rows) => () =>
      applyMoves(pickMoves(moves, rows), basis, equation.regressorsAt(rows)),
  };
}

export function ownFunctionals(
  equation: Equation,
  outcomeName: string,
  moment: StructuralMoment,
): Functionals {
  const { outcome, regressors, instruments } = equation.model;
  const step = DIFFERENCE_STEP * standardDeviation(outcome);
  const positionOf = (name: string) => {
    if (regressors.names.includes(name)) return regressors.names.indexOf(name);
    throw new InputError(
      "bad-moment",
      `The moment names ${show(name)}, which is not a regressor. ${suggest(name, regressors.names)}`,
      { option: "moment" },
    );
  };
  const settingOf = (rows: Int32Array) => {
    const observed = equation.regressorsAt(rows);
    const names = [outcomeName, ...regressors.names, ...instruments.names];
    const all = [
      pick(outcome, rows),
      ...equation.regressorsAt(rows),
      ...equation.instrumentsAt(rows),
    ];
    const checked = (given: ArrayLike<number>) => {
      const values = given?.length === rows.length ? Float64Array.from(given) : undefined;
      if (values && Number.isFinite(sum(values))) return values;
      throw new InputError(
        "bad-moment",
        `The moment must give a finite number for each of the ${rows.length} rows that it is handed. Check it.`,
        { option: "moment" },
      );
    };
    /** Of Σ factor · structure. */
    const view = (structures: Structure[], factors = [1]): View => ({
      at(changes = {}) {
        const columns = [...observed];
        for (const [name, change] of Object.entries(changes))
          columns[positionOf(name)] =
            typeof change === "number" ? filled(rows.length, change) : checked(change);
        return combine(
          structures.map((structure) => structure.at(columns)),
          factors,
        );
      },
      slope: (name) =>
        combine(
          structures.map((structure) => structure.gradient(observed)[positionOf(name)]),
          factors,
        ),
    });
    const columns = Object.fromEntries(names.map((name, j) => [name, all[j]]));
    return { view, columns, checked, of: (view: View) => checked(moment.of(view, columns)) };
  };
  return {
    terms: [{ term: "functional", members: filled(outcome.length, 1) }],
    isLinear: moment.linear === true,
    values(structure, rows) {
      const { view, of } = settingOf(rows);
      return [of(view([structure]))];
    },
    derivatives: (basis, rows, structure) => () => {
      const { view, of, checked, columns } = settingOf(rows);
      return basis.terms.map((term) => {
        const direction = structureOf(new Basis(basis.scales, [term]), filled(1, 1));
        if (!structure)
          return combine(
            [1, 0].map((value) => of(view([direction], [value]))),
            [1, -1],
          );
        if (moment.derivative)
          return checked(moment.derivative(view([structure]), view([direction]), columns));
        return combine(
          [step, -step].map((value) => of(view([structure, direction], [1, value]))),
          [0.5 / step, -0.5 / step],
        );
      });
    },
  };
}
