import { counted } from "../../../base/errors.js";
import type { Result } from "../../../engine/result.js";

export function beforeBurnIn({ estimates, n }: Result): string | undefined {
  if (estimates.length > 0) return undefined;
  return `There is no estimate yet, as the burn-in is not over after ${counted(n, "row")}.`;
}
