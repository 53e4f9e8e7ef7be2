import { product, rescaled, sum } from "../../base/vectors.js";
import type { Runner } from "../../engine/runner.js";
import type { Family } from "../../learners/family.js";
import type { Instance } from "../../wasm/instance.js";
import { FAMILIES, type TargetingKernels } from "../../wasm/kernels.js";

/** The rows of a regression with an offset and no intercept. */
export interface Block {
  family: Family;
  design: Float64Array[];
  target: Float64Array;
  offset: Float64Array;
  weights: Float64Array;
}

export interface Step {
  epsilon: Float64Array;
  /** Before and after. */
  losses: Float64Array;
}

/** The core's fits of offset regressions. */
export class Fluctuation {
  private constructor(private readonly instance: Instance<TargetingKernels>) {}

  static async in({ workspace }: Runner): Promise<Fluctuation> {
    return new Fluctuation(await workspace.instance("targeting"));
  }

  link(family: Family, means: Float64Array): Float64Array {
    return this.mapped(this.instance.call.emitLink, family, means);
  }

  means(family: Family, predictor: Float64Array): Float64Array {
    return this.mapped(this.instance.call.emitMeans, family, predictor);
  }

  /** The coefficients that minimise the blocks' losses together. */
  fit(blocks: Block[], ridge = 0): Step {
    const { instance } = this;
    return instance.collect<Step>(() =>
      instance.call.emitNewtonFit(this.handles(blocks), blocks.length, ridge),
    );
  }

  follow(
    blocks: Block[],
    length: number,
    steps: number,
    limits: Float64Array,
  ): Step & { step: Float64Array } {
    const { instance } = this;
    return instance.collect(() =>
      instance.call.emitUniversalSteps(this.handles(blocks), blocks.length, length, steps, limits),
    );
  }

  private handles(blocks: Block[]) {
    const { instance } = this;
    return blocks.map(({ family, design, target, offset, weights }) =>
      instance.call.block(
        FAMILIES.indexOf(family),
        instance.matrix(design, target.length),
        target,
        offset,
        weights,
      ),
    );
  }

  private mapped(
    kernel: TargetingKernels["emitLink"],
    family: Family,
    values: Float64Array,
  ): Float64Array {
    return this.instance.collect<{ values: Float64Array }>(() =>
      kernel(FAMILIES.indexOf(family), values, values.length),
    ).values;
  }
}

/** Weights that sum to one, and are zero outside `mask`'s rows. */
export function sharesOf(weights: Float64Array, mask?: Float64Array): Float64Array {
  return rescaled(mask ? product(weights, mask) : weights, 0, sum(weights));
}
