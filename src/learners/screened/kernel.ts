// The screened super learner as a task. Its model is arrays like any other's: a plan as JSON, and each member's own under its number.

import { InputError } from "../../base/errors.js";
import { concatenate, indicesWhere, sequence } from "../../base/vectors.js";
import type { Output } from "../../wasm/instance.js";
import { WHOLE_SAMPLE } from "../../wasm/kernels.js";
import { Numerics } from "../../wasm/numerics.js";
import type { Composite } from "../kernel.js";
import type { BuiltIn } from "../types.js";
import { Library } from "./candidates.js";
import { Ensemble, type Member, predictMembers } from "./ensemble.js";
import type { Screening } from "./report.js";
import { Variables } from "./variables.js";

/** About how many codes survive, for the estimates of time and memory. */
const USUAL_SURVIVORS = 100;

interface Plan {
  members: Omit<Member, "parameters">[];
  report: Screening;
}

function planOf({ plan }: Output): Plan {
  return JSON.parse(new TextDecoder().decode(plan));
}

export const screenedKernel: Composite<BuiltIn<"screenedSuperLearner">> = {
  module: "core",
  sharesFolds: false,
  demand: (_spec, { rows }) => ({
    milliseconds: 20 + rows / 30,
    bytes: 24 * rows * USUAL_SURVIVORS,
  }),

  async fit(spec, fitting, workspace, pace, runs) {
    const { features, target: labels, weights, cells, clusters, folds, inSample } = fitting;
    if (labels.some((label, i) => weights[i] > 0 && label !== 0 && label !== 1)) {
      const message =
        "screenedSuperLearner needs a target with two values. In a method, give it for those alone, as in learners: { treatment: … }.";
      throw new InputError("bad-target", message, { option: ["learner", "learners"] });
    }
    const variables = new Variables(features, fitting.codes);
    const data = { labels, weights, units: clusters?.ofRow ?? sequence(labels.length), variables };
    const numerics = new Numerics(await workspace.instance("core"));
    const predictions: Float64Array[] = [];
    for (const [position, fold] of folds.entries()) {
      const library = new Library(workspace, runs, () => pace(position / folds.length));
      const ensemble = new Ensemble(spec, data, {
        library,
        numerics,
        stream: [...fitting.stream, fold],
      });
      const isHeld = (row: number) => Math.floor(cells.ofRow[row] / cells.perFold) === fold;
      const rows = indicesWhere(labels.length, (i) => weights[i] > 0 && !isHeld(i));

      // A nuisance must be a probability, so there the weights go by the log loss.
      if (fold !== WHOLE_SAMPLE) {
        const { members } = await ensemble.fit(rows, spec.criterion ?? "logLoss");
        predictions.push(
          await predictMembers(
            library,
            variables,
            members,
            indicesWhere(labels.length, (i) => inSample || isHeld(i)),
          ),
        );
        continue;
      }
      const { criterion = "auc", testShare } = spec;
      const sides = testShare > 0 ? ensemble.split(rows, testShare, 0) : undefined;
      const fitted = await ensemble.fit(sides?.[0].rows ?? rows, criterion);
      const report = {
        ...fitted.report,
        ...(sides && { test: await ensemble.test(fitted, ...sides, criterion) }),
      };
      const plan: Plan = { members: fitted.members.map(({ parameters, ...rest }) => rest), report };
      const arrays = fitted.members.flatMap(({ parameters }, k) =>
        Object.entries(parameters).map(([name, values]) => [`${k}.${name}`, values]),
      );
      return {
        plan: new TextEncoder().encode(JSON.stringify(plan)),
        ...Object.fromEntries(arrays),
        ...(spec.layout === "prescreened" && { optimistic: Uint8Array.of(1) }),
      };
    }
    return { predictions: concatenate(predictions) };
  },

  apply({ features, codes }, parameters, workspace, runs) {
    const members = planOf(parameters).members.map((member, k) => {
      const arrays = Object.entries(parameters).filter(([name]) => name.startsWith(`${k}.`));
      return {
        ...member,
        parameters: Object.fromEntries(
          arrays.map(([name, values]) => [name.slice(`${k}.`.length), values]),
        ),
      };
    });
    return predictMembers(
      new Library(workspace, runs),
      new Variables(features, codes),
      members,
      sequence(features.rows),
    );
  },

  describe: (_spec, parameters) => ({ screening: planOf(parameters).report }),
};
