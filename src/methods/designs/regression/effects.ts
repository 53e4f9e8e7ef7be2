// The values of the fixed effects. Only differences within a connected set of levels are identified.

import { dot, sequence } from "../../../base/vectors.js";
import type { Factor } from "../../../estimation/fixed-effects/factors.js";
import type { Fit } from "./fit.js";
import type { FixedEffectValues } from "./result.js";

/** The first effect holds the constant. Each later one is zero at its first level in every set that it links with the first. */
export function effectsOf({
  design,
  residual,
}: Fit): (FixedEffectValues & { connectedSets?: number })[] {
  const { factors } = design;
  if (factors.length === 0) return [];
  const effects = design.effects(residual);
  const [first] = factors;
  const constant = dot(design.centres(), residual);
  for (let g = 0; g < first.count; g++) effects[0][g] += constant;
  const sets = factors.map((factor, f) => {
    if (f === 0) return undefined;
    const { rootOf, anchors } = connect(first, factor);
    const shifts = new Map<number, number>();
    for (let g = 0; g < factor.count; g++) {
      const root = rootOf(g);
      if (!shifts.has(root)) shifts.set(root, effects[f][g]);
      effects[f][g] -= shifts.get(root) as number;
    }
    for (let g = 0; g < first.count; g++) effects[0][g] += shifts.get(rootOf(anchors[g])) as number;
    return shifts.size;
  });
  return factors.map(({ name, count, trend, labels }, f) => ({
    name,
    levels: labels(),
    values: listOf(effects[f].subarray(0, count)),
    ...(trend && { slopes: listOf(effects[f].subarray(count)) }),
    connectedSets: sets[f],
  }));
}

/** `Array.from` takes several times as long. */
function listOf(values: Float64Array): number[] {
  const list: number[] = [];
  for (let k = 0; k < values.length; k++) list.push(values[k]);
  return list;
}

/** Union-find on the second's levels. Each level of the first is anchored to one of those that it meets. */
function connect(
  first: Factor,
  second: Factor,
): { rootOf(level: number): number; anchors: Int32Array } {
  const parents = sequence(second.count);
  const rootOf = (level: number) => {
    let at = level;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  };
  const anchors = new Int32Array(first.count).fill(-1);
  const [owners, levels] = [first.ofRow, second.ofRow];
  for (let i = 0, sets = second.count; i < owners.length && sets > 1; i++) {
    const anchor = anchors[owners[i]];
    if (anchor < 0) anchors[owners[i]] = levels[i];
    if (anchor < 0 || anchor === levels[i] || rootOf(anchor) === rootOf(levels[i])) continue;
    parents[rootOf(anchor)] = rootOf(levels[i]);
    sets--;
  }
  // The search ends early only once all are one set, in which any anchor serves.
  return { rootOf, anchors: anchors.map((anchor) => Math.max(anchor, 0)) };
}
