import { counted } from "../../../base/errors.js";
import { causalAssumptions, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import { headlineValue } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { training } from "../shared/view.js";
import type { SpatiotemporalGcompResult } from "./method.js";

function regions({
  diagnostics: { forecast },
  estimates: [{ stdError }],
}: SpatiotemporalGcompResult): Block[] {
  if (!forecast || forecast.regions.length < 2) return [];
  const lines = forecast.regions.map((region) => [
    String(region.region),
    ...[region.plan, region.reference, region.effect].map((value) => formatNumber(value, stdError)),
    formatNumber(region.total),
  ]);
  return ["By region", ...table([["", "plan", "reference", "effect", "weighted total"], ...lines])];
}

function forecast({
  diagnostics: { forecast },
  estimates: [{ stdError }],
}: SpatiotemporalGcompResult): Block[] {
  const { cells, holes, times, origins, support, comparator } = forecast;
  const rarest = (100 * Math.min(...support.map(({ median }) => median))).toPrecision(2);
  const ignoring =
    comparator === undefined
      ? ""
      : ` A regression that ignores time-varying confounding gives ${formatNumber(comparator, stdError)}.`;
  return paragraph(
    `There are ${counted(cells, "cell")}${holes > 0 ? ` and ${counted(holes, "hole")}` : ""} at ${counted(times, "time")}, and the estimates average over ${counted(origins, "origin")}. ` +
      `At their rarest step, the plans treat a typical neighbourhood as ${rarest}% of the observed ones were.${ignoring}`,
  );
}

export const view: View<SpatiotemporalGcompResult> = {
  question: "Effect of a plan for {treatment} on maps of {outcome}",
  answer: (result) =>
    `After ${counted(result.settings.horizon as number, "step")}, the plan changes the mean of ${result.settings.outcome} by an estimated ${headlineValue(result)}, against the reference.`,
  condition: ifUnconfounded({ beside: "earlier outcomes" }),
  assumptions: (result) =>
    causalAssumptions(result, [
      "Sequential ignorability: the recent maps hold everything that drives both {treatment} and later {outcome}. The data cannot check this.",
      "Stationarity: the same dynamics hold at every time and cell. Trends and seasons must be among the covariates.",
      "The regressions are right, since nothing corrects them. In one step, the linear ones see only a cell's eight neighbours.",
    ]),
  findings: [regions],
  checks: [forecast, training],
};
