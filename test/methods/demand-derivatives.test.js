import { test } from "vitest";
import { Sample } from "../../src/data/sample.js";
import { Elasticities } from "../../src/methods/weighting/demand-elasticity/elasticities.js";
import { readMarkets } from "../../src/methods/weighting/demand-elasticity/markets.js";
import {
  fullState,
  jacobiansOf,
  symmetricState,
  variablesOf,
} from "../../src/methods/weighting/demand-elasticity/states.js";
import { structureOf } from "../../src/methods/weighting/shared/instrumental/structures.js";
import { Basis, scaleOf } from "../../src/stats/bases.js";
import { inWorkspace } from "../../src/wasm/load.js";
import { expectClose, random, sum, times } from "../helpers.js";

const { uniform, normal } = random(3);
const table = {
  share: times(12, () => 0.05 + 0.2 * uniform()),
  price: times(12, () => 1 + uniform()),
  x: times(12, uniform),
  market: times(12, (i) => Math.floor(i / 3)),
};
const STATES = { full: (traits) => fullState(traits, 3), symmetric: symmetricState };

function setUp(kind, data = table) {
  const markets = readMarkets(new Sample(data, { needed: [] }, () => {}), {
    outcome: "share",
    treatment: "price",
    market: "market",
  });
  const state = STATES[kind]({
    traits: [markets.prices, { name: "x", values: data.x }],
    shares: markets.shares,
  });
  return { markets, state, variables: variablesOf(markets, state) };
}

test.each(Object.keys(STATES))(
  "in the %s state, the Jacobians of a curved γ and the derivative of an elasticity in γ are finite differences",
  async (kind) => {
    const { markets, state, variables } = setUp(kind);
    const { columns } = variables;
    const basis = Basis.of(
      "quadratic",
      variables,
      columns.map((column) =>
        scaleOf(
          column,
          column.map(() => 1),
        ),
      ),
    );
    const beta = Float64Array.from(basis.terms, () => 0.01 * normal());
    const structure = structureOf(basis, beta);
    const gradient = structure.gradient(columns);
    const { byPrice, byShare } = jacobiansOf(
      state,
      markets.each[0],
      (feature, j) => gradient[feature][j],
    );
    for (const [name, jacobian] of [
      ["price", byPrice],
      ["share", byShare],
    ]) {
      for (const k of [0, 1, 2]) {
        const [above, below] = [1e-6, -1e-6].map((step) =>
          structure.at(
            setUp(kind, { ...table, [name]: table[name].with(k, table[name][k] + step) }).variables
              .columns,
          ),
        );
        expectClose(
          jacobian[k],
          times(3, (j) => (above[j] - below[j]) / 2e-6),
          1e-7,
        );
      }
    }

    const rows = Int32Array.from(table.x.keys());
    const terms = [
      { members: rows.map(() => 1), priceRows: rows, isSingle: false },
      { members: rows.map((i) => i % 3 === 0), priceRows: rows.map((i) => i + 1), isSingle: true },
    ];
    await inWorkspace(async (workspace) => {
      const elasticities = new Elasticities(
        terms,
        { regressorsAt: () => columns },
        markets,
        state,
        await workspace.instance("weighting"),
      );
      const derivativesOf = elasticities.derivatives(basis, rows, structure);
      for (const [t, { members }] of terms.entries()) {
        const total = (values) => sum(values.map((value, i) => value * members[i]));
        const moved = (k, step) =>
          total(elasticities.values(structureOf(basis, beta.with(k, beta[k] + step)), rows)[t]);
        expectClose(
          derivativesOf(t).map(total),
          times(basis.size, (k) => (moved(k, 1e-7) - moved(k, -1e-7)) / 2e-7),
          1e-5,
        );
      }
    });
  },
);
