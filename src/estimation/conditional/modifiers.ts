// The columns that an effect may depend on, and where the data can speak about it.

import { counted, InputError, show } from "../../base/errors.js";
import {
  combine,
  indicesWhere,
  midRanks,
  product,
  range,
  sum,
  weightedMean,
} from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import { fold } from "../../data/names.js";
import type { Sample } from "../../data/sample.js";
import { selectSources } from "../../data/selection.js";
import type { Arm, Variable } from "../../data/variables.js";
import type { Result, RowColumns } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import { forest } from "../../learners/specs.js";
import type { Conditional, ForestSurface } from "./state.js";
import { type EffectLearner, meanOf, Surfaces } from "./surfaces.js";

/** Where treatment varies less than this share of the average, no effect is identified. */
export const LEAST_VARIATION = 0.05;

export interface Support {
  /** 1 for each such row. */
  unidentified: Int32Array;
  surface?: ForestSurface;
}

export class Modifiers extends Surfaces {
  constructor(study: Study) {
    const { modifiers } = study.options;
    const wanted = modifiers && new Set(modifiers.map(fold));
    const names = study.encodings
      .map(({ name }) => name)
      .filter((name) => wanted?.has(fold(name)) ?? true);
    super(
      study,
      names.length < study.encodings.length ? selectSources(study.features, names) : study.features,
    );
    if (this.features.columns.length > 0) return;
    throw new InputError(
      "no-modifiers",
      'A conditional effect needs at least one column to depend on. List some in "modifiers" or "covariates"; for the average alone, use ate.',
      { option: ["modifiers", "covariates"] },
    );
  }

  /** From each row's treatment less its prediction. `arms` are absent for a dose. */
  support(residual: Float64Array, arms: Arm[], until: number): Promise<Support> {
    return this.supportBy(product(residual, residual), arms, until);
  }

  /** From each row's share of the information about the effect. */
  async supportBy(information: Float64Array, arms: Arm[], until: number): Promise<Support> {
    const { sample, options } = this.study;
    const { estimate, surface } = await localShare(this, information, arms, "support", until);
    const unidentified = Int32Array.from(estimate, (share) => Number(share < LEAST_VARIATION));
    const count = sum(unidentified);
    if (count === 0) return { unidentified };
    sample.warn(
      "unidentified-region",
      `Near ${counted(count, "row")}, ${show(options.treatment)} hardly varies${options.instrument ? " with the instrument" : ""} once the covariates ` +
        'are known, so their effects are extrapolated. The column "unidentified" marks them, in rows and in effects.',
    );
    return { unidentified, surface };
  }

  /** The same with no model of the treatment. Ranks ignore its scale, so this finds only where it is all but constant. */
  async supportOf({ values }: Variable, arms: Arm[], until: number): Promise<Support> {
    const ranks = midRanks(values);
    const [{ estimate }] = await this.fit(
      smoother(this.study.sample, arms),
      [meanOf(ranks)],
      "spread",
      until,
    );
    return this.support(combine([ranks, estimate], [1, -1]), arms, until);
  }

  /** Copies, since a feature may be the user's own array. */
  get columns(): RowColumns {
    const { names, columns } = this.features;
    return Object.fromEntries(names.map((name, j) => [`modifier:${name}`, columns[j].slice()]));
  }

  get layout(): Omit<Conditional, "model"> {
    const { names, sources, flags, columns } = this.features;
    return {
      encodings: this.study.encodings.filter(({ name }) => sources.includes(name)),
      layout: { names, sources, flags },
      ranges: columns.map(range),
    };
  }
}

/** A leaf should expect a few rows of the rarer arm, or it would lack them by chance. */
function smoother({ size }: Sample, arms: Arm[]): EffectLearner {
  const minLeaf = Math.ceil(Math.max(20, size / 500, ...arms.map(({ rows }) => (2 * size) / rows)));
  return { ...forest({ honest: true, trees: 60, minLeaf }), bagSize: 1, balance: 0 };
}

/** The mean of some values near each row, as a share of their mean over all rows. */
export async function localShare(
  surfaces: Surfaces,
  values: Float64Array,
  arms: Arm[],
  purpose: "support" | "spread",
  until: number,
): Promise<{ estimate: Float64Array; surface: ForestSurface }> {
  const { weights } = surfaces.study.sample;
  const usual = weightedMean(values, weights) || 1;
  const learner = smoother(surfaces.study.sample, arms);
  const [fit] = await surfaces.fit(
    learner,
    [meanOf(values.map((value) => value / usual))],
    purpose,
    until,
  );
  return { estimate: fit.estimate, surface: fit.surface as ForestSurface };
}

/** The modifiers that a result kept. */
export function featuresOf({ rows, n }: Result, { layout }: Conditional): Features {
  return {
    ...layout,
    rows: n,
    columns: layout.names.map((name) => rows[`modifier:${name}`] as Float64Array),
  };
}

/** Marks new rows with a number beyond the training range, an unseen level, or a gap where there was none. */
export function outsideOf(
  { encodings, ranges }: Conditional,
  sample: Sample,
  features: Features,
): Uint8Array {
  const outside = new Uint8Array(features.rows);
  for (const [j, column] of features.columns.entries()) {
    const encoding = encodings.find(({ name }) => name === features.sources[j]) ?? encodings[0];
    const [least, most] = ranges[j];
    const given = sample.column(encoding.name).values;
    const isStrange =
      "fill" in encoding
        ? (i: number) =>
            column[i] < least || column[i] > most || (!encoding.flagged && Number.isNaN(given[i]))
        : (i: number) => column[i] > 0 && column[i] < 1;
    for (const row of indicesWhere(features.rows, isStrange)) outside[row] = 1;
  }
  return outside;
}
