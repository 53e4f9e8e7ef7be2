// What a diagram says of one analysis: which columns to adjust for, or what is wrong with those that were chosen.

import { attempt, conjoined, InputError, show, suggest, type Warn } from "../base/errors.js";
import type { NamedTable } from "../data/table.js";
import { Adjustment, describeInstruments, findNode, requireNode } from "./adjustment.js";
import { marked } from "./adjustment-sets.js";
import { parseDag } from "./dagitty.js";
import { type Drawing, drawingOf } from "./drawing.js";
import { type Dag, Graph, type Nodes } from "./graph.js";

const MOST_NAMED = 12;

export interface Analysis {
  graph: string;
  treatments: string[];
  /** At least one must be a node. With none, the diagram's own mark stands, or else all that treatment ends in. */
  outcomes: string[];
  instruments: string[];
  /** Absent if the diagram is to choose them. */
  covariates?: string[];
  /** Columns that the analysis adjusts for in any case, such as modifiers. */
  alsoAdjusted: string[];
}

export interface DiagramVerdict extends Drawing {
  /** The nodes that were adjusted for. */
  adjusted: string[];
  /** Whether the diagram chose them. */
  isChosen: boolean;
  /** Whether they identify the effect, if the diagram is right. */
  isValid: boolean;
  /** The nodes that have no column, beside those marked latent. */
  unmeasured: string[];
  openPath?: string;
}

/** Each measured node's column. A node that is not marked latent and has none gets a warning, unless it is `excused`. */
export function columnsOfNodes(
  dag: Dag,
  table: NamedTable,
  warn: Warn,
  excused: number[] = [],
): { columns: Map<number, string>; unmeasured: string[]; notice: string } {
  const columns = new Map<number, string>();
  const unmeasured: string[] = [];
  for (const [node, { name, latent }] of dag.nodes.entries()) {
    if (latent) continue;
    const column = attempt(() => table.find(name));
    if (column === undefined && !excused.includes(node)) unmeasured.push(name);
    if (column === undefined) continue;
    if ([...columns.values()].includes(column)) {
      const message = `Two nodes of the diagram stand for the column ${show(column)}. Spell them alike, or rename one.`;
      throw new InputError("bad-graph", message, { option: "graph" });
    }
    columns.set(node, column);
  }
  const taken = new Set(columns.values());
  const free = table.names.filter((name) => !taken.has(name));
  const items = unmeasured.map((name, k) => {
    const hint = k < MOST_NAMED ? suggest(name, free) : "";
    return hint.startsWith("Did") ? `${show(name)} (d${hint.slice(1)})` : show(name);
  });
  const notice =
    items.length > 0
      ? `The data has no column for ${conjoined(items, MOST_NAMED)}, so the diagram takes ${items.length > 1 ? "them" : "it"} as unmeasured. Correct the name, or mark the node [latent].`
      : "";
  if (notice) warn("node-unmeasured", notice);
  return { columns, unmeasured, notice };
}

function outcomeNodes(dag: Dag, names: string[], treatments: number[]): number[] {
  const found = names.flatMap((name) => findNode(dag, name) ?? []);
  if (found.length > 0) return found;
  if (names.length > 0) requireNode(dag, names[0], "outcome");
  if (marked(dag, "outcome").length > 0) return marked(dag, "outcome");
  const graph = Graph.of(dag);
  const ends = [...graph.descendants(treatments)].filter(
    (node) => graph.children[node].length === 0 && !treatments.includes(node),
  );
  if (ends.length > 0) return ends;
  const message =
    'Nothing follows the treatment in the diagram. Name the outcome\'s node in "outcome".';
  throw new InputError("missing-option", message, { option: ["outcome", "graph"] });
}

export function consultDiagram(
  analysis: Analysis,
  table: NamedTable,
  warn: Warn,
): { covariates: string[]; diagram: DiagramVerdict } {
  const dag = parseDag(analysis.graph);
  const treatments = analysis.treatments.map((name) => requireNode(dag, name, "treatment"));
  const instruments = analysis.instruments.map((name) => requireNode(dag, name, "instrument"));
  const outcomes = outcomeNodes(dag, analysis.outcomes, treatments);
  const { columns, unmeasured, notice } = columnsOfNodes(dag, table, warn, outcomes);
  const question = { treatments, outcomes, instruments };
  const adjustment = new Adjustment(dag, question, new Set(columns.keys()));
  const roles = [...treatments, ...outcomes, ...instruments];
  const nodesOf = (names: string[]) =>
    names.flatMap((name) => findNode(dag, name) ?? []).filter((node) => !roles.includes(node));
  const fixed = nodesOf(analysis.alsoAdjusted);

  let { covariates } = analysis;
  if (!covariates) {
    const kept = new Set([...fixed, ...marked(dag, "adjusted")]);
    const chosen = adjustment.efficientSet(kept) ?? refuse(adjustment, kept, notice);
    covariates = [...chosen]
      .sort((a, b) => a - b)
      .filter((node) => !fixed.includes(node))
      .map((node) => columns.get(node) as string);
  }
  const strangers = covariates.filter((name) => findNode(dag, name) === undefined);
  if (strangers.length > 0)
    warn(
      "covariate-not-in-diagram",
      `The diagram has no node for ${conjoined(strangers.map(show))}, so it cannot say whether adjusting for ${strangers.length > 1 ? "them" : "it"} does harm. Add the nodes, or remove the covariates.`,
    );
  const adjusted = new Set([...fixed, ...nodesOf(covariates)]);
  const faults = warnOfDescendants(adjustment, adjusted, warn);
  const path = adjustment.biasingPath(adjusted);
  // A descendant that opens a path has been named already.
  const rest = new Set([...adjusted].filter((node) => !adjustment.forbidden.has(node)));
  const left = adjustment.biasingPath(rest);
  if (left && path) warnOfPath(adjustment, left, rest, warn);
  const diagram = {
    ...drawingOf(adjustment, adjusted),
    adjusted: adjustment.namesOf(adjusted),
    isChosen: !analysis.covariates,
    isValid: !path && faults === 0,
    unmeasured,
    ...(path && { openPath: adjustment.describe(path) }),
  };
  return { covariates, diagram };
}

