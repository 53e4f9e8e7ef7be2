import { InputError, show } from "../base/errors.js";
import {
  choice,
  defaulted,
  type OptionsOf,
  oneOrMoreColumns,
  optional,
  parseOptions,
  wholeNumber,
} from "../base/options.js";
import { Adjustment, describeInstruments, type Instrument, requireNode } from "./adjustment.js";
import { parseDag, writeDag } from "./dagitty.js";
import { type Drawing, drawingOf } from "./drawing.js";
import type { Dag, Mark } from "./graph.js";

export const adjustmentOptions = {
  treatment: optional(
    oneOrMoreColumns,
    "The treatment's node. By default the one marked exposure.",
  ),
  outcome: optional(oneOrMoreColumns, "The outcome's node. By default the one marked outcome."),
  effect: defaulted(
    choice("total", "direct"),
    "total",
    "The whole effect, or only that of the arrow from treatment to outcome.",
  ),
  most: defaulted(wholeNumber(1, 100_000), 100, "The most sets to list."),
};

export interface AdjustmentSets {
  treatment: string[];
  outcome: string[];
  effect: "total" | "direct";
  /** The minimal ones, smallest first. With none, no set will do; one empty set needs no adjustment. */
  sets: string[][];
  /** False if there are more than `most`. */
  isComplete: boolean;
  /** For a total effect, the valid set that is nearest the outcome, and so usually the most precise. */
  efficient?: string[];
  /** Where there is no set: a biasing path that stays open, and the diagram's instruments. */
  openPath?: string;
  instruments?: Instrument[];
  /** The finding in words. */
  reason: string;
  /** The diagram in dagitty's text, with the first set marked as adjusted. */
  graph: string;
  drawing: Drawing;
}

export function marked({ nodes }: Dag, mark: Mark): number[] {
  return [...nodes.keys()].filter((node) => nodes[node][mark]);
}

/** The minimal sets of variables whose adjustment identifies an effect, by a diagram in dagitty's text. */
export function adjustmentSets(
  graph: string,
  options?: OptionsOf<typeof adjustmentOptions>,
): AdjustmentSets {
  if (typeof graph !== "string") {
    const message = `adjustmentSets takes a diagram as text, such as "dag { z -> x -> y; z -> y }"; got ${show(graph)}.`;
    throw new InputError("bad-graph", message, { option: "graph" });
  }
  const { effect, most, ...roles } = parseOptions("adjustmentSets", adjustmentOptions, options);
  const dag = parseDag(graph);
  const nodesOf = (role: keyof typeof roles, mark: Mark) => {
    const named = [roles[role] ?? []].flat().map((name) => requireNode(dag, name, role));
    const nodes = named.length > 0 ? named : marked(dag, mark);
    if (nodes.length > 0) return nodes;
    const message = `adjustmentSets needs the option "${role}", or a node marked [${mark}].`;
    throw new InputError("missing-option", message, { option: role });
  };
  const [treatments, outcomes] = [nodesOf("treatment", "exposure"), nodesOf("outcome", "outcome")];
  const measured = new Set([...dag.nodes.keys()].filter((node) => !dag.nodes[node].latent));
  const isDirect = effect === "direct";
  const adjustment = new Adjustment(dag, { treatments, outcomes, isDirect }, measured);
  const kept = new Set(marked(dag, "adjusted"));
  const barred = [...kept].find((node) => !adjustment.mayAdjustFor(node));
  const { sets, isComplete } =
    barred === undefined ? adjustment.minimalSets(kept, most) : { sets: [], isComplete: true };

  const [first = adjustment.namesOf(kept)] = sets;
  const adjusted = new Set(first.map((name) => requireNode(dag, name, "covariate")));
  const nodes = dag.nodes.map((node, k) => ({
    ...node,
    exposure: treatments.includes(k),
    outcome: outcomes.includes(k),
    adjusted: adjusted.has(k),
  }));
  const found = {
    treatment: adjustment.namesOf(treatments),
    outcome: adjustment.namesOf(outcomes),
    effect,
    sets,
    isComplete,
    graph: writeDag({ ...dag, nodes }),
    drawing: drawingOf(adjustment, adjusted),
  };
  if (barred !== undefined) {
    const reason = `No valid set holds ${show(dag.nodes[barred].name)}, which is marked as adjusted. Remove that mark.`;
    return { ...found, reason };
  }
  if (sets.length === 0) {
    const path = adjustment.biasingPath(adjustment.largestSet(kept)) as number[];
    const openPath = adjustment.describe(path);
    const instruments = isDirect ? [] : adjustment.instruments();
    const reason = `No set of measured variables identifies the ${effect} effect: the path ${openPath} stays open.`;
    return {
      ...found,
      openPath,
      instruments,
      reason: isDirect ? reason : `${reason} ${describeInstruments(instruments)}`,
    };
  }
  const efficient = isDirect ? undefined : adjustment.efficientSet(kept);
  const path = adjustment.biasingPath(new Set());
  const need = path
    ? `Without adjustment, the path ${adjustment.describe(path)} is open.`
    : "No biasing path is open without adjustment.";
  const none =
    adjustment.causal.size === 0 ? " The diagram has no such effect, so it should be 0." : "";
  return {
    ...found,
    ...(efficient && { efficient: adjustment.namesOf(efficient) }),
    reason: need + none,
  };
}
