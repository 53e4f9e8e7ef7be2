// The two-valued columns in time order, and the initial fit of each given all that came before.

import { counted, InputError, show } from "../../../base/errors.js";
import { clip, concatenate, distinct, filled } from "../../../base/vectors.js";
import { withLeading } from "../../../data/selection.js";
import { readVariable, type Variable } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { PluginStudy } from "./options.js";

/** The grid doubles with each node. */
const MOST_NODES = 8;
const MOST_CELLS = 5e7;

export interface Node extends Variable {
  role: "treatment" | "intermediate" | "outcome";
}

export function readNodes({ sample, options }: PluginStudy): Node[] {
  const [treatments, between] = [[options.treatment].flat(), options.intermediate ?? []];
  const after =
    options.after === undefined
      ? between.map((_, k) => Math.min(k + 1, treatments.length))
      : [options.after].flat();
  if (
    after.length !== between.length ||
    after.some((value, k) => value > treatments.length || value < after[k - 1])
  ) {
    const message = `Option "after" needs a count for each of the ${counted(between.length, "intermediate column")}, rising from 0 to ${treatments.length}; got ${show(after)}.`;
    throw new InputError("bad-option", message, { option: "after" });
  }
  const read = (name: string, role: Node["role"]): Node => {
    const { values } = readVariable(
      sample,
      name,
      role === "treatment" ? "Treatment" : `The ${role}`,
    );
    const [low, high] = distinct(values, 2) ?? [];
    if (high === undefined) {
      throw new InputError(
        "not-binary",
        `The ${role} ${show(name)} has more than two values, and this method needs two. Cut it in two, or use tmle.`,
        { column: name },
      );
    }
    if (low !== 0 || high !== 1)
      sample.warn(
        "labels-coded",
        `The ${role} ${show(name)} has two values: ${high} counts as 1 and ${low} as 0.`,
      );
    return { name, role, values: values.map((value) => Number(value === high)) };
  };
  const following = (count: number) =>
    between.filter((_, k) => after[k] === count).map((name) => read(name, "intermediate"));
  const nodes = [
    ...following(0),
    ...treatments.flatMap((name, k) => [read(name, "treatment"), ...following(k + 1)]),
    read(options.outcome, "outcome"),
  ];
  if (
    nodes.length <= MOST_NODES &&
    sample.size * 2 ** nodes.length * (1 + (options.draws ?? 0)) <= MOST_CELLS
  )
    return nodes;
  throw new InputError(
    "too-large",
    `Every pattern of ${nodes.length} binary columns, for ${counted(sample.size, "row")} and any bootstrap draws, is too large a grid to hold. Use fewer of them; at most ${MOST_NODES} columns fit.`,
    { option: ["intermediate", "treatment", "draws"] },
  );
}

/** Each node's regression, predicted under every history. */
export function regressionsOf(study: PluginStudy, nodes: Node[]): Nuisance[] {
  return nodes.map((node, t) => {
    const nuisance = { ...study.regress(node.role, node), bounded: true };
    if (t === 0) return nuisance;
    const parents = nodes.slice(0, t);
    const under = (history: number) =>
      parents.map(({ name }, bit) => ({
        name,
        values: filled(study.sample.size, (history >> bit) & 1),
      }));
    const counterfactuals = Array.from({ length: 1 << t }, (_, history) => ({
      features: withLeading(under(history), study.features),
    }));
    return { ...nuisance, features: withLeading(parents, study.features), counterfactuals };
  });
}

/** As `FittedLaw` lays them out, and well inside the bounds. */
export function initialChances(
  { options: { bound } }: PluginStudy,
  regressions: Nuisance[],
  repeat: Repeat,
): Float64Array {
  return clip(
    concatenate(
      regressions.flatMap((regression, t) => repeat.layers(regression).slice(Number(t > 0))),
    ),
    2 * bound,
    1 - 2 * bound,
  );
}
