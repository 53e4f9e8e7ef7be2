import { counted, InputError, list, show, suggest } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  columnsUpTo,
  flag,
  type Kind,
  type OptionsOf,
  optional,
  type Resolved,
  required,
} from "../../../base/options.js";
import { combine, filled, product, sequence, sum, tabulate } from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import { correctIfNeeded, FEW_CLUSTERS } from "../../../data/leverage.js";
import { readVariable } from "../../../data/variables.js";
import { StratifiedSplitter } from "../../../engine/crossfit/folds.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { unweightedOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { type Solution, solveScore } from "../../../stats/inference.js";
import { standardError } from "../../../stats/variance.js";
import { debias } from "../shared/instrumental/debias.js";
import { Equation } from "../shared/instrumental/equation.js";
import { fitLinear } from "../shared/instrumental/linear.js";
import { BAKHITOV, gmmOptions } from "../shared/instrumental/options.js";
import { Elasticities, type Elasticity } from "./elasticities.js";
import { type Markets, readMarkets } from "./markets.js";
import type { DemandElasticityDiagnostics } from "./result.js";
import { fullState, symmetricState, variablesOf } from "./states.js";
import { status } from "./status.js";

const MOST_FULL_PRODUCTS = 5;
/** By default each product has its own estimate if there are at most this many, each in enough markets. */
const MOST_LISTED_PRODUCTS = 10;
const FEWEST_MARKETS = 20;

const labels: Kind<readonly string[], string[]> = {
  ...columns,
  input: "list",
  expects: "an array of product labels, as text",
};

const demandOptions = {
  outcome: required(
    column,
    "Each product's share of a market that includes those who buy nothing.",
  ),
  treatment: required(column, "Its price."),
  market: required(column, "The market of each row. Markets are independent."),
  special: required(
    column,
    "The special regressor: a characteristic that enters utility linearly, and sets the scale of demand.",
  ),
  covariates: required(columns, "The product's other characteristics."),
  instrument: required(
    columnsUpTo(100, "the name of a column, or several names"),
    "Cost shifters, or other columns that move prices and not tastes.",
  ),
  product: optional(column, "Which product each row is, for estimates by product."),
  products: optional(
    labels,
    "The products that get their own estimates. By default all, if there are at most 10.",
  ),
  cross: optional(flag, "Also estimates how each of those responds to the others' prices."),
  state: optional(
    choice("full", "symmetric"),
    "Whether demand sees each rival, or averages over them. By default full if all markets have the same number of products, up to 5.",
  ),
  ...gmmOptions({ structure: "kernel", penalty: "1e-7", bandwidth: 25 }),
  ...unweightedOptions,
};

type DemandStudy = Study<Resolved<typeof demandOptions>>;

export const demandElasticityMethod = defineMethod({
  name: "demandElasticity",
  family: "weighting",
  status,
  summary:
    "Own- and cross-price elasticities of demand from market shares, by debiased nonparametric IV.",
  citation: BAKHITOV,
  options: demandOptions,
  roles: { market: "needed", special: "needed", product: "needed" },

  async estimate(study): Promise<Findings<DemandElasticityDiagnostics>> {
    const { sample, options, runner, features } = study;
    const markets = readMarkets(sample, options);
    const { each, grouping, shares, prices } = markets;
    const special = readVariable(sample, options.special, "Special trait");
    const costs = [options.instrument]
      .flat()
      .map((name) => readVariable(sample, name, "Instrument"));
    const traits = features.columns.map((values, j) => ({ name: features.names[j], values }));
    const sampling = { weights: sample.weights, groupings: [grouping] };
    correctIfNeeded(grouping, [sample.weights]);
    if (each.length < FEW_CLUSTERS) {
      sample.warn(
        "few-clusters",
        `With only ${counted(each.length, "market")}, the interval is probably too narrow. It needs about ${FEW_CLUSTERS} or more.`,
      );
    }

    if (!options.standardize)
      sample.warn(
        "rough-interval",
        "Without standardising, a product's interval covered 88% of the time in a simulation of 200 markets. Compare standardize: true.",
      );

    const terms = termsOf(study, markets);
    const kind = chooseState(study, markets);
    const [ofDemand, ofInstruments] = [
      { traits: [prices, ...traits], shares },
      { traits: [special, ...traits, ...costs] },
    ].map((entry) =>
      kind === "full"
        ? fullState(entry, each[0].rows.length)
        : symmetricState(entry, 1 + traits.length),
    );
    const logOdds = shares.map((share, i) =>
      runner.numerics.math.log(share / each[grouping.ofRow[i]].outside),
    );
    const equation = new Equation(study, {
      outcome: combine([logOdds, special.values], [1, -1]),
      regressors: variablesOf(markets, ofDemand),
      instruments: variablesOf(markets, ofInstruments),
      splitter: new StratifiedSplitter(sample, [], grouping),
      sampling,
      usualBases: ["quadratic", "squares"],
      fewestRows: Math.min(...terms.map(({ members }) => sum(members))),
      usualBandwidth: 25,
      usualPenalty: () => 1e-7,
    });
    if (
      each.some(({ rows }) =>
        rows.some((row) => equation.folds.ofRow[row] !== equation.folds.ofRow[rows[0]]),
      )
    ) {
      throw new InputError(
        "bad-folds",
        `Fold column ${show(options.folds)} splits a market, whose products must stay together. Give each market one fold.`,
        { option: "folds" },
      );
    }

    const logit = fitLinear(study, sampling, {
      outcome: logOdds,
      treatments: [prices],
      instruments: costs.map(({ values }) => values),
      controls: [special.values, ...features.columns],
    });
    const { slope } = logit;
    const core = await runner.workspace.instance("weighting");
    const elasticities = new Elasticities(terms, equation, markets, ofDemand, core);
    const findings = await debias(
      equation,
      core,
      elasticities,
      slope && terms.map((term) => underLogit(sampling, markets, term, slope)),
    );

    const illConditioned = each
      .filter((market) => elasticities.illConditioned.has(market))
      .map(({ label }) => String(label));
    if (illConditioned.length > 0) {
      const message = `The fitted demand is nearly impossible to invert in ${counted(illConditioned.length, "market")} (${list(illConditioned.map(show), 5)}). They are kept, and may dominate the estimate. Try a larger "bandwidth".`;
      sample.warn("ill-conditioned", message);
    }
    return {
      ...findings,
      diagnostics: {
        ...logit.diagnostics,
        ...findings.diagnostics,
        markets: { count: each.length, illConditioned },
      },
      settings: { ...findings.settings, state: kind },
    };
  },
});

