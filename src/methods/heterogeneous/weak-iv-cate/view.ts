import { counted, grouped } from "../../../base/errors.js";
import { assuming, INSTRUMENTED, ifInstrumentIsValid } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber, formatPValue } from "../../../view/format.js";
import { effectOn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { heterogeneity } from "../shared/view.js";
import type { WeakIvCateResult } from "./method.js";

const MOST_TERMS = 12;

function correction({ diagnostics: { correction } }: WeakIvCateResult): Block[] {
  const { observational, observationalRows, experimentRows, coefficients, test } = correction;
  const alone = formatNumber(observational.estimate, observational.stdError);
  const lines = coefficients
    .slice(0, MOST_TERMS)
    .map(({ term, estimate, stdError }) => [
      term,
      formatNumber(estimate, stdError),
      stdError ? formatNumber(stdError) : "",
    ]);
  return [
    ...paragraph(
      `The ${counted(observationalRows, "observational row")} alone suggest ${alone}. The experiment's ${grouped(String(experimentRows))} ` +
        `correct that by this model${test ? ` (p-value ${formatPValue(test.pValue)} against no bias)` : ""}:`,
    ),
    ...table([
      [
        lines.length < coefficients.length
          ? `the first ${lines.length} of ${coefficients.length}`
          : "",
        "coefficient",
        test ? "std. error" : "",
      ],
      ...lines,
    ]),
  ];
}

export const view: View<WeakIvCateResult> = {
  question: "How the effect of {treatment} on {outcome} varies, corrected by {instrument}",
  answer: withDoubt((result) => `On average, ${result.settings.treatment} ${effectOn(result)}`),
  condition: ifInstrumentIsValid(", and the bias model holds where it moves nobody"),
  assumptions: assuming([
    ...INSTRUMENTED,
    "Both samples come from one population, and the observational rows' bias is linear in its terms.",
  ]),
  findings: [correction, heterogeneity],
  overlapOf: "treatment",
};
