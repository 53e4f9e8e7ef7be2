// The sections of a summary that the methods for space and networks add.

import { counted, wholePercent } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import { type Block, paragraph, table } from "./blocks.js";
import { formatInterval, formatNumber, formatPercent } from "./format.js";

export const SPATIAL_FINDINGS = [networkBounds, regions];
export const SPATIAL_CHECKS = [networkCells, forecast, deconfounder, training];

export const DOUBTS: Record<string, string> = {
  thresholdError: "error in the threshold",
  weightError: "error in the weights",
  densityRatio: "density ratio",
  chanceRatios: "given limits",
};

/** The answer as a sentence. */
export function spatialAnswer({ estimates, diagnostics, settings }: Result): string | undefined {
  const { interference: network, forecast, deconfounder } = diagnostics;
  const shown = (k: number) => formatNumber(estimates[k].estimate, estimates[k].stdError);
  if (forecast)
    return `After ${counted(settings.horizon as number, "step")}, the plan changes the mean of ${settings.outcome} by an estimated ${shown(0)}, against the reference.`;
  if (deconfounder) {
    const plain = estimates.length / 2;
    const spillover =
      plain > 1
        ? ` The spillover from its neighbours is ${shown(1)}, and ${shown(3)} without.`
        : "";
    return `A cell's own ${settings.treatment} changes its ${settings.outcome} by an estimated ${shown(0)} with the substitute confounder, and ${shown(plain)} without.${spillover}`;
  }
  if (!network) return undefined;
  const [{ term, stdError }] = estimates;
  const { lower, upper, size } =
    network.bounds.findLast((own) => own.term === term) ?? network.bounds[0];
  const allowed =
    network.sensitivity === "chanceRatios"
      ? "Within the given limits"
      : `If the ${DOUBTS[network.sensitivity]} is at most ${size}`;
  return `${allowed}, the ${term} is bounded by ${formatInterval(lower, upper, stdError)}. If the exposure is right, it is an estimated ${shown(0)}.`;
}

function networkBounds({ diagnostics: { interference: network }, level }: Result): Block[] {
  if (!network) return [];
  const lines = network.bounds.map(
    ({ term, size, lower, upper, confLow, confHigh, stdErrors: [scale] }) => [
      term,
      network.sensitivity === "chanceRatios" ? "" : String(size),
      formatInterval(lower, upper, scale),
      formatInterval(confLow, confHigh, scale),
    ],
  );
  return [
    "Bounds, if the exposure is wrong",
    ...table([
      ["", DOUBTS[network.sensitivity], "bounds", `${formatPercent(level)} interval`],
      ...lines,
    ]),
  ];
}

function networkCells({ diagnostics: { interference: network }, settings }: Result): Block[] {
  if (!network) return [];
  const lines = network.cells.map((own) => [
    `${settings.treatment} = ${own.treatment}, exposure = ${Number(own.exposure.toPrecision(4))}`,
    ...[own.nodes, own.effectiveSampleSize, own.flooredNodes].map((count) =>
      formatNumber(count, 100),
    ),
    `${own.leastLimit.toFixed(2)} to ${own.greatestLimit?.toFixed(2) ?? "no limit"}`,
  ]);
  return [
    `The network has ${counted(network.nodes, "node")} and ${counted(network.edges, "tie")}`,
    ...table([["", "nodes", "effective", "floored", "range of b"], ...lines]),
  ];
}

function regions({ diagnostics: { forecast }, estimates: [{ stdError }] }: Result): Block[] {
  if (!forecast || forecast.regions.length < 2) return [];
  const lines = forecast.regions.map((own) => [
    String(own.region),
    ...[own.plan, own.reference, own.effect].map((value) => formatNumber(value, stdError)),
    formatNumber(own.total),
  ]);
  return ["By region", ...table([["", "plan", "reference", "effect", "weighted total"], ...lines])];
}

function forecast({ diagnostics: { forecast }, estimates: [{ stdError }] }: Result): Block[] {
  if (!forecast) return [];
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

function deconfounder({ diagnostics: { deconfounder }, settings }: Result): Block[] {
  if (!deconfounder) return [];
  const { sites, trainingSites, validationSites, check, treatmentR2 } = deconfounder;
  return paragraph(
    `Of ${counted(sites, "cell")} with a whole patch, ${trainingSites} trained the encoder and ${validationSites} checked it. The check is ${check.toFixed(2)}, and should be near 0.5. ` +
      `The substitute and the other columns explain ${wholePercent(treatmentR2)} of ${settings.treatment}.`,
  );
}

function training({ diagnostics: { training = [] } }: Result): Block[] {
  return training.flatMap((own) =>
    paragraph(
      `The ${own.name} has ${counted(own.parameters, "parameter")}, and is that of epoch ${own.bestEpoch} of ${own.training[0].length}.`,
    ),
  );
}
