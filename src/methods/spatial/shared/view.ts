import { counted } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import type { TrainingReport } from "./result.js";

export function training({
  diagnostics: { training = [] },
}: ResultWith<{ training?: TrainingReport[] }>): Block[] {
  return training.flatMap((trainingReport) =>
    paragraph(
      `The ${trainingReport.name} has ${counted(trainingReport.parameters, "parameter")}, and is that of epoch ${trainingReport.bestEpoch} of ${trainingReport.training[0].length}.`,
    ),
  );
}
