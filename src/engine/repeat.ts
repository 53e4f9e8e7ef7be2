import type { Folds } from "./crossfit/folds.js";
import type { Layers, Nuisance } from "./crossfit/nuisance.js";
import type { Stacked } from "./crossfit/stacking.js";
import type { LearnerReport } from "./result.js";

/** For each role, the member to use in place of its stack. */
export type Choice = Record<string, string>;

/** One split of the rows, and the cross-fitted nuisances on it. */
export class Repeat {
  constructor(
    readonly folds: Folds,
    readonly stacks = new Map<Nuisance, Stacked>(),
    private readonly choice: Choice = {},
  ) {}

  get reports(): LearnerReport[] {
    return [...this.stacks.values()].map(({ report }) => report);
  }

  layers(nuisance: Nuisance): Layers {
    const stack = this.stacks.get(nuisance) as Stacked;
    return stack.members.get(this.choice[nuisance.role ?? ""]) ?? stack.layers;
  }

  predictions(nuisance: Nuisance): Float64Array {
    return this.layers(nuisance)[0];
  }

  /** The same split, as single learners would have had it. */
  under(choice: Choice): Repeat {
    return new Repeat(this.folds, this.stacks, choice);
  }
}
