import { InputError, list, show } from "../base/errors.js";
import { type OptionsOf, optional, parseOptions, positive } from "../base/options.js";
import { standardDeviation, tabulate } from "../base/vectors.js";
import type { Level } from "../data/column.js";
import type { Features } from "../data/features.js";
import { selectSources } from "../data/selection.js";
import { asTable, type Data } from "../data/table.js";
import { encodeFor, warningOption } from "../engine/models/model.js";
import { type Result, samplingOf } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import { Runner } from "../engine/runner.js";
import {
  decisionsOf,
  envelope,
  robustUpTo,
  roundedRatio,
} from "../estimation/conditional/bounds.js";
import { correctedAt } from "../estimation/conditional/correction.js";
import type { PolicyNode } from "../estimation/conditional/diagnostics.js";
import { forestOutOfBag } from "../estimation/conditional/little-bags.js";
import { featuresOf, LEAST_VARIATION, outsideOf } from "../estimation/conditional/modifiers.js";
import { levelOption, termOption } from "../estimation/conditional/scored.js";
import { withSmoothingBias } from "../estimation/conditional/smoothing-bias.js";
import {
  type Curve,
  type EffectModel,
  modelledTerm,
  type Surface,
  stateOf,
} from "../estimation/conditional/state.js";
import { evaluate, mixtureOf } from "../estimation/conditional/surfaces.js";
import { binLike } from "../learners/bins.js";
import { pivotOf } from "../stats/pivots.js";

/** Below this, an instrument says next to nothing about a row. */
const LEAST_COMPLIANCE = 0.1;

export const effectOptions = {
  term: termOption,
  oddsRatio: optional(positive, "For bLearner, which of its odds ratios. By default the largest."),
  level: levelOption,
  onWarning: warningOption,
  ...runOptions,
};

/** Columns with an entry for each row. */
export interface Effects {
  estimate: Float64Array;
  /** Pointwise. Absent if the model has no variance. */
  stdError?: Float64Array;
  confLow?: Float64Array;
  confHigh?: Float64Array;
  /** 1 where a modifier is beyond its range in the data, has an unseen level, or is missing for the first time. */
  outside: Uint8Array;
  /** 1 where treatment hardly varied among similar rows. */
  unidentified: Uint8Array;

  /** From bLearner. The errors come only from least squares. */
  lower?: Float64Array;
  upper?: Float64Array;
  lowerStdError?: Float64Array;
  upperStdError?: Float64Array;
  robustUpTo?: Float64Array;
  /** From bLearner and policyTree. */
  decision?: ("treat" | "withhold" | "defer")[];
  /** From policyTree. */
  arm?: Level[];
  /** From weakIvCate. */
  observational?: Float64Array;
  correction?: Float64Array;
  compliance?: Float64Array;
  instrumental?: Float64Array;
  extrapolated?: Uint8Array;
}

type Reading = Curve & Partial<Effects>;
type Model<Type> = Extract<EffectModel, { type: Type }>;
type Ask = (surface: Surface) => Promise<Curve>;

/**
 * The conditional effect at each row of `newData`, whose modifiers are matched by name. Without
 * it, at the result's own rows, which a forest answers out of bag.
 */
export async function effects(
  result: Result,
  newData?: Data,
  options?: OptionsOf<typeof effectOptions>,
): Promise<Effects> {
  const settings = parseOptions("effects", effectOptions, options);
  const state = stateOf(result, "effects");
  const { model } = state;
  const { term, oddsRatio, level = result.level } = settings;
  const idle =
    (term !== undefined && model.type !== "terms" && "term") ||
    (oddsRatio !== undefined && model.type !== "bounds" && "oddsRatio");
  if (idle)
    throw new InputError(
      "unused-option",
      `The effects of ${result.method} do not depend on "${idle}". Remove it.`,
      { option: idle },
    );
  const position = model.type === "terms" ? modelledTerm(result, model.surfaces, term) : 0;
  const isEmpty = newData !== undefined && asTable(newData).rowCount === 0;
  const asked =
    newData === undefined || isEmpty
      ? undefined
      : encodeFor({ state, settings: result.settings }, newData, settings.onWarning);
  const current = featuresOf(result, state);
  const features = asked?.features ?? current;

  const columns = await Runner.with(settings, async (runner) => {
    const stage = () => ({ name: "effects", until: runner.partWay(1, 0.9) });
    const ask: Ask = async (surface) => {
      if (surface.type === "mixture") return mixtureOf(surface, ask);
      if (asked || surface.type !== "forest" || model.type === "corrected")
        return evaluate(runner, surface, features, stage());
      const binned = await binLike(
        runner.workspace,
        selectSources(current, surface.columns),
        surface,
      );
      const forestData = { runner, sampling: samplingOf(result), binned };
      return withSmoothingBias(surface, (forest) => forestOutOfBag(forestData, forest, stage()));
    };
    let reading: Reading;
    if (model.type === "terms") reading = await ask(model.surfaces[position]);
    else if (model.type === "bounds") reading = await readBounds(model, ask, oddsRatio);
    else if (model.type === "corrected") reading = await readCorrected(runner, model, features);
    else reading = readPolicy(model, features);

    const { estimate, variance, blank, ...others } = reading;
    const variation = state.support && (await ask(state.support)).estimate;
    const stdError = variance?.map(Math.sqrt);
    const reach = pivotOf(runner.numerics, samplingOf(result)).quantile((1 + level) / 2);
    const end = (sign: number) =>
      estimate.map((value, i) => value + sign * reach * (stdError as Float64Array)[i]);
    return {
      estimate,
      ...(stdError && { stdError, confLow: end(-1), confHigh: end(1) }),
      ...others,
      outside: asked ? outsideOf(state, asked.sample, features) : new Uint8Array(features.rows),
      unidentified: Uint8Array.from(estimate, (_, i) =>
        Number(blank?.[i] === 1 || (variation?.[i] ?? 1) < LEAST_VARIATION),
      ),
    };
  });
  return isEmpty
    ? (Object.fromEntries(
        Object.entries(columns).map(([name, values]) => [name, values.slice(0, 0)]),
      ) as unknown as Effects)
    : columns;
}

