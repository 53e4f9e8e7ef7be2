// A product's state ω: the shares of its alternatives, and how it differs from them (Gandhi and Houde 2019).

import { filled } from "../../../base/vectors.js";
import type { Variable } from "../../../data/variables.js";
import type { Variables } from "../../../stats/bases.js";
import type { Market, Markets } from "./markets.js";

/** In place of a rival's position, for the alternative of buying nothing. Its traits are zero. */
const OUTSIDE = -1;

/**
 * Hears one part of a feature: its value, and its derivatives in the rival's share and in the gap
 * between the prices. A feature is the sum of its parts.
 */
type Visit = (
  feature: number,
  rival: number,
  value: number,
  byShare: number,
  byGap: number,
) => void;

export interface State {
  names: string[];
  /** The parts of the state of the product at `position`. */
  parts(market: Market, position: number, visit: Visit): void;
}

/** Of the regressors, whose first trait is the price, or with no `shares` of the instruments. */
export interface Traits {
  traits: Variable[];
  shares?: Float64Array;
}

/** A place for each alternative in turn. Every market must have `size` products. */
export function fullState({ traits, shares }: Traits, size: number): State {
  const names = [...(shares ? ["share"] : []), ...traits.map(({ name }) => `gap in ${name}`)];
  const places = Array.from({ length: size }, (_, k) => (k === 0 ? "outside" : `rival ${k}`));
  return {
    names: places.flatMap((place) => names.map((name) => `${name}, ${place}`)),
    parts({ rows, outside }, position, visit) {
      let feature = 0;
      for (let rival = OUTSIDE; rival < rows.length; rival++) {
        if (rival === position) continue;
        if (shares)
          visit(feature++, rival, rival === OUTSIDE ? outside : shares[rows[rival]], 1, 0);
        for (const [t, { values }] of traits.entries()) {
          const gap = values[rows[position]] - (rival === OUTSIDE ? 0 : values[rows[rival]]);
          visit(feature++, rival, gap, 0, Number(t === 0));
        }
      }
    },
  };
}

/**
 * The outside good's place as above, and then averages over the rivals of a power of the share times
 * one or two gaps (Bakhitov 2026, appendix D.4). Only the first `paired` traits enter in twos.
 */
export function symmetricState({ traits, shares }: Traits, paired = traits.length): State {
  const singles = traits.map((_, t) => [t]);
  const doubles = singles
    .slice(0, paired)
    .flatMap(([t]) => singles.slice(t, paired).map(([u]) => [t, u]));
  const moments = [
    ...[...singles, ...doubles].map((gaps) => ({ gaps, power: shares ? 1 : 0 })),
    ...(shares ? singles.map((gaps) => ({ gaps, power: 2 })) : []),
  ];
  const outside = fullState({ traits, shares }, 1);
  const nameOf = ({ gaps, power }: (typeof moments)[0]) =>
    `mean of ${[...[[], ["share"], ["share^2"]][power], ...gaps.map((t) => `gap in ${traits[t].name}`)].join(" × ")}`;
  const gap = filled(traits.length, 0);
  return {
    names: [...outside.names, ...moments.map(nameOf)],
    parts(market, position, visit) {
      const { rows } = market;
      outside.parts({ ...market, rows: rows.subarray(position, position + 1) }, 0, visit);
      const each = 1 / (rows.length - 1);
      for (let rival = 0; rival < rows.length; rival++) {
        if (rival === position) continue;
        const share = shares?.[rows[rival]] ?? 1;
        for (let t = 0; t < traits.length; t++)
          gap[t] = traits[t].values[rows[position]] - traits[t].values[rows[rival]];
        for (let k = 0; k < moments.length; k++) {
          const { gaps, power } = moments[k];
          const [first, second] = [gap[gaps[0]], gaps.length > 1 ? gap[gaps[1]] : 1];
          const weight = each * (power === 2 ? share * share : share);
          const byGap = (gaps[0] === 0 ? second : 0) + (gaps[1] === 0 ? first : 0);
          visit(
            outside.names.length + k,
            rival,
            weight * first * second,
            (power * weight * first * second) / share,
            weight * byGap,
          );
        }
      }
    },
  };
}

export function variablesOf({ each, shares }: Markets, { names, parts }: State): Variables {
  const columns = names.map(() => filled(shares.length, 0));
  for (const market of each) {
    for (const [position, row] of market.rows.entries()) {
      parts(market, position, (feature, _, value) => {
        columns[feature][row] += value;
      });
    }
  }
  return { columns, names, sources: names };
}

/** Square matrices by columns, with a row and a column for each product of a market. */
export interface Jacobians {
  byPrice: Float64Array[];
  byShare: Float64Array[];
}

/**
 * Γᵖ and Γˢ, from a function's `slope` in each feature at each product. A price enters every gap,
 * and each share is taken from the outside good's.
 */
export function jacobiansOf(
  state: State,
  market: Market,
  slope: (feature: number, position: number) => number,
): Jacobians {
  const { length } = market.rows;
  const [byPrice, byShare] = [0, 1].map(() => Array.from({ length }, () => filled(length, 0)));
  for (let j = 0; j < length; j++) {
    state.parts(market, j, (feature, rival, _, ofShare, ofGap) => {
      const value = slope(feature, j);
      byPrice[j][j] += value * ofGap;
      if (rival === OUTSIDE) for (let k = 0; k < length; k++) byShare[k][j] -= value * ofShare;
      else {
        byPrice[rival][j] -= value * ofGap;
        byShare[rival][j] += value * ofShare;
      }
    });
  }
  return { byPrice, byShare };
}

/** The transpose of that map: hears how much each feature's slope at each product adds to Σ weights · Jacobians. */
export function eachTangent(
  state: State,
  market: Market,
  { byPrice, byShare }: Jacobians,
  add: (feature: number, position: number, value: number) => void,
): void {
  for (let j = 0; j < market.rows.length; j++) {
    const ofOutside = -byShare.reduce((total, column) => total + column[j], 0);
    state.parts(market, j, (feature, rival, _, ofShare, ofGap) => {
      const isOutside = rival === OUTSIDE;
      add(
        feature,
        j,
        ofShare * (isOutside ? ofOutside : byShare[rival][j]) +
          ofGap * (byPrice[j][j] - (isOutside ? 0 : byPrice[rival][j])),
      );
    });
  }
}
