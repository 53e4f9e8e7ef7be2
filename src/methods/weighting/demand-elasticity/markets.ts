// Products in markets, with their shares and prices checked.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { pick, sum } from "../../../base/vectors.js";
import { type Grouping, groupBy } from "../../../data/clusters.js";
import type { LabelledColumn, Level } from "../../../data/column.js";
import type { Sample } from "../../../data/sample.js";
import { readDose, type Variable } from "../../../data/variables.js";

export interface Market {
  label: Level;
  /** In the order of the products' labels. */
  rows: Int32Array;
  /** The share of those who buy none of them. */
  outside: number;
}

export interface Markets {
  each: Market[];
  grouping: Grouping;
  shares: Float64Array;
  prices: Variable;
  products?: LabelledColumn;
}

export function readMarkets(
  sample: Sample,
  names: { outcome: string; treatment: string; market: string; product?: string },
): Markets {
  const shares = sample.numbers(names.outcome, "Share");
  const prices = readDose(sample, names.treatment);
  for (const [name, values, remedy] of [
    [names.outcome, shares, "Shares must be positive; leave out products that sold nothing."],
    [
      names.treatment,
      prices.values,
      "An elasticity needs positive prices in their own units, neither centred nor logged.",
    ],
  ] as const) {
    const row = values.findIndex((value) => value <= 0);
    if (row >= 0)
      throw new InputError(
        "out-of-range",
        `${show(name)} is ${values[row]} in ${rowName(sample.rows[row])}. ${remedy}`,
        { column: name },
      );
  }
  const ids = sample.ids(names.market, "Market");
  const products = names.product === undefined ? undefined : sample.ids(names.product, "Product");
  const grouping = groupBy(ids.values);
  const members = Array.from({ length: grouping.count }, (): number[] => []);
  for (const [row, market] of grouping.ofRow.entries()) members[market].push(row);
  const each = members.map((member): Market => {
    const rows = Int32Array.from(member).sort(
      (i, j) => (products ? products.values[i] - products.values[j] : 0) || i - j,
    );
    const label = ids.levels[ids.values[rows[0]]];
    const twice = rows.find(
      (row, k) =>
        products !== undefined && k > 0 && products.values[row] === products.values[rows[k - 1]],
    );
    if (products && twice !== undefined) {
      const message = `Product ${show(products.levels[products.values[twice]])} appears twice in market ${show(label)}, the second time in ${rowName(sample.rows[twice])}. Give one row for each.`;
      throw new InputError("duplicate-rows", message, { option: ["product", "market"] });
    }
    const total = sum(pick(shares, rows));
    if (total < 1 - 1e-9) return { label, rows, outside: 1 - total };
    throw new InputError(
      "out-of-range",
      `The shares of the ${counted(rows.length, "product")} in market ${show(label)} add up to ${Number(total.toPrecision(4))}. ` +
        "They must add up to less than 1, as fractions of a market that includes those who buy nothing.",
      { option: ["outcome", "market"] },
    );
  });
  return { each, grouping, shares, prices, products };
}