function refuse(adjustment: Adjustment, kept: Nodes, notice: string): never {
  const path = adjustment.describe(adjustment.biasingPath(adjustment.largestSet(kept)) as number[]);
  throw new InputError(
    "no-adjustment-set",
    [
      `By the diagram, no set of measured covariates identifies this effect: the path ${path} stays open.`,
      notice,
      describeInstruments(adjustment.instruments()),
      'To estimate anyway, give "covariates".',
    ]
      .filter(Boolean)
      .join(" "),
    { option: ["graph", "covariates"] },
  );
}

/** Returns how many of them bias the estimate. */
function warnOfDescendants(adjustment: Adjustment, adjusted: Nodes, warn: Warn): number {
  const { graph, treatments, outcomes, causal, forbidden, dag } = adjustment;
  const after = graph.descendants(treatments);
  for (const node of adjusted) {
    if (!after.has(node)) continue;
    const [own, name] = [new Set([node]), show(dag.nodes[node].name)];
    const pathTo = (from: Nodes, to: Nodes) => graph.directedPath(from, to) ?? [];
    const described = (path: number[]) => adjustment.describe(path);
    if (causal.has(node)) {
      const path = [...pathTo(treatments, own), ...pathTo(own, outcomes).slice(1)];
      warn(
        "mediator-adjusted",
        `Covariate ${name} is a mediator, on the causal path ${described(path)}. Adjusting for it removes part of the effect. Remove it from the covariates.`,
      );
    } else if (forbidden.has(node)) {
      const tail = pathTo(causal, own);
      const path =
        tail.length > 0
          ? [...pathTo(treatments, new Set([tail[0]])), ...tail.slice(1)]
          : pathTo(treatments, own);
      warn(
        "descendant-adjusted",
        `Covariate ${name} follows from the treatment, by the path ${described(path)}. It is a collider or a descendant of a mediator or of the outcome, so adjusting for it biases the estimate. Remove it from the covariates.`,
      );
    } else {
      warn(
        "post-treatment-covariate",
        `Covariate ${name} follows from the treatment, by the path ${described(pathTo(treatments, own))}. Adjusting for it costs precision, and biases the estimate if the diagram lacks an arrow. Remove it from the covariates.`,
      );
    }
  }
  return [...adjusted].filter((node) => forbidden.has(node)).length;
}

function warnOfPath(adjustment: Adjustment, path: number[], adjusted: Nodes, warn: Warn): void {
  const { backDoor, dag, sources } = adjustment;
  const described = adjustment.describe(path);
  const efficient = adjustment.efficientSet(new Set());
  const members = efficient && adjustment.namesOf(efficient).map(show);
  const remedy = members
    ? `A valid set is ${conjoined(members, 30) || "the empty one"}; leave out "covariates" to use it.`
    : `No set of measured covariates closes every such path. ${describeInstruments(adjustment.instruments())}`;
  const [collider] = backDoor.collidersOn(path);
  if (collider !== undefined) {
    const opener = [...backDoor.descendants([collider])].find((node) => adjusted.has(node));
    const [name, own] = [opener as number, collider].map((node) => show(dag.nodes[node].name));
    warn(
      "collider-adjusted",
      `Covariate ${name} is ${opener === collider ? "a collider" : `a descendant of the collider ${own}`}, and adjusting for it opens the path ${described}. ${remedy}`,
    );
    return;
  }
  const blockers = path.filter((node) => adjustment.mayAdjustFor(node));
  const names = adjustment.namesOf(blockers).map(show);
  const cause =
    names.length > 0
      ? `since no covariate blocks it, as ${names.join(" or ")} would`
      : "and no measured variable on it can block it";
  const kind = sources === adjustment.treatments ? "back-door path" : "instrument's path";
  warn("backdoor-open", `The ${kind} ${described} is open, ${cause}. ${remedy}`);
}
