import { counted } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import type { TrainingReport } from "./result.js";

export function training({
  diagnostics: { training = [] },
}: ResultWith<{ training?: TrainingReport[] }>): Block[] {
  return training.flatMap((own) =>
    paragraph(
      `The ${own.name} has ${counted(own.parameters, "parameter")}, and is that of epoch ${own.bestEpoch} of ${own.training[0].length}.`,
    ),
  );
}
