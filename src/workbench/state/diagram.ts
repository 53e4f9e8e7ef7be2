// Changes to a diagram's text.

import { parseDag, writeDag } from "../../diagrams/dagitty.js";
import type { Dag } from "../../diagrams/graph.js";

export function dagOf(text: string): Dag {
  return text.trim() ? parseDag(text) : { nodes: [], arrows: [] };
}

function placeOf({ nodes }: Dag, name: string): number {
  const place = nodes.findIndex((node) => node.name === name);
  return place >= 0 ? place : nodes.push({ name }) - 1;
}

/** Adds the arrow, or removes it if it is there. It replaces one that points the other way. */
export function withArrowToggled(text: string, source: string, target: string): string {
  const dag = dagOf(text);
  const [from, to] = [placeOf(dag, source), placeOf(dag, target)];
  const joins = (a: number, b: number) => (arrow: Dag["arrows"][number]) =>
    arrow.from === a && arrow.to === b && !arrow.isBidirected;
  const others = dag.arrows.filter((arrow) => !joins(from, to)(arrow) && !joins(to, from)(arrow));
  return writeDag({
    ...dag,
    arrows: dag.arrows.some(joins(from, to)) ? others : [...others, { from, to }],
  });
}

export function withUnmeasured(text: string, name: string): string {
  const dag = dagOf(text);
  dag.nodes[placeOf(dag, name)].latent = true;
  return writeDag(dag);
}

/** Each column from before treatment confounds, and each from after it is a mediator. */
export function diagramFrom(
  treatment: string,
  outcome: string,
  before: string[],
  after: string[],
): string {
  const dag = dagOf("");
  const pairs = [
    [treatment, outcome],
    ...before.flatMap((name) => [
      [name, treatment],
      [name, outcome],
    ]),
    ...after.flatMap((name) => [
      [treatment, name],
      [name, outcome],
    ]),
  ];
  dag.arrows = pairs.map(([from, to]) => ({ from: placeOf(dag, from), to: placeOf(dag, to) }));
  return writeDag(dag);
}
