// Fits learners to all of their rows, and keeps the models.

import { InputError } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import { indicesWhere } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import { fitCustom } from "../../learners/custom.js";
import { membersOf } from "../../learners/specs.js";
import type { BuiltIn, LearnerSpec } from "../../learners/types.js";
import { joinOutputs } from "../../wasm/instance.js";
import { WHOLE_SAMPLE } from "../../wasm/kernels.js";
import type { StreamPath } from "../../wasm/numerics.js";
import { crossFit } from "../crossfit/crossfit.js";
import { type Folds, randomFolds, StratifiedSplitter } from "../crossfit/folds.js";
import { customSeed } from "../crossfit/members.js";
import type { Nuisance, Request } from "../crossfit/nuisance.js";
import { familyOf, planFitting, warnOfFit, withoutFeatures } from "../crossfit/regression.js";
import type { Stacked } from "../crossfit/stacking.js";
import type { Runner } from "../runner.js";
import type { Member } from "./model.js";

const TUNING_FOLDS = 5;
/** These hold no rows out, so they are spared the shuffle. */
const NEVER_TUNED = ["ols", "glm", "bart", "isotonic", "quantileRegression"];

/** The regressions share one learner. Each gets a list of members; a stack also gives its report. */
export async function train(
  runner: Runner,
  sample: Sample,
  regressions: Nuisance[],
  stream: StreamPath,
  until = 1,
): Promise<{ parts: Member[][]; stacks?: Stacked[] }> {
  const spec = regressions[0].learner;
  const folds = tuningFolds(runner, sample, stream[0], spec);
  const requests = regressions.map((nuisance, k) => {
    return { nuisance, folds, stream: [...stream, k], keepsModel: true };
  });
  const stackingOptions = { stacking: "short", finalLearner: "constrained" } as const;
  const stacks =
    membersOf(spec).length > 1
      ? await crossFit(
          { runner, sample, splitter: new StratifiedSplitter(sample, []), stackingOptions },
          requests,
          {
            name: "stacking",
            until: runner.partWay(until, 0.8),
          },
        )
      : undefined;
  const mixtures = requests.map(
    (_, k) => stacks?.[k].report.members.map(({ weight }) => weight) ?? [1],
  );
  const parts = await fitMembers(runner, sample, requests, mixtures, until);
  return { parts, stacks };
}

function tuningFolds(runner: Runner, sample: Sample, seed: number, spec: LearnerSpec): Folds {
  if (NEVER_TUNED.includes(spec.type) && sample.size > 1) {
    const ofRow = new Int32Array(sample.size);
    return { count: 1, ofRow, labels: [0], cells: { ofRow, count: 1, perFold: 1 } };
  }
  const splitter = new StratifiedSplitter(sample, []);
  if (splitter.size < 2) {
    const message = `A fit needs at least two ${splitter.noun}s, and there is one. Add data.`;
    throw new InputError("too-few-rows", message, {
      option: splitter.noun === "cluster" ? "cluster" : undefined,
    });
  }
  const order = splitter.shuffled(runner.numerics, [seed, STREAMS.folds, 0]);
  return randomFolds(splitter, order, Math.min(TUNING_FOLDS, splitter.size));
}

/** Fits to all rows each member that has any weight in its stack. */
async function fitMembers(
  runner: Runner,
  sample: Sample,
  requests: Request[],
  mixtures: number[][],
  until: number,
): Promise<Member[][]> {
  const plans = requests.map(({ nuisance, folds, stream }, k) =>
    membersOf(nuisance.learner).flatMap((learner, position) => {
      if (learner.type === "precomputed") {
        const message =
          "Ready-made predictions cannot be fitted to new rows. Choose another learner.";
        throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
      }
      const weight = mixtures[k][position];
      if (weight === 0) return [];
      const plan = { cells: folds.cells, folds: [WHOLE_SAMPLE], stream: [...stream, position] };
      const work = learner.type === "custom" ? [] : planFitting(sample, nuisance, learner, plan);
      return { nuisance, learner, weight, work, stream: plan.stream };
    }),
  );
  const all = plans.flat().flatMap((plan) => plan.work);
  const outputs = await runner.run({ name: "fitting", until }, all);

  const parts: Member[][] = plans.map(() => []);
  for (const [k, members] of plans.entries()) {
    for (const { nuisance, learner, weight, work, stream } of members) {
      const binary = nuisance.levels !== undefined;
      if (learner.type === "custom") {
        const seed = customSeed(runner, stream);
        const fitted = await fitCustom(
          learner,
          { ...nuisance, binary },
          indicesWhere(sample.size, (i) => nuisance.weights[i] > 0),
          seed,
        );
        parts[k].push({ learner, weight, fitted });
        continue;
      }
      const parameters = joinOutputs(outputs.splice(0, work.length));
      warnOfFit(sample, nuisance, learner, parameters);
      const used = withoutFeatures(
        learner,
        selectSources(nuisance.features, learner.columns),
      ) as BuiltIn;
      parts[k].push({ learner: used, weight, family: familyOf(used, binary), parameters });
    }
  }
  return parts;
}
