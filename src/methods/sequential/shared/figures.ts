import type { ResultWith } from "../../../engine/result.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import type { SequenceReport } from "./result.js";

export function sequenceFigures(
  result: ResultWith<{ sequence?: SequenceReport }>,
  wording: Wording,
): Figure[] {
  const { diagnostics, estimates, level } = result;
  const { sequence } = diagnostics;
  const [{ confHigh, estimate, stdError }] = estimates;
  if (!sequence || sequence.history.length < 2) return [];
  const critical = (confHigh - estimate) / (stdError || 1);
  const points = sequence.history.map((look) => ({
    x: look.n,
    y: look.estimate,
    low: look.estimate - critical * look.stdError,
    high: look.estimate + critical * look.stdError,
    outerLow: look.low,
    outerHigh: look.high,
  }));
  return [
    {
      name: "sequence",
      title: "The estimate as rows accrued",
      description: `The inner band is the ${formatPercent(level)} interval for one look, and the outer a confidence sequence, for all looks together. It ends at ${formatInterval(sequence.low, sequence.high, stdError)}.`,
      chart: {
        kind: "lines",
        x: { label: "Scored rows", log: true },
        y: effectAxis(result, wording),
        series: [{ points }],
        rules: [
          { y: 0 },
          ...(sequence.stoppedAt ? [{ x: sequence.stoppedAt, label: "stop" }] : []),
        ],
      },
    },
  ];
}
