import type { Result } from "../../../engine/result.js";
import { headlineValue } from "../../../view/sentences.js";

export function varianceOfEffects(result: Result): string {
  return `Given the covariates, effects have an estimated variance of ${headlineValue(result)}`;
}
