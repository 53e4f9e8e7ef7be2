// Price elasticities as functionals of the inverse demand γ, and their derivatives in γ (Bakhitov 2026, appendix E).

import { InputError, show } from "../../../base/errors.js";
import { dot, filled, pick, range, splitColumns, tabulate } from "../../../base/vectors.js";
import { matrixOf } from "../../../wasm/handles.js";
import type { WeightingCore } from "../shared/core.js";
import type { Functionals } from "../shared/instrumental/debias.js";
import type { Equation } from "../shared/instrumental/equation.js";
import type { Structure } from "../shared/instrumental/structures.js";
import type { Market, Markets } from "./markets.js";
import { eachTangent, jacobiansOf, type State } from "./states.js";

const WORST_CONDITION = 100;

type Square = Float64Array[];

/** The mean over its members of how their share responds to a price. */
export interface Elasticity {
  term: string;
  members: Float64Array;
  /** For each member, the row whose price moves. */
  priceRows: Int32Array;
  /** Whether a market has at most one member. */
  isSingle: boolean;
}

const transposed = (matrix: Square): Square =>
  matrix.map((_, j) => Float64Array.from(matrix, (column) => column[j]));
/** The largest sum of sizes along a row. */
const normOf = (matrix: Square) =>
  range(
    tabulate(matrix.length, (i) =>
      matrix.reduce((total, column) => total + Math.abs(column[i]), 0),
    ),
  )[1];

export class Elasticities implements Functionals {
  readonly isLinear = false;
  /** Markets in which a small change in γ could move the elasticities a long way. */
  readonly illConditioned = new Set<Market>();

  constructor(
    readonly terms: Elasticity[],
    private readonly equation: Equation,
    private readonly markets: Markets,
    private readonly state: State,
    private readonly core: WeightingCore,
  ) {}

  values(structure: Structure, rows: Int32Array): Float64Array[] {
    const values = this.terms.map(() => filled(rows.length, 0));
    for (const { market, places, responses, condition } of this.solved(structure, rows)) {
      if (condition > WORST_CONDITION) this.illConditioned.add(market);
      for (const [t, term] of this.terms.entries()) {
        for (const [j, k, factor] of this.entriesOf(term, market))
          values[t][places[j]] = factor * responses[k][j];
      }
    }
    return values;
  }

  /** D[ζ] = (p/s)·[A⁻¹Zᵖ + A⁻¹ZˢA⁻¹Γᵖ], which is ζ's slope at each product of the market along some tangent. */
  derivatives(basis: Equation["regressorBasis"], rows: Int32Array, structure?: Structure) {
    const solved = this.solved(structure as Structure, rows);
    const columns = this.equation.regressorsAt(rows);
    return (t: number) => {
      const term = this.terms[t];
      const tangents = columns.map(() => filled(rows.length, 0));
      const gathering: [member: number, places: Int32Array][] = [];
      for (const { market, places, inverse, responses } of solved) {
        const entries = this.entriesOf(term, market);
        if (entries.length === 0) continue;
        const byPrice = inverse.map(({ length }) => filled(length, 0));
        for (const [j, k, factor] of entries)
          for (const [i, column] of inverse.entries()) byPrice[k][i] += factor * column[j];
        const weights = { byPrice, byShare: this.multiply(byPrice, transposed(responses)) };
        eachTangent(this.state, market, weights, (feature, j, value) => {
          tangents[feature][places[j]] += value;
        });
        if (term.isSingle) gathering.push([places[entries[0][0]], places]);
      }
      // A lone member stands for its market. If all products are members, each keeps its own part of the total.
      return basis.along(columns, tangents).map((values) => {
        for (const [member, places] of gathering)
          values[member] = places.reduce((total, place) => total + values[place], 0);
        return values;
      });
    };
  }

  /** For each member j in a market, the product k whose price moves, and pₖ / sⱼ. */
  private entriesOf(
    { members, priceRows }: Elasticity,
    { rows }: Market,
  ): [j: number, k: number, factor: number][] {
    const { prices, shares } = this.markets;
    return [...rows.entries()]
      .filter(([, row]) => members[row] > 0)
      .map(([j, row]) => [
        j,
        priceRows[row] === row ? j : rows.indexOf(priceRows[row]),
        prices.values[priceRows[row]] / shares[row],
      ]);
  }

  /**
   * For each market among the rows, A⁻¹ and the shares' responses to prices, A⁻¹Γᵖ. The logit's
   * Jacobian S = diag(s) − ssᵀ gives A⁻¹ = S(I − ΓˢS)⁻¹, which stays well scaled however small the shares.
   */
  private solved(structure: Structure, rows: Int32Array) {
    const { each, grouping, shares } = this.markets;
    const gradient = structure.gradient(this.equation.regressorsAt(rows));
    const placeOf = new Map(Array.from(rows, (row, place) => [row, place]));
    return [...new Set(Array.from(rows, (row) => each[grouping.ofRow[row]]))].map((market) => {
      const places = market.rows.map((row) => placeOf.get(row) as number);
      const s = pick(shares, market.rows);
      const { byPrice, byShare } = jacobiansOf(
        this.state,
        market,
        (feature, j) => gradient[feature][places[j]],
      );
      const pulls = Float64Array.from(transposed(byShare), (row) => dot(row, s));
      const system = byShare.map((column, k) =>
        column.map((value, j) => Number(j === k) - s[k] * (value - pulls[j])),
      );
      const { call } = this.core;
      const { matrix } = this.core.collect<{ matrix?: Float64Array }>(() =>
        call.emitGeneralInverse(matrixOf(call, system)),
      );
      if (!matrix)
        throw new InputError(
          "not-identified",
          `The fitted demand cannot be inverted in market ${show(market.label)}. Choose a smoother structure.`,
          { option: "structure" },
        );
      const undone = splitColumns(matrix, s.length);
      const inverse = undone.map((column) => {
        const average = dot(column, s);
        return column.map((value, j) => s[j] * (value - average));
      });
      return {
        market,
        places,
        inverse,
        responses: this.multiply(inverse, byPrice),
        condition: normOf(system) * normOf(undone),
      };
    });
  }

  private multiply(left: Square, right: Square): Square {
    const { call } = this.core;
    return splitColumns(
      this.core.collect<{ matrix: Float64Array }>(() =>
        call.emitProduct(matrixOf(call, left), matrixOf(call, right)),
      ).matrix,
      right.length,
    );
  }
}
