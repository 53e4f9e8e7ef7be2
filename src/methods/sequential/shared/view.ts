import { counted } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import type { SequenceReport } from "./result.js";

export const percent = (share = 0) => `${(100 * share).toFixed(1)}%`;

export function sequence({
  diagnostics: { sequence },
  estimates,
  level,
}: ResultWith<{ sequence?: SequenceReport }>): Block[] {
  if (!sequence) return [];
  const stop = sequence.stoppedAt
    ? ` The stopping rule first held at ${counted(sequence.stoppedAt, "scored row")}.`
    : "";
  return paragraph(
    `The interval above holds only at a size fixed in advance. If you look as the rows come, or stop because of what you see, use the ${formatPercent(level)} confidence sequence: ${formatInterval(sequence.low, sequence.high, estimates[0].stdError)}.${stop}`,
  );
}
