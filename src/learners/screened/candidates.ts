// Fits and applies the learners of the library, on chosen terms and rows.

import { combine, filled, mean, pick } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import type { Output } from "../../wasm/instance.js";
import { Numerics, type StreamPath } from "../../wasm/numerics.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { Runs } from "../kernel.js";
import { glm } from "../specs.js";
import type { BuiltIn } from "../types.js";
import { lda, naiveBayes } from "./discriminants.js";
import type { Labelled } from "./ranking.js";

const TUNING_CELLS = 5;
const DISCRIMINANTS = { naiveBayes, lda };

export type Candidate = BuiltIn | keyof typeof DISCRIMINANTS;

/** Some of the rows, whose weights have mean 1 so that they count as rows. */
export interface Subset extends Labelled {
  rows: Int32Array;
}

export function subsetOf({ labels, weights, units }: Labelled, rows: Int32Array): Subset {
  const values = pick(weights, rows);
  const usual = mean(values);
  return {
    rows,
    labels: pick(labels, rows),
    weights: values.map((weight) => weight / usual),
    units: rows.map((row) => units[row]),
  };
}

/** Each row's place in a shuffle of the units in which those with a case come first, so that dealing by place is stratified. */
export function placesOf(
  numerics: Numerics,
  { labels, units }: Labelled,
  stream: StreamPath,
): Int32Array {
  const all = [...new Set(units)];
  const withCase = new Set(units.filter((_, i) => labels[i] === 1));
  const shuffled = Array.from(numerics.permutation(stream, all.length), (k) => all[k]);
  const ordered = [
    ...shuffled.filter((unit) => withCase.has(unit)),
    ...shuffled.filter((unit) => !withCase.has(unit)),
  ];
  const places = new Map(ordered.map((unit, place) => [unit, place]));
  return units.map((unit) => places.get(unit) as number);
}

export class Library {
  /** `pause` lets the call be aborted. */
  constructor(
    private readonly workspace: Workspace,
    private readonly runs: Runs,
    private readonly pause: () => Promise<void> | undefined = () => undefined,
  ) {}

  fit(
    candidate: Candidate,
    features: Features,
    subset: Subset,
    stream: StreamPath,
  ): Promise<Output> {
    return this.workspace.apart(async (workspace) => {
      const numerics = new Numerics(await workspace.instance("core"));
      const learner = features.columns.length > 0 ? candidate : glm();
      if (typeof learner === "string")
        return { coefficients: DISCRIMINANTS[learner](numerics, features.columns, subset) };
      const cells = {
        ofRow: placesOf(numerics, subset, stream).map((place) => place % TUNING_CELLS),
        count: TUNING_CELLS,
        perFold: 1,
      };
      const size = {
        rows: features.rows,
        columns: features.columns.length,
        family: "binomial" as const,
      };
      const fitting = {
        learner,
        features,
        family: size.family,
        target: subset.labels,
        weights: subset.weights,
        cells,
        size,
        stream,
      };
      return this.runs.fit(fitting, workspace, this.pause);
    });
  }

  predict(candidate: Candidate, features: Features, parameters: Output): Promise<Float64Array> {
    return this.workspace.apart(async (workspace) => {
      const learner = features.columns.length > 0 ? candidate : glm();
      if (typeof learner !== "string")
        return this.runs.predict({ learner, features, family: "binomial" }, parameters, workspace);
      const { math } = new Numerics(await workspace.instance("core"));
      return combine([filled(features.rows, 1), ...features.columns], parameters.coefficients).map(
        (value) => math.expit(value),
      );
    });
  }
}
