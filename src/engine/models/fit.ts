import { collectInto, counted, InputError, show, type Warning } from "../../base/errors.js";
import { column, columns, type OptionsOf, parseOptions, required } from "../../base/options.js";
import { distinct, sequence, tabulate } from "../../base/vectors.js";
import { VERSION } from "../../base/version.js";
import { asLabels, type Level } from "../../data/column.js";
import { encode, type Features, planEncoding } from "../../data/features.js";
import { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import type { Data } from "../../data/table.js";
import { fitCustom } from "../../learners/custom.js";
import { kernelOf, WHOLE_SAMPLE } from "../../learners/run.js";
import { asData, membersOf, parseLearner } from "../../learners/specs.js";
import type { BuiltIn, Learner, LearnerSpec } from "../../learners/types.js";
import { joinOutputs } from "../../wasm/instance.js";
import { crossFit } from "../crossfit/crossfit.js";
import { Deck, type Folds, randomFolds } from "../crossfit/folds.js";
import { customSeed } from "../crossfit/members.js";
import type { Request } from "../crossfit/nuisance.js";
import {
  familyOf,
  planFitting,
  type Regression,
  warnOfFit,
  withoutFeatures,
} from "../crossfit/regression.js";
import { runOptions, sampleOptions, seedOption } from "../options.js";
import { Runner } from "../runner.js";
import { STREAMS } from "../streams.js";
import type { Member, Model } from "./model.js";

const TUNING_FOLDS = 5;
/** These hold no rows out, so they are spared the shuffle. */
const NEVER_TUNED = ["ols", "glm", "isotonic", "quantileRegression"];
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
  const sample = new Sample(data, { ...settings, roles, needed: [target] }, collectInto(warnings));
  const encodings = names.map((name) => planEncoding(sample, name));
  const features = encode(sample, encodings);
  const { levels, targets } = readTarget(sample, target, spec);
  const regressions = targets.map((own) => ({
    ...own,
    learner: spec,
    features,
    weights: sample.weights,
    bounded: true,
  }));

  return Runner.with(resolved, async (runner) => {
    const folds = tuningFolds(runner, sample, seed, spec);
    const requests = regressions.map((nuisance, k) => {
      return { nuisance, folds, stream: [seed, STREAMS.learners, 0, k] };
    });
    const blending = { stacking: "short", finalLearner: "constrained" } as const;
    const stacks =
      membersOf(spec).length > 1
        ? await crossFit({ runner, sample, deck: new Deck(sample, []), blending }, requests, {
            name: "stacking",
            until: 0.8,
          })
        : undefined;
    const mixtures = requests.map(
      (_, k) => stacks?.[k].report.members.map(({ weight }) => weight) ?? [1],
    );
    const parts = await fitMembers(runner, sample, requests, mixtures);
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
  });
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

function tuningFolds(runner: Runner, sample: Sample, seed: number, spec: LearnerSpec): Folds {
  if (NEVER_TUNED.includes(spec.type) && sample.size > 1) {
    const ofRow = new Int32Array(sample.size);
    return { count: 1, ofRow, labels: [0], cells: { ofRow, count: 1, perFold: 1 } };
  }
  const deck = new Deck(sample, []);
  if (deck.size < 2) {
    const message = `A fit needs at least two ${deck.noun}s, and there is one. Add data.`;
    throw new InputError("too-few-rows", message);
  }
  const order = deck.shuffled(runner.numerics, [seed, STREAMS.folds, 0]);
  return randomFolds(deck, order, Math.min(TUNING_FOLDS, deck.size));
}

/** Fits to all rows each member that has any weight in its stack. */
async function fitMembers(
  runner: Runner,
  sample: Sample,
  requests: Request[],
  mixtures: number[][],
): Promise<Member[][]> {
  const plans = requests.map(({ nuisance, folds, stream }, k) =>
    membersOf(nuisance.learner).flatMap((learner, position) => {
      if (learner.type === "precomputed") {
        const message =
          "Ready-made predictions cannot be fitted to new rows. Choose another learner.";
        throw new InputError("bad-learner", message);
      }
      const weight = mixtures[k][position];
      if (weight === 0) return [];
      const plan = { cells: folds.cells, folds: [WHOLE_SAMPLE], stream: [...stream, position] };
      const work = learner.type === "custom" ? [] : planFitting(sample, nuisance, learner, plan);
      return { nuisance, learner, weight, work, stream: plan.stream };
    }),
  );
  const all = plans.flat().flatMap((plan) => plan.work);
  const outputs = await runner.run({ name: "fitting", until: 1 }, all);

  const parts: Member[][] = plans.map(() => []);
  for (const [k, members] of plans.entries()) {
    for (const { nuisance, learner, weight, work, stream } of members) {
      const binary = nuisance.levels !== undefined;
      if (learner.type === "custom") {
        const seed = customSeed(runner, stream);
        const fitted = await fitCustom(
          learner,
          { ...nuisance, binary },
          sequence(sample.size),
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

function describe(parts: Member[][], features: Features): Model["diagnostics"] {
  const [[member]] = parts;
  if (parts.length > 1 || !("parameters" in member) || member.parameters.constant) return {};
  const { learner, parameters } = member;
  return (
    kernelOf(learner).describe?.(learner, parameters, selectSources(features, learner.columns)) ??
    {}
  );
}
