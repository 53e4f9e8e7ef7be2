import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, reachOf, type Wording } from "../../../view/figures/figure.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { DynamicBalancingResult } from "./method.js";

function imbalanceFigures({ diagnostics: { histories } }: DynamicBalancingResult): Figure[] {
  const rows = histories[0].paths.flatMap(({ history, periods }) =>
    periods.map((period, t) => ({
      label: `${history.slice(0, t + 1).join(", ")} to period ${period.period}`,
      values: [period.imbalanceAfter, period.imbalanceBefore],
    })),
  );
  return [
    {
      name: "balance",
      title: "Balance in each period",
      description: `The largest standardised mean difference (SMD) between the units that adhered to each regime and their target population. The largest that remains is ${formatNumber(Math.max(...rows.map(({ values }) => values[0])), 1)}.`,
      chart: {
        kind: "dots",
        x: { label: "Largest standardised mean difference" },
        names: ["after weighting", "before"],
        rows,
        rules: [0],
      },
    },
  ];
}

function exposureFigures(result: DynamicBalancingResult, wording: Wording): Figure[] {
  const {
    diagnostics: { histories },
    level,
  } = result;
  if (histories.length < 2) return [];
  const points = histories
    .toSorted((a, b) => a.length - b.length)
    .map(({ length, normal, robust }) => ({
      x: length,
      y: normal.estimate,
      ...reachOf({ ...normal, jointLow: robust.confLow, jointHigh: robust.confHigh }),
    }));
  return [
    {
      name: "exposure",
      title: "The effect by length of exposure",
      description: `The effect of setting the last so many periods. The inner ${formatPercent(level)} intervals are normal, and the outer robust.`,
      chart: {
        kind: "lines",
        x: { label: "Periods that are set" },
        y: effectAxis(result, wording),
        series: [{ style: "points", points }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<DynamicBalancingResult> = {
  findings: [exposureFigures, estimateFigures],
  checks: [imbalanceFigures],
};
