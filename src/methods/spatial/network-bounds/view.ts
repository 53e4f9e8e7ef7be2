import { counted } from "../../../base/errors.js";
import { causalAssumptions, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import { headlineValue } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { NetworkBoundsResult } from "./method.js";

export const DOUBTS: Record<string, string> = {
  thresholdError: "error in the threshold",
  weightError: "error in the weights",
  densityRatio: "density ratio",
  chanceRatios: "given limits",
};

function networkBounds({
  diagnostics: { interference: network },
  level,
}: NetworkBoundsResult): Block[] {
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
    "Bounds, if the exposure mapping is wrong",
    ...table([
      ["", DOUBTS[network.sensitivity], "bounds", `${formatPercent(level)} interval`],
      ...lines,
    ]),
  ];
}

function networkCells({
  diagnostics: { interference: network },
  settings,
}: NetworkBoundsResult): Block[] {
  if (!network) return [];
  const lines = network.cells.map((cell) => [
    `${settings.treatment} = ${cell.treatment}, exposure = ${Number(cell.exposure.toPrecision(4))}`,
    ...[cell.nodes, cell.effectiveSampleSize, cell.flooredNodes].map((count) =>
      formatNumber(count, 100),
    ),
    `${cell.leastLimit.toFixed(2)} to ${cell.greatestLimit?.toFixed(2) ?? "no limit"}`,
  ]);
  return [
    `The network has ${counted(network.nodes, "node")} and ${counted(network.edges, "edge")}`,
    ...table([["", "nodes", "effective n", "truncated", "range of b"], ...lines]),
  ];
}

export const view: View<NetworkBoundsResult> = {
  question: "Effect of {treatment} on {outcome}, directly and through neighbours",
  answer: (result) => {
    const { bounds, sensitivity } = result.diagnostics.interference;
    const [{ term, stdError }] = result.estimates;
    const { lower, upper, size } = bounds.findLast((bound) => bound.term === term) ?? bounds[0];
    const allowed =
      sensitivity === "chanceRatios"
        ? "Within the given limits"
        : `If the ${DOUBTS[sensitivity]} is at most ${size}`;
    const subject = result.settings.contrasts ? `contrast "${term}"` : term;
    return `${allowed}, the ${subject} is bounded by ${formatInterval(lower, upper, stdError)}. If the exposure mapping is right, it is an estimated ${headlineValue(result)}.`;
  },
  condition: ifUnconfounded(),
  assumptions: (result) =>
    causalAssumptions(result, [
      "Given the covariates, each node's {treatment} is as good as random, and independent of the others'.",
      "Positivity: every node could have had each treatment and exposure that is compared.",
      "The headline takes the exposure mapping to be right. The bounds allow it to be wrong by the stated amount, and leave out the error in estimating what that implies.",
    ]),
  findings: [networkBounds],
  checks: [networkCells],
  // The bounds have a table of their own.
  shownEstimates: (result) =>
    result.estimates.slice(0, result.diagnostics.interference.contrasts.length),
};