function chooseState({ options }: DemandStudy, { each }: Markets): "full" | "symmetric" {
  const sizes = [...new Set(each.map(({ rows }) => rows.length))];
  const { state = sizes.length === 1 && sizes[0] <= MOST_FULL_PRODUCTS ? "full" : "symmetric" } =
    options;
  if (state === "symmetric" || sizes.length === 1) return state;
  const message = `The full state needs the same number of products in every market, and they have ${list(sizes.map(String))}. Use state: "symmetric".`;
  throw new InputError("bad-option", message, { option: "state" });
}

/** The mean own-price elasticity of all the rows, then each listed product's, and then their cross elasticities. */
function termsOf({ sample, options }: DemandStudy, { each, products }: Markets): Elasticity[] {
  const all = {
    term: "own-price elasticity",
    members: filled(sample.size, 1),
    priceRows: sequence(sample.size),
    isSingle: false,
  };
  if (!products) {
    if (options.products === undefined && !options.cross) return [all];
    throw new InputError(
      "missing-option",
      'Estimates by product need the option "product". Name the column that tells products apart.',
      { option: "product" },
    );
  }
  const known = products.levels.map(String);
  const between = (share: string, price: string): Elasticity => {
    const [members, priceRows] = [filled(sample.size, 0), sequence(sample.size)];
    for (const { rows } of each) {
      const [value, other] = [share, price].map((label) =>
        rows.find((row) => known[products.values[row]] === label),
      );
      if (value !== undefined && other !== undefined)
        [members[value], priceRows[value]] = [1, other];
    }
    return {
      term:
        share === price
          ? `own-price elasticity: ${share}`
          : `elasticity of ${share} to the price of ${price}`,
      members,
      priceRows,
      isSingle: true,
    };
  };
  const isCommon = ({ members }: Elasticity) => sum(members) >= FEWEST_MARKETS;
  const listed = [
    ...new Set(
      options.products ??
        (known.length <= MOST_LISTED_PRODUCTS
          ? known.filter((name) => isCommon(between(name, name)))
          : []),
    ),
  ];
  const unknown = listed.find((label) => !known.includes(label));
  if (unknown !== undefined)
    throw new InputError(
      "unknown-level",
      `There is no product ${show(unknown)}. ${suggest(unknown, known)}`,
      { option: "products" },
    );
  if (options.cross && listed.length < 2)
    throw new InputError(
      "missing-option",
      'Cross elasticities need at least two products. List them in "products".',
      { option: "products" },
    );
  const crossed = options.cross
    ? listed.flatMap((share) =>
        listed.filter((price) => price !== share).map((price) => between(share, price)),
      )
    : [];
  const terms = [...listed.map((name) => between(name, name)), ...crossed];
  const rare = terms.find((term) => !isCommon(term));
  if (!rare) return [all, ...terms];
  const message = `The ${rare.term} is seen in ${counted(sum(rare.members), "market")}, and needs ${FEWEST_MARKETS}. Leave that product out of "products".`;
  throw new InputError("too-few-rows", message, { option: "products" });
}

/** Under the logit, the elasticity of share j to price k is β·pₖ·(1(j = k) − sₖ). */
function underLogit(
  sampling: Sampling,
  { shares, prices }: Markets,
  { members, priceRows }: Elasticity,
  slope: Solution,
): Solution {
  const factors = tabulate(
    members.length,
    (j) => prices.values[priceRows[j]] * (Number(priceRows[j] === j) - shares[priceRows[j]]),
  );
  const size = solveScore(sampling, { a: members, b: product(members, factors) });
  const influence = combine([size.influence, slope.influence], [slope.estimate, size.estimate]);
  return {
    estimate: slope.estimate * size.estimate,
    stdError: standardError(sampling, influence),
    influence,
  };
}

export type DemandElasticityOptions = OptionsOf<typeof demandOptions>;
export type DemandElasticityResult = ResultOf<
  typeof demandElasticityMethod,
  "structural" | "plugIn" | "riesz" | "influence"
>;

/** The mean of (p/s)·∂s/∂p, where log(s / s₀) = special + γ(ω) + ξ and ω holds the rivals' shares and how they differ. */
export const demandElasticity: Estimator<DemandElasticityOptions, DemandElasticityResult> = (
  data,
  options,
) => runMethod(demandElasticityMethod, data, options);