async function readBounds(
  { effect, bounds }: Model<"bounds">,
  ask: Ask,
  wanted?: number,
): Promise<Reading> {
  const oddsRatios = bounds.map(({ oddsRatio }) => oddsRatio);
  const k =
    wanted === undefined
      ? bounds.length - 1
      : oddsRatios.map(roundedRatio).indexOf(roundedRatio(wanted));
  if (k < 0) {
    const message = `The result has no bounds at an odds ratio of ${show(wanted)}. Choose from ${list(oddsRatios.map(roundedRatio).map(String), 20)}.`;
    throw new InputError("bad-option", message, { option: "oddsRatio" });
  }
  const plain = await ask(effect);
  const raw: Curve[][] = [];
  for (const { lower, upper } of bounds) raw.push([await ask(lower), await ask(upper)]);
  const nested = envelope(
    plain.estimate,
    raw.map(([lower, upper]) => ({ lower: lower.estimate, upper: upper.estimate })),
  );
  const [lowerStdError, upperStdError] = raw[k].map(({ variance }) => variance?.map(Math.sqrt));
  return {
    ...plain,
    ...nested[k],
    ...(effect.type === "learner" && lowerStdError && { lowerStdError, upperStdError }),
    decision: decisionsOf(nested[k]),
    robustUpTo: robustUpTo(oddsRatios, nested),
  };
}

/** Half-samples of a sample vary about as much as the whole does. */
export async function readCorrected(runner: Runner, model: Model<"corrected">, features: Features) {
  const stage = () => ({ name: "effects", until: runner.partWay(1, 0.3) });
  const corrected = await correctedAt(runner, model.correction, features, stage());
  const halves: Float64Array[] = [];
  for (const replicate of model.replicates)
    halves.push((await correctedAt(runner, replicate, features, stage())).estimate);
  const spread =
    halves.length > 0 &&
    tabulate(features.rows, (i) => standardDeviation(tabulate(halves.length, (k) => halves[k][i])));
  const { estimate: compliance } = await evaluate(runner, model.compliance, features, stage());
  const { estimate: intention } = await evaluate(runner, model.intention, features, stage());
  const floored = (value: number) =>
    (value < 0 ? -1 : 1) * Math.max(Math.abs(value), LEAST_COMPLIANCE);
  return {
    ...corrected,
    ...(spread && { variance: spread.map((value) => value * value) }),
    compliance,
    instrumental: intention.map((value, i) => value / floored(compliance[i])),
    extrapolated: Uint8Array.from(compliance, (value) =>
      Number(Math.abs(value) < LEAST_COMPLIANCE),
    ),
  };
}

function leafOf(
  root: PolicyNode,
  { names, columns }: Features,
  row: number,
): Extract<PolicyNode, { treat: boolean }> {
  let node = root;
  while ("modifier" in node)
    node = columns[names.indexOf(node.modifier)][row] <= node.threshold ? node.below : node.above;
  return node;
}

function readPolicy({ root, overall }: Model<"policy">, features: Features): Reading {
  const leaves = Array.from({ length: features.rows }, (_, i) => leafOf(root, features, i));
  const measured = leaves.map(({ effect }) => effect ?? overall);
  return {
    estimate: Float64Array.from(measured, ({ estimate }) => estimate),
    variance: Float64Array.from(measured, ({ stdError }) => stdError * stdError),
    blank: Uint8Array.from(leaves, ({ effect }) => Number(!effect)),
    decision: leaves.map(({ treat }) => (treat ? "treat" : "withhold")),
    ...(leaves[0].arm !== undefined && { arm: leaves.map(({ arm }) => arm as Level) }),
  };
}
