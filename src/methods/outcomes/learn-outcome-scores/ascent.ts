import { STREAMS } from "../../../base/streams.js";
import { combine, filled, splitColumns, sum } from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import { matrixOf } from "../../../wasm/handles.js";
import type { ScoreStudy } from "./options.js";
import type { Moments } from "./subjects.js";

export interface Ascent {
  weights: Float64Array;
  iterations: number;
  converged: boolean;
}

export const signOf = ({ options }: ScoreStudy): number =>
  options.direction === "raises" ? 1 : -1;

/** The scores by sample, then by penalty, and then in the order that they were found. */
export async function ascend(
  study: ScoreStudy,
  samples: Moments[][],
  lambdas: number[],
  scores: number,
  until: number,
): Promise<Ascent[][][]> {
  const { options, runner } = study;
  const { math } = runner.numerics;
  const items = options.outcomes.length;
  const starts = Array.from({ length: scores * (options.restarts + 1) }, (_, k) => {
    const draws =
      k % (options.restarts + 1) === 0
        ? filled(items, 1)
        : runner.numerics
            .uniform([options.seed, STREAMS.starts, k], items)
            .map((draw) => -math.log(draw));
    return combine([draws], [1 / sum(draws)]);
  });
  const work = samples.map((byTime) => {
    const terms = byTime.flatMap(({ main, earlier, correlations }) => [
      { gram: main.gram, pull: combine([main.pull], [signOf(study)]) },
      ...earlier,
      { gram: correlations, pull: filled(items, 0) },
    ]);
    const entries = terms.length * items * items;
    const demand = {
      milliseconds: (entries * starts.length * lambdas.length) / 5e3,
      bytes: 8 * entries,
    };
    return recipe("outcomes", demand, (call) =>
      call.scoreAscent(
        call.scoreObjective(
          matrixOf(
            call,
            terms.flatMap(({ gram }) => gram),
          ),
          matrixOf(
            call,
            terms.map(({ pull }) => pull),
          ),
          options.earlier.length,
        ),
        matrixOf(call, [Float64Array.from(lambdas)]),
        matrixOf(call, starts),
        scores,
        options.tolerance,
        options.maxIterations,
      ),
    );
  });
  const outputs = (await runner.run({ name: "fitting", until }, work)) as Record<
    string,
    Float64Array
  >[];
  return outputs.map((output) => {
    const ascents = splitColumns(output.weights, output.iterations.length).map((weights, k) => ({
      weights,
      iterations: output.iterations[k],
      converged: output.converged[k] === 1,
    }));
    return lambdas.map(() => ascents.splice(0, scores));
  });
}
