// A linear model of the outcome, and of a functional's representer, fitted under a forest's weights.

import { InputError } from "../../../base/errors.js";
import { columnsOf, concatenate, pick, scatter, weightedMean } from "../../../base/vectors.js";
import { determined, type Variable } from "../../../data/variables.js";
import { recipe } from "../../../engine/recipes.js";
import type { Study } from "../../../engine/study.js";
import type { Work } from "../../../engine/tasks.js";
import { type ForestData, Training } from "../../../estimation/conditional/forest.js";
import type { Subforest } from "../../../estimation/conditional/state.js";
import { applyMoves, type Moves } from "../../../estimation/functional/apply.js";
import { binsOf, pickBinned } from "../../../learners/bins.js";
import { Basis, powerOf } from "../../../stats/bases.js";
import { areIndependent } from "../../../stats/least-squares.js";
import type { Dictionary, EffectsKernels } from "../../../wasm/kernels.js";

const PARTS = 8;
/** The core keeps a square matrix of this side. */
const MOST_TERMS = 5000;

/** As assembly/effects/forest-lasso.ts lays them out. A status of 1 is unconverged, and 2 a constant treatment. */
const FIELDS = [
  "plugIn",
  "riesz",
  "residual",
  "neighbours",
  "support",
  "status",
  "refittedRiesz",
] as const;
export type LocalFitColumns = Record<(typeof FIELDS)[number], Float64Array>;

export interface LocalSettings {
  degree: number;
  interactions: boolean;
  post: boolean;
  lambda?: number | "cv";
}

/** Powers of the treatment, its products with the covariates, and the covariates; and the functional of each. */
export class LocalModel {
  private readonly terms: Float64Array[];
  private readonly applied: Float64Array[];
  private readonly ofConstant: Float64Array;

  constructor(
    private readonly study: Study<LocalSettings>,
    private readonly outcome: Variable,
    treatment: Variable,
    moves: Moves,
  ) {
    const { sample, features, options, runner } = study;
    const columns = [treatment.values, ...features.columns];
    const scales = columns.map((column) => ({
      centre: weightedMean(column, sample.weights),
      spread: 1,
    }));
    const powers = Array.from({ length: options.degree }, (_, k) => [powerOf(0, k + 1)]);
    const plain = features.columns.map((_, j) => [powerOf(j + 1, 1)]);
    const moved = [
      ...powers,
      ...(options.interactions ? plain.map((factors) => [...powers[0], ...factors]) : []),
    ];
    const apply = (terms: Basis["terms"]) => applyMoves(moves, new Basis(scales, terms), columns);
    [this.ofConstant] = apply([[]]);
    this.terms = new Basis(scales, [...moved, ...plain]).at(columns);
    // A contrast is zero on the covariates' own terms, and the core takes those that are left out to be so.
    this.applied = apply(this.ofConstant.some(Boolean) ? [...moved, ...plain] : moved);
    const [dose, controls] = [this.terms[0], this.terms.slice(moved.length)];
    if (this.terms.length > MOST_TERMS) {
      throw new InputError(
        "too-large",
        `The local models would have ${this.terms.length} terms, and at most ${MOST_TERMS} fit. Use fewer covariates.`,
        { option: "covariates" },
      );
    }
    if (2 * controls.length > sample.size) return;
    const isKept = areIndependent(runner.numerics, [...controls, dose], sample.weights);
    if (!isKept[controls.length]) throw determined(treatment.name);
  }

  /** About the work of one row in one fit, in the units of a tree's column. */
  get cost(): number {
    return 8 * this.terms.length;
  }

  get bytes(): number {
    const { length } = this.terms;
    return (
      8 * (length * length + this.study.sample.size * (1.5 * length + this.applied.length + 12))
    );
  }

  /** The dictionary with its rows in this order, which starts with a subforest's. */
  ordered(rows: Int32Array): (call: EffectsKernels) => Dictionary {
    const { degree, lambda } = this.study.options;
    const width = this.terms.length;
    const terms = new Float64Array(width * rows.length);
    for (const [j, column] of this.terms.entries())
      for (let k = 0; k < rows.length; k++) terms[k * width + j] = column[rows[k]];
    const applied = concatenate(this.applied.map((column) => pick(column, rows)));
    const [ofConstant, outcome] = [pick(this.ofConstant, rows), pick(this.outcome.values, rows)];
    return (call) =>
      call.dictionary(
        call.matrix(terms, width, rows.length),
        degree,
        call.matrix(applied, rows.length, this.applied.length),
        ofConstant,
        outcome,
        typeof lambda === "number" ? lambda : -1,
      );
  }

  /** For each of two subforests, fits the other's rows on its own, under its weights. */
  async crossFit(
    forestData: ForestData,
    groves: Subforest[],
    until: number,
  ): Promise<LocalFitColumns> {
    const jobs = groves.flatMap((subforest, k) =>
      this.plan(forestData, subforest, groves[1 - k].rows),
    );
    const outputs = await forestData.runner.run(
      { name: "fitting", until },
      jobs.map(({ work }) => work),
    );
    const whole = FIELDS.map(() => new Float64Array(forestData.binned.rows));
    for (const [k, { rows }] of jobs.entries()) {
      for (const [j, column] of columnsOf(
        outputs[k].table as Float64Array,
        FIELDS.length,
      ).entries())
        scatter(column, rows, whole[j]);
    }
    return Object.fromEntries(FIELDS.map((name, j) => [name, whole[j]])) as LocalFitColumns;
  }

  /** Rows with the same bins have the same neighbours, so with few modifiers most share a fit. */
  private plan(
    forestData: ForestData,
    subforest: Subforest,
    others: Int32Array,
  ): { work: Work; rows: Int32Array }[] {
    const { codes, edgeCounts } = forestData.binned;
    const alike = new Map<string, number[]>();
    for (const [k, row] of others.entries()) {
      const key = codes.subarray(row * edgeCounts.length, (row + 1) * edgeCounts.length).join();
      if (!alike.get(key)?.push(k)) alike.set(key, [k]);
    }
    const training = new Training(forestData, subforest.rows);
    const dictionary = this.ordered(concatenate([subforest.rows, others]));
    const tunes = this.study.options.lambda === "cv";
    const parts = Math.min(PARTS, Math.ceil(alike.size / 100));
    return Array.from({ length: parts }, (_, part) => {
      const sets = [...alike.values()].filter((_, k) => k % parts === part);
      const listed = Int32Array.from(sets.flat());
      let end = 0;
      const ends = Int32Array.from(sets, ({ length }) => (end += length));
      const queries = pickBinned(
        forestData.binned,
        Int32Array.from(sets, ([first]) => others[first]),
      );
      const trees =
        subforest.bagSize * subforest.parts.reduce((total, { bags }) => total + bags, 0);
      const demand = {
        milliseconds:
          (sets.length *
            Math.min(training.rows.length / 4, 20 * trees) *
            this.cost *
            (tunes ? 8 : 1)) /
          1e6,
        bytes: this.bytes + 8 * trees * subforest.sampleSize,
      };
      const work = recipe("effects", demand, (call) =>
        call.forestLasso(
          training.kept(call, subforest),
          dictionary(call),
          binsOf(call, queries),
          listed.map((k) => training.rows.length + k),
          ends,
          tunes,
          this.study.options.post,
        ),
      );
      return { work, rows: listed.map((k) => others[k]) };
    });
  }
}
