// What a result keeps so that `effects` can be asked about new rows. docs/format.md describes it.

import { InputError, show } from "../../base/errors.js";
import type { Encoding, Features } from "../../data/features.js";
import type { Member } from "../../engine/models/model.js";
import { positionOf, type Result, requireResult } from "../../engine/result.js";
import type { Edges } from "../../learners/bins.js";
import type { BuiltIn } from "../../learners/types.js";
import type { Measured } from "../../stats/inference.js";
import type { SquareMatrix } from "../../stats/variance.js";
import type { Output } from "../../wasm/instance.js";
import type { PolicyNode } from "./diagnostics.js";

/** Honest trees in little bags, grown on one set of rows. A leaf holds its means of a and b. */
export interface Subforest {
  /** Positions among the result's rows. */
  rows: Int32Array;
  key: number;
  bagSize: number;
  sampleSize: number;
  parts: { firstBag: number; bags: number; splits: Int32Array; leaves: Float64Array }[];
}

/** θ(x) = centre + Σb / Σa, averaged over subforests. */
export interface ForestSurface extends Edges {
  type: "forest";
  columns?: string[];
  /** Subforests, under the name that saved files have. */
  groves: Subforest[];
  centre: number;
  /** A learner whose predictions are added. */
  trend?: Member[];
  /** Of the trend's terms that are not zero. */
  trendCovariance?: SquareMatrix;
  bias?: SmoothingBias;
  /** A squared bias that is allowed for at every row, besides that. */
  unseenBias?: number;
  /** For scores that show only a part of their own noise. */
  varianceFactor?: number;
  /** The variance from one row, which stands in where no tree has anything to say. */
  rowVariance: number;
}

/** Some of a forest's trees, with its own estimates in their leaves. */
export interface SmoothingBias extends Pick<ForestSurface, "groves" | "centre"> {
  /** Turns the square of what they move an estimate into its squared bias. */
  scale: number;
  /** Of the bias, over the study's rows. */
  meanSquare: number;
}

/** Any learner. Least squares also has a covariance for its terms' coefficients. */
export interface LearnerSurface {
  type: "learner";
  members: Member[];
  covariance?: SquareMatrix;
}

/** Draws of a sum of trees, chain by chain. θ(x) is `scale` times a draw's sum. */
export interface PosteriorSurface extends Edges {
  type: "posterior";
  trees: number;
  scale: number;
  chains: { draws: number; splits: Int32Array; leaves: Float64Array }[];
  /** Of an error that all rows share, and that the draws leave out. */
  sharedVariance: number;
}

/** A weighted mean of other surfaces. */
export interface MixedSurface {
  type: "mixture";
  parts: { weight: number; surface: Surface }[];
}

/** A function of the modifiers. */
export type Surface = ForestSurface | LearnerSurface | PosteriorSurface | MixedSurface;

/** A surface's values at some rows. */
export interface Curve {
  estimate: Float64Array;
  variance?: Float64Array;
  /** 1 where no tree had anything to say. */
  blank?: Uint8Array;
}

/** A shared trunk whose last layer has `size` linear units, under one linear head or two. */
export interface Representation {
  type: "network";
  network: BuiltIn<"mlp">;
  size: number;
  heads: number;
  parameters: Output;
}

/** Products of up to two features, each less its centre. No features make the constant. */
export interface Terms {
  centres: number[];
  factors: number[][];
}

/** An observational effect, and a linear model of its bias in features or a network's outputs. */
export interface Correction {
  observational: Surface | Representation;
  terms: Terms;
  coefficients: number[];
  covariance?: SquareMatrix;
}

export type EffectModel =
  | { type: "terms"; surfaces: Surface[] }
  | {
      type: "bounds";
      effect: Surface;
      bounds: { oddsRatio: number; lower: Surface; upper: Surface }[];
    }
  | {
      type: "corrected";
      correction: Correction;
      replicates: Correction[];
      compliance: Surface;
      intention: Surface;
    }
  | { type: "policy"; root: PolicyNode; overall: Measured };

export interface Conditional {
  encodings: Encoding[];
  /** The modifiers' numeric columns, whose values are in the result's rows, and the range of each. */
  layout: Pick<Features, "names" | "sources" | "flags">;
  ranges: number[][];
  /** How much treatment varies near a row, as a share of the average. Absent if it does everywhere. */
  support?: ForestSurface;
  model: EffectModel;
}

export function stateOf(result: Result, owner: string): Conditional {
  requireResult(result, owner);
  if (result.state && result.rows) return result.state;
  throw new InputError(
    "no-conditional-model",
    `${owner} needs the whole result of a method that models conditional effects, and this one of ` +
      `${result.method} holds no such model. Use causalForest or drLearner, and keep the result with save.`,
  );
}

/** The position of a term that has a surface. */
export function modelledTerm({ estimates }: Result, surfaces: Surface[], term?: string): number {
  const position = positionOf(
    estimates.map((estimate) => estimate.term),
    term,
  );
  if (position < surfaces.length) return position;
  const message = `${show(term)} is an average of the same conditional effects as the headline. Remove "term".`;
  throw new InputError("unused-option", message, { option: "term" });
}

declare module "../../engine/result.js" {
  interface Fitted {
    /** What `effects` reads, for a method that models conditional effects. Not part of the interface. */
    state?: Conditional;
  }
}
