import { counted, InputError, show, type Warning } from "../../base/errors.js";
import { MemoryBudget } from "../../base/memory.js";
import { column, columns, type OptionsOf, parseOptions, required } from "../../base/options.js";
import { STREAMS } from "../../base/streams.js";
import { distinct, tabulate } from "../../base/vectors.js";
import { VERSION } from "../../base/version.js";
import { collectInto } from "../../base/warnings.js";
import { asLabels, type Level } from "../../data/column.js";
import { encode, type Features, planEncoding } from "../../data/features.js";
import { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import { snapshot } from "../../data/snapshot.js";
import type { Data } from "../../data/table.js";
import { kernelOf } from "../../learners/run.js";
import { asData, membersOf, parseLearner } from "../../learners/specs.js";
import type { Learner, LearnerSpec } from "../../learners/types.js";
import { familyOf, type Regression } from "../crossfit/regression.js";
import { sampleOptions, seedOption } from "../options.js";
import { runOptions } from "../run-options.js";
import { Runner } from "../runner.js";
import type { Member, Model } from "./model.js";
import { train } from "./train.js";

const MOST_CLASSES = 100;

const fitOptions = {
  target: required(column, "The column to predict."),
  features: required(columns, "The columns to predict it from."),
  ...sampleOptions,
  seed: seedOption,
  ...runOptions,
};

export type FitOptions = OptionsOf<typeof fitOptions>;

/** Fits a learner to all rows. `predict` applies the model to new ones. */
export async function fit(learner: Learner, data: Data, options: FitOptions): Promise<Model> {
  const spec = parseLearner(learner);
  const resolved = parseOptions("fit", fitOptions, options);
  const { workers, memoryLimit, signal, onProgress, ...settings } = resolved;
  const { target, features: names, seed } = settings;
  const roles = { target, features: names };

  const warnings: Warning[] = [];
  const budget = new MemoryBudget(memoryLimit);
  const sample = new Sample(
    snapshot(data, [settings, spec]),
    { ...settings, roles, needed: [target], budget },
    collectInto(warnings),
  );
  const encodings = names.map((name) => planEncoding(sample, name));
  const features = encode(sample, encodings);
  const { levels, targets } = readTarget(sample, target, spec);
  const regressions = targets.map((target) => ({
    ...target,
    learner: spec,
    features,
    weights: sample.weights,
    bounded: true,
  }));

  return Runner.with(
    resolved,
    async (runner) => {
      const { parts, stacks } = await train(runner, sample, regressions, [
        seed,
        STREAMS.learners,
        0,
      ]);
      return {
        target,
        ...(levels && { levels }),
        features: names,
        n: sample.size,
        diagnostics: stacks
          ? { stack: stacks.map(({ report }) => report) }
          : describe(parts, features),
        warnings,
        settings: { ...settings, learner: asData(spec), version: VERSION },
        state: {
          encodings,
          parts,
          ...(spec.type === "forest" && spec.keepRows && { rows: sample.rows }),
        },
      };
    },
    budget,
  );
}

type Target = Pick<Regression, "name" | "target" | "levels">;

/** A number to regress; or the second of two levels; or each of several classes against the rest. */
function readTarget(
  sample: Sample,
  name: string,
  spec: LearnerSpec,
): { levels?: Level[]; targets: Target[] } {
  const column = sample.column(name);
  const modelsMean = membersOf(spec).every(
    (member) =>
      member.type !== "custom" &&
      member.type !== "precomputed" &&
      familyOf(member, true) !== "binomial",
  );
  if (!column.levels && (modelsMean || distinct(column.values, 2)?.length !== 2)) {
    return { targets: [{ name, target: column.values }] };
  }
  const { levels, values } = asLabels(column);
  if (levels.length < 2 || levels.length > MOST_CLASSES) {
    throw new InputError(
      "bad-target",
      `Target ${show(name)} has ${counted(levels.length, "label")}, and a classifier needs 2 to ` +
        `${MOST_CLASSES}. Choose another column, or group its labels.`,
      { option: "target" },
    );
  }
  const codes = levels.length === 2 ? [1] : [...levels.keys()];
  const targets = codes.map(
    (code): Target => ({
      name: `${name} = ${levels[code]}`,
      target: tabulate(values.length, (i) => Number(values[i] === code)),
      levels: [0, 1],
    }),
  );
  return { levels, targets };
}

function describe(parts: Member[][], features: Features): Model["diagnostics"] {
  const [[member]] = parts;
  if (parts.length > 1 || !("parameters" in member) || member.parameters.constant) return {};
  const { learner, parameters } = member;
  return (
    kernelOf(learner).describe?.(learner, parameters, selectSources(features, learner.columns)) ??
    {}
  );
}
