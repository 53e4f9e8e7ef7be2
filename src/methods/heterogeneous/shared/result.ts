import type { Level } from "../../../data/column.js";

/** How well one arm's conditional quantile or risk was learned. */
export interface TailReport {
  level: Level;
  /** The probability, or for a risk the divergence. */
  at: number;
  /** The out-of-fold share of the arm's outcomes at or below the quantile. */
  shareBelow?: number;
  /** The median effective number of rows beyond it. */
  tailSize?: number;
  /** Rows whose density, or whose risk's scale, was raised to its floor. */
  flooredRows?: number;
}
