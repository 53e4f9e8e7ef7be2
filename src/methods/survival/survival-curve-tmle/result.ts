import type { Level } from "../../../data/column.js";
import type { JointEstimate } from "../../../stats/contrasts.js";
import type { AtTime } from "../shared/result.js";

export interface ArmCurve {
  level: Level;
  /** The joint intervals are a band that holds at all times together. */
  points: AtTime<JointEstimate>[];
  atRisk: number[];
  /** The same curve by other estimators, which need not be monotone. */
  comparators: Record<string, number[]>;
  /** When the curve, and the ends of its band, first reach each share of events. Absent if not by the horizon. */
  quantiles: { share: number; time?: number; low?: number; high?: number }[];
  steps: number;
  converged: boolean;
  /** At each time, the mean of the influence function, and how near zero it had to come. */
  scores: number[];
  limits: number[];
  /** The least chance of being in the arm and uncensored, and the share of such chances that were floored. */
  leastChance: number;
  flooredShare: number;
}

export interface SurvivalCurves {
  /** The control comes first. */
  arms: ArmCurve[];
  difference: AtTime<JointEstimate>[];
  ratio: AtTime<JointEstimate>[];
}

export interface SurvivalCurveTmleDiagnostics {
  survival: SurvivalCurves;
}
