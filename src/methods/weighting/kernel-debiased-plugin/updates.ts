// Runs the kernel updates of assembly/plugin.

import { splitColumns, sum } from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import type { Work } from "../../../engine/tasks.js";
import { scaled, scaleOf } from "../../../stats/bases.js";
import { matrixOf } from "../../../wasm/handles.js";
import type { Output } from "../../../wasm/instance.js";
import type { FittedLaw } from "./law.js";
import type { PluginStudy } from "./options.js";

const BARRIER = 1e-4;
/** From the least up. */
const PENALTIES = [0.1, 1, 15];
/** A penalty is too small if it pushes this share of the cells to extremes. */
export const MOST_PUSHED = 0.01;

export interface Path {
  lambda: number;
  /** After each round. */
  chances: Float64Array[];
  change: Float64Array;
  logLikelihood: Float64Array;
  pushed: number;
  isConverged: boolean;
}

export class Updates {
  private constructor(
    private readonly study: PluginStudy,
    private readonly law: Pick<FittedLaw, "nodes" | "observed">,
    private readonly features: Float64Array,
    /** The share of the covariates' kernel that each rank leaves out. */
    private readonly leftover: Float64Array,
  ) {}

  /** Factors the covariates' part of the kernel, exp(−‖x − x′‖² / bandwidth²), once for all the fits. */
  static async of(
    study: PluginStudy,
    law: Pick<FittedLaw, "nodes" | "observed">,
    until: number,
  ): Promise<Updates> {
    const { sample, options, runner, features } = study;
    const width =
      options.bandwidth * Math.sqrt(options.standardize ? features.columns.length / 2 : 1 / 2);
    const points = features.columns.map((column) => {
      const { centre, spread } = scaleOf(column, sample.weights);
      return scaled(column, { centre, spread: width * (options.standardize ? spread : 1) });
    });
    const first =
      options.mode === "joint"
        ? law.nodes.length
        : law.nodes.findIndex(({ isTreatment }) => !isTreatment);
    const rank = Math.max(options.rank >> first, 1);
    const demand = {
      milliseconds: (sample.size * rank * rank) / 2e6,
      bytes: 8 * sample.size * (rank + 2 * points.length + 3),
    };
    const work = recipe("weighting", demand, (call) =>
      call.kernelFactor(matrixOf(call, points, sample.size), rank),
    );
    const [output] = (await runner.run({ name: "debiasing", until }, [work])) as Record<
      string,
      Float64Array
    >[];
    return new Updates(study, law, output.features, output.leftover);
  }

  /** The features of the covariates that the outcome's update has, and the share of their kernel that those leave out. */
  get truncation(): { rank: number; truncation: number } {
    const { rank, mode } = this.study.options;
    const kept = Math.min(
      Math.max(rank >> (this.law.nodes.length - Number(mode !== "joint")), 1),
      this.leftover.length,
    );
    return { rank: kept, truncation: this.leftover[kept - 1] };
  }

  /** The updates at the given penalty, or else at the least that converges without extremes, or failing that the greatest. */
  async tune(initial: Float64Array, until: number): Promise<Path> {
    const { options, sample, runner } = this.study;
    const penalties = options.lambda === undefined ? PENALTIES : [options.lambda];
    for (let k = 0; ; k++) {
      const isLast = k === penalties.length - 1;
      const work = this.plan(initial, sample.weights, penalties[k], {
        mostPushed: isLast ? 2 : MOST_PUSHED,
        keepsRounds: true,
      });
      const [output] = await runner.run(
        { name: "debiasing", until: runner.partWay(until, 1 / (penalties.length - k)) },
        [work],
      );
      const path = this.read(output, penalties[k]);
      if (isLast || (path.isConverged && path.pushed < MOST_PUSHED)) return path;
    }
  }

  plan(
    initial: Float64Array,
    weights: Float64Array,
    lambda: number,
    { mostPushed = 2, keepsRounds = false } = {},
  ): Work {
    const { mode, bound, rank, tolerance, maxIterations } = this.study.options;
    const { nodes, observed } = this.law;
    const size = observed.length;
    const moving = sum(nodes.map(({ isTreatment }, t) => (isTreatment ? 0 : 1 << t)));
    const width = this.truncation.rank * (mode === "joint" ? 2 ** nodes.length : 1);
    const cells = size * (moving + 1);
    const demand = {
      milliseconds: (50 * cells * (width * width + 200)) / 4e6,
      bytes:
        8 *
        (this.features.length +
          3 * initial.length +
          cells * (8 + (mode === "joint" ? width : 0)) +
          2 * rank * rank),
    };
    return recipe("weighting", demand, (call) =>
      call.debiasedLaw(
        call.law(
          call.matrix(initial, size, initial.length / size),
          nodes.length,
          moving,
          observed,
          weights,
        ),
        call.matrix(this.features, size, this.leftover.length),
        call.limits(lambda, bound, rank),
        mode === "joint",
        BARRIER,
        tolerance,
        maxIterations,
        mostPushed,
        keepsRounds,
      ),
    );
  }

  read(output: Output, lambda: number): Path {
    const { chances, change, logLikelihood, pushed, stalled } = output as Record<
      string,
      Float64Array
    >;
    const cells = this.law.observed.length * (2 ** this.law.nodes.length - 1);
    const isConverged = change[change.length - 1] < this.study.options.tolerance && !stalled;
    return {
      lambda,
      chances: splitColumns(chances, chances.length / cells),
      change,
      logLikelihood,
      pushed: pushed[pushed.length - 1],
      isConverged,
    };
  }
}
