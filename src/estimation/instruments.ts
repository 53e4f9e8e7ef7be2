// Inference that stays valid when an instrument is weak.

import { show } from "../base/errors.js";
import { median } from "../base/vectors.js";
import type { Diagnostics } from "../engine/result.js";
import type { Study } from "../engine/study.js";
import type { Measured } from "../stats/inference.js";
import { andersonRubin, type RatioMoments } from "../stats/instruments.js";

/** The rule of thumb of Staiger and Stock (1997). */
export const WEAK_F = 10;

/** The diagnostics of an instrumental analysis, with its warnings. `strengths` are by repeat and then by treatment. */
export function assessInstruments(
  { sample, runner, options }: Pick<Study, "sample" | "runner" | "options">,
  treatments: string[],
  strengths: number[][],
  single?: { moments: RatioMoments[]; around: Measured; degreesOfFreedom?: number },
): Pick<Diagnostics, "firstStage" | "andersonRubin"> {
  const firstStage = treatments.map((treatment, k) => ({
    treatment,
    F: median(strengths.map((strength) => strength[k])),
  }));
  const robust =
    single &&
    andersonRubin(
      runner.numerics,
      single.moments,
      single.around,
      options.level,
      single.degreesOfFreedom,
    );
  for (const { treatment, F } of firstStage.filter((entry) => entry.F < WEAK_F)) {
    sample.warn(
      "weak-instrument",
      `The first-stage F for ${show(treatment)} is ${F.toFixed(1)}, below ${WEAK_F}, so the instrument is weak and the usual interval cannot be trusted. ` +
        (robust
          ? "Use the Anderson-Rubin set, which may be unbounded."
          : "Find stronger instruments."),
    );
  }
  if (robust?.intervals.length === 0 && (single?.moments[0].a.length ?? 1) > 1) {
    const message =
      "No one effect suits all the instruments, so the Anderson-Rubin set is empty. Some may be invalid; try them one at a time.";
    sample.warn("instruments-disagree", message);
  }
  return { firstStage, ...(robust && { andersonRubin: robust }) };
}
