import { counted } from "../../../base/errors.js";
import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatInterval } from "../../../view/format.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { varianceOfEffects } from "../shared/answers.js";
import { targeting } from "../shared/view.js";
import type { HalTmleBootstrapResult } from "./method.js";

function intervals({
  diagnostics: { halBootstrap },
  estimates: [{ stdError }],
}: HalTmleBootstrapResult): Block[] {
  const [wald, plain] = [halBootstrap.wald, halBootstrap.plain].map(({ confLow, confHigh }) =>
    formatInterval(confLow, confHigh, stdError),
  );
  return paragraph(
    `The interval is from ${counted(halBootstrap.draws.length, "resample")} at a lowered penalty. Wald's is ${wald}, and the plain bootstrap's ${plain}.`,
  );
}

export const view: View<HalTmleBootstrapResult> = {
  question: ({ settings }) =>
    settings.estimand === "averageDensity"
      ? "The average density of {outcome}"
      : "Effect of {treatment} on {outcome}",
  answer: withDoubt((result) =>
    result.estimates[0].term === "ATE" ? usualEffect(result) : varianceOfEffects(result),
  ),
  condition: ifUnconfounded(),
  assumptions: assuming(IGNORABLE),
  checks: [intervals, targeting],
};
