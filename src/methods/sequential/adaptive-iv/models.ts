// Steps 2 and 3 of AMRIV: the regressions within each arm of the encouragement, and their residuals' variances.

import { STREAMS } from "../../../base/streams.js";
import { dot, sum, tabulate } from "../../../base/vectors.js";
import { type Encoding, encode, type Features, planEncoding } from "../../../data/features.js";
import type { Sample } from "../../../data/sample.js";
import { checkPredictions } from "../../../engine/crossfit/members.js";
import type { Member } from "../../../engine/models/model.js";
import { predictMixture } from "../../../engine/models/predict.js";
import { train } from "../../../engine/models/train.js";
import type { Runner } from "../../../engine/runner.js";
import type { Workspace } from "../../../wasm/workspace.js";
import { learnerOf, type Nuisance, type Options } from "./options.js";

/** No unit's variance is taken to be less than this share of its arm's. */
const VARIANCE_FLOOR = 0.1;

/** For each arm; null where predictions are given, or known to be zero. */
type Fits = (Member[] | null)[];
type Regressions = Record<"outcome" | "treatment", Fits>;

export interface Models extends Regressions {
  trainedOn: number;
  encodings: Encoding[];
  variance?: { fits: Fits; floors: number[] };
}

export type History = Record<"instrument" | "treatment" | "outcome", Float64Array>;

/** Units, and the means of computing on them. */
interface Units {
  options: Options;
  sample: Sample;
  features: Features;
  workspace: Workspace;
}

/** δA before its floor, δ and b. */
export type Responses = Record<"compliance" | "effect" | "baseline", Float64Array>;

async function predictArms(
  { options, sample, features, workspace }: Units,
  role: Nuisance,
  fits: Fits,
): Promise<Float64Array[]> {
  const spec = learnerOf(options, role);
  const levels = role === "treatment" ? ([0, 1] as const) : undefined;
  const arms: Float64Array[] = [];
  for (const [arm, members] of fits.entries()) {
    const column = spec.type === "precomputed" && (spec.columns as Record<string, string>)[arm];
    if (members)
      arms.push(
        await predictMixture(
          { target: role, levels: levels && [...levels] },
          members,
          features,
          workspace,
          sample,
        ),
      );
    else if (column)
      arms.push(
        checkPredictions(
          { name: role, levels, bounded: true },
          "precomputed",
          sample.numbers(column, "Prediction column"),
        ),
      );
    else arms.push(new Float64Array(sample.size));
  }
  return arms;
}

async function respond(units: Units, regressions: Regressions): Promise<Responses> {
  const outcome = await predictArms(units, "outcome", regressions.outcome);
  const uptake = await predictArms(units, "treatment", regressions.treatment);
  const compliance = uptake[1].map((value, i) => value - uptake[0][i]);
  const effect = compliance.map(
    (value, i) => (outcome[1][i] - outcome[0][i]) / Math.max(value, units.options.leastCompliance),
  );
  return {
    compliance,
    effect,
    baseline: effect.map((value, i) => outcome[0][i] - uptake[0][i] * value),
  };
}

/** Also the variance-minimising chance of encouragement, σ(1) / (σ(0) + σ(1)), before its clipping. */
export async function predictUnits(
  options: Options,
  models: Models,
  sample: Sample,
  workspace: Workspace,
): Promise<Responses & { best: Float64Array }> {
  const units = { options, sample, workspace, features: encode(sample, models.encodings) };
  const { fits = [null, null], floors = [0, 0] } = models.variance ?? {};
  const variances = models.variance ? await predictArms(units, "variance", fits) : [];
  const [others, encouraged] = variances.map((values, arm) =>
    values.map((variance) => Math.sqrt(Math.max(variance, floors[arm]))),
  );
  const best = tabulate(sample.size, (i) =>
    others && others[i] + encouraged[i] > 0 ? encouraged[i] / (others[i] + encouraged[i]) : 0.5,
  );
  return { ...(await respond(units, models)), best };
}

/** `sample` holds the first units of the history. */
export async function fitModels(
  options: Options,
  sample: Sample,
  history: History,
  runner: Runner,
  until: number,
): Promise<Models> {
  const encodings = options.covariates.map((name) => planEncoding(sample, name));
  const features = encode(sample, encodings);
  const { instrument, treatment, outcome } = history;
  const { size } = sample;
  const inArm = (arm: number, half?: number) =>
    tabulate(size, (i) => Number(instrument[i] === arm && (half ?? i % 2) === i % 2));
  let stream = 0;
  const fitArms = async (role: Nuisance, target: Float64Array, half?: number): Promise<Fits> => {
    const learner = learnerOf(options, role);
    if (learner.type === "precomputed") return [null, null];
    const isUptake = role === "treatment";
    const regressions = (isUptake && options.oneSided ? [1] : [0, 1]).map((arm) => ({
      name: `${role} | encouragement = ${arm}`,
      learner,
      features,
      target: target.subarray(0, size),
      weights: inArm(arm, half),
      ...(isUptake && { levels: [0, 1] as const, bounded: true }),
    }));
    const { parts } = await train(
      runner,
      sample,
      regressions,
      [options.seed, STREAMS.learners, size, stream++],
      until,
    );
    return parts.length === 1 ? [null, ...parts] : parts;
  };
  const regress = async (half?: number) => ({
    outcome: await fitArms("outcome", outcome, half),
    treatment: await fitArms("treatment", treatment, half),
  });
  const models = { trainedOn: size, encodings, ...(await regress()) };
  if (!options.adaptive) return models;
  if (learnerOf(options, "variance").type === "precomputed")
    return { ...models, variance: { fits: [null, null], floors: [0, 0] } };

  // Odd and even rounds get their residuals from each other's models.
  const squares = new Float64Array(size);
  for (const half of [0, 1]) {
    const regressions = await regress(1 - half);
    const { effect, baseline } = await runner.workspace.apart((workspace) =>
      respond({ options, sample, features, workspace }, regressions),
    );
    for (let i = half; i < size; i += 2) {
      const residual = outcome[i] - treatment[i] * effect[i] - baseline[i];
      squares[i] = residual * residual;
    }
  }
  const floors = [inArm(0), inArm(1)].map((arm) => (VARIANCE_FLOOR * dot(arm, squares)) / sum(arm));
  return { ...models, variance: { fits: await fitArms("variance", squares), floors } };
}
