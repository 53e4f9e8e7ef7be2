// Rows that their fixed effects fit perfectly say nothing of any coefficient, and only make the
// sample look larger than it is (Correia 2015).

import { counted, InputError, list, show } from "../../../base/errors.js";
import type { Sample } from "../../../data/sample.js";
import type { Factor } from "../../../estimation/fixed-effects/factors.js";
import type { Options } from "./options.js";

/** The rows to keep, if not all. Leaving some out can strand others, so it goes on until none is. */
export function informativeRows(
  sample: Sample,
  factors: Factor[],
  outcome: Float64Array,
  { family, outcome: name }: Options,
): Int32Array | undefined {
  const bounds = { gaussian: [], poisson: [0], logit: [0, 1] }[family];
  const tallies = factors.map((factor) => new Tally(factor, outcome, bounds));
  const isDropped = new Uint8Array(sample.size);
  let [singletons, separated] = [0, 0];
  for (let clean = 0, k = 0; clean < factors.length; k++) {
    const tally = tallies[k % factors.length];
    const stranded = tally.strandedRows().filter((row) => !isDropped[row]);
    clean = stranded.length > 0 ? 1 : clean + 1;
    const alone = stranded.filter((row) => tally.isAlone(row)).length;
    singletons += alone;
    separated += stranded.length - alone;
    for (const row of stranded) {
      isDropped[row] = 1;
      for (const each of tallies) each.remove(row);
    }
  }
  if (singletons + separated === 0) return undefined;

  const kept = new Int32Array(sample.size - singletons - separated);
  for (let i = 0, count = 0; count < kept.length; i++) if (!isDropped[i]) kept[count++] = i;
  const effects = list(factors.map((factor) => show(factor.name)));
  const constant = `${show(name)} is ${bounds.map((bound) => `always ${bound}`).join(" or ")}`;
  if (kept.length === 0) {
    const reason = `alone in a level of the fixed effects (${effects})${separated > 0 ? `, or in one where ${constant}` : ""}`;
    throw new InputError(
      "no-rows",
      `Every row is ${reason}, so nothing is left to compare. Use coarser fixed effects.`,
      { option: "fixedEffects" },
    );
  }
  if (singletons > 0)
    sample.warn(
      "singletons-dropped",
      `Left out ${counted(singletons, "singleton")}: singletons, which are alone in a level of the fixed effects (${effects}). That changes no coefficient.`,
    );
  if (separated > 0)
    sample.warn(
      "separation",
      `Left out ${counted(separated, "row")} in levels of the fixed effects (${effects}) where ${constant}. Those levels' effects are infinite, and their rows inform no coefficient.`,
    );
  return kept;
}

function sizesOf({ ofRow, count }: Factor): Int32Array {
  const sizes = new Int32Array(count);
  for (let i = 0; i < ofRow.length; i++) sizes[ofRow[i]]++;
  return sizes;
}

function countsAt({ ofRow, count }: Factor, outcome: Float64Array, bound: number): Int32Array {
  const counts = new Int32Array(count);
  for (let i = 0; i < ofRow.length; i++) counts[ofRow[i]] += +(outcome[i] === bound);
  return counts;
}

/** How many rows each level of a factor has left, and how many of their outcomes are 0 and 1. */
class Tally {
  private readonly sizes: Int32Array;
  private readonly atBound: Int32Array[];

  constructor(
    private readonly factor: Factor,
    private readonly outcome: Float64Array,
    bounds: number[],
  ) {
    this.sizes = sizesOf(factor);
    this.atBound = bounds.map((bound) => countsAt(factor, outcome, bound));
  }

  isAlone(row: number): boolean {
    return this.sizes[this.factor.ofRow[row]] === 1;
  }

  remove(row: number): void {
    const level = this.factor.ofRow[row];
    this.sizes[level]--;
    for (const [bound, counts] of this.atBound.entries())
      counts[level] -= Number(this.outcome[row] === bound);
  }

  /** The rows of levels that have one left, or whose outcomes all lie on one bound. */
  strandedRows(): number[] {
    const {
      sizes,
      factor: { ofRow },
    } = this;
    const isStranded = new Uint8Array(sizes.length);
    for (let g = 0; g < sizes.length; g++) isStranded[g] = +(sizes[g] === 1);
    for (const counts of this.atBound)
      for (let g = 0; g < sizes.length; g++)
        if (sizes[g] > 0 && counts[g] === sizes[g]) isStranded[g] = 1;
    const rows: number[] = [];
    if (isStranded.includes(1))
      for (let i = 0; i < ofRow.length; i++) if (isStranded[ofRow[i]]) rows.push(i);
    return rows;
  }
}
