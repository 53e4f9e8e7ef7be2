// The adjustment criterion (Shpitser, VanderWeele and Robins 2010), in the constructive form of
// van der Zander, Liśkiewicz and Textor (2019).

import { InputError, show, suggest } from "../base/errors.js";
import { fold } from "../data/names.js";
import { type Dag, describePath, Graph, type Nodes } from "./graph.js";
import { minimalSeparators } from "./separators.js";

const MOST_INSTRUMENTS = 10;

export interface Question {
  treatments: number[];
  outcomes: number[];
  /** If there are any, it is they that must be unconfounded, and reach the outcome only through treatment. */
  instruments?: number[];
  isDirect?: boolean;
}

export interface Instrument {
  instrument: string;
  /** What must be adjusted for beside it. */
  given: string[];
}

/** Like a column's, a node's name may differ in letter case or spacing. */
export function findNode({ nodes }: Dag, name: string): number | undefined {
  const exact = nodes.findIndex((node) => node.name === name);
  if (exact >= 0) return exact;
  const near = [...nodes.keys()].filter((node) => fold(nodes[node].name) === fold(name));
  return near.length === 1 ? near[0] : undefined;
}

export function requireNode(dag: Dag, name: string, role: string): number {
  const node = findNode(dag, name);
  if (node !== undefined) return node;
  const names = dag.nodes.map((each) => each.name);
  const message = `The diagram has no node for the ${role} ${show(name)}. ${suggest(name, names)}`;
  throw new InputError("unknown-node", message, {
    option: [role === "covariate" ? "covariates" : role, "graph"],
  });
}

export class Adjustment {
  readonly graph: Graph;
  readonly treatments: Nodes;
  readonly outcomes: Nodes;
  /** Where the biasing paths start. */
  readonly sources: Nodes;
  /** The nodes after treatment on its causal paths, the outcome among them. */
  readonly causal: Nodes;
  readonly forbidden: Nodes;
  /** The graph without the first arrow of each causal path. Every open path in it is a bias. */
  readonly backDoor: Graph;
  private readonly allowed: Nodes;

  constructor(
    readonly dag: Dag,
    { treatments, outcomes, instruments = [], isDirect }: Question,
    readonly measured: Nodes,
  ) {
    const both = outcomes.find((node) => treatments.includes(node));
    if (both !== undefined) {
      const message = `Node ${show(dag.nodes[both].name)} is both the treatment and the outcome. Choose two nodes.`;
      throw new InputError("role-conflict", message, { option: ["outcome", "treatment"] });
    }
    const graph = Graph.of(dag);
    this.graph = graph;
    this.treatments = new Set(treatments);
    this.outcomes = new Set(outcomes);
    this.sources = instruments.length > 0 ? new Set(instruments) : this.treatments;
    const proper = graph.without((_, to) => this.treatments.has(to));
    const leading = proper.ancestors(outcomes);
    const after = [...proper.descendants(treatments)].filter((node) => !this.treatments.has(node));
    this.causal = new Set(after.filter((node) => (isDirect ? this.outcomes : leading).has(node)));
    this.forbidden = (isDirect ? graph : proper).descendants(
      isDirect ? outcomes : instruments.length > 0 ? treatments : this.causal,
    );
    this.backDoor = graph.without((from, to) => this.treatments.has(from) && this.causal.has(to));
    const roles = [...treatments, ...outcomes, ...instruments];
    this.allowed = new Set(
      [...measured].filter((node) => !this.forbidden.has(node) && !roles.includes(node)),
    );
  }

  namesOf(nodes: Iterable<number>): string[] {
    return [...nodes].sort((a, b) => a - b).map((node) => this.dag.nodes[node].name);
  }

  describe(path: number[]): string {
    return describePath(this.dag, this.graph, path);
  }

  mayAdjustFor(node: number): boolean {
    return this.allowed.has(node);
  }

  biasingPath(given: Nodes): number[] | undefined {
    return this.backDoor.openPath(this.sources, this.outcomes, given);
  }

  /** This set is valid if any that holds `kept` is. */
  largestSet(kept: Nodes): Set<number> {
    const ancestors = this.backDoor.ancestors([...this.sources, ...this.outcomes, ...kept]);
    return new Set([...ancestors].filter((node) => this.allowed.has(node)));
  }

  /**
   * The valid set that lies nearest the outcome. If all its members are measured, that is the efficient
   * one: the parents of the causal nodes (Henckel, Perković and Maathuis 2022, theorem 3.13 and algorithm 1).
   */
  efficientSet(kept: Nodes): Set<number> | undefined {
    const largest = this.largestSet(kept);
    if (this.biasingPath(largest)) return undefined;
    const nearest = this.backDoor.boundary(this.outcomes, largest);
    return new Set([...nearest, ...[...kept].filter((node) => this.allowed.has(node))]);
  }

  /** The smallest first. Each holds `kept`. */
  minimalSets(kept: Nodes, most: number): { sets: string[][]; isComplete: boolean } {
    const sets: string[][] = [];
    const ends = [this.sources, this.outcomes];
    for (const set of minimalSeparators(this.backDoor, ends, kept, this.allowed)) {
      if (sets.push(this.namesOf([...kept, ...set])) > most) break;
    }
    const shown = sets.slice(0, most).sort((a, b) => a.length - b.length);
    return { sets: shown, isComplete: sets.length <= most };
  }

  /** Ancestral instruments (van der Zander, Textor and Liśkiewicz 2015), those that need least first. */
  instruments(): Instrument[] {
    const after = this.graph.descendants([...this.treatments, ...this.outcomes]);
    const before = new Set([...this.measured].filter((node) => !after.has(node)));
    const found = [...before].flatMap((node) => {
      const own = new Set([node]);
      const given = this.backDoor.minimalSeparator(this.outcomes, own, before);
      if (!given || !this.graph.openPath(own, this.treatments, given)) return [];
      return { instrument: this.dag.nodes[node].name, given: this.namesOf(given) };
    });
    return found.sort((a, b) => a.given.length - b.given.length).slice(0, MOST_INSTRUMENTS);
  }
}

export function describeInstruments(instruments: Instrument[]): string {
  if (instruments.length === 0) return "The diagram offers no instrument.";
  const each = instruments.map(
    ({ instrument, given }) =>
      `${show(instrument)}${given.length > 0 ? ` given ${given.map(show).join(", ")}` : ""}`,
  );
  return `As an instrument, the diagram offers ${each.join("; or ")}.`;
}
