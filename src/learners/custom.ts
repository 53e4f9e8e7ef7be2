// Calls to users' own learners. They get copies, so that nothing they do can spoil another fit.

import { counted, InputError, show } from "../base/errors.js";
import { pick } from "../base/vectors.js";
import type { Features } from "../data/features.js";
import type { Custom, FeatureColumns } from "./types.js";

function columnsAt({ names, columns }: Features, rows: Int32Array): FeatureColumns {
  return Object.fromEntries(names.map((name, j) => [name, pick(columns[j], rows)]));
}

/** A learner that threw or gave unusable numbers. A stack goes on without it. */
export class LearnerFailure extends InputError {
  constructor(
    learner: string,
    readonly reason: string,
    cause?: unknown,
  ) {
    super("learner-failed", `Learner ${show(learner)} ${reason}. Fix it, or choose another.`, {
      option: ["learner", "learners"],
    });
    if (cause !== undefined) this.cause = cause;
  }
}

export async function guarded<Result>(
  spec: Pick<Custom, "name">,
  action: () => Result,
): Promise<Awaited<Result>> {
  try {
    return await action();
  } catch (error) {
    const reason = `threw ${show(error instanceof Error ? error.message : error)}`;
    throw new LearnerFailure(spec.name, reason, error);
  }
}

export function fitCustom(
  spec: Custom,
  data: { features: Features; target: Float64Array; weights: Float64Array; binary: boolean },
  rows: Int32Array,
  seed: number,
): Promise<unknown> {
  const context = { weights: pick(data.weights, rows), binary: data.binary, seed };
  const features = columnsAt(data.features, rows);
  return guarded(spec, () => spec.learner.fit(features, pick(data.target, rows), context));
}

export async function predictCustom(
  spec: Custom,
  fitted: unknown,
  features: Features,
  rows: Int32Array,
): Promise<Float64Array> {
  const columns = columnsAt(features, rows);
  const given = await guarded(spec, () =>
    spec.learner.predict(fitted, columns, { rows: rows.length }),
  );
  return requirePredictions(spec, given, rows.length);
}

export function requirePredictions(
  spec: Pick<Custom, "name">,
  given: ArrayLike<number>,
  rows: number,
): Float64Array {
  if (given?.length !== rows) {
    const found = given?.length === undefined ? show(given) : counted(given.length, "prediction");
    throw new LearnerFailure(spec.name, `returned ${found} for ${counted(rows, "row")}`);
  }
  return Float64Array.from(given, (value) => (typeof value === "number" ? value : Number.NaN));
}
