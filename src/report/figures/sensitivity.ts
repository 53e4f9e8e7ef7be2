import { median, tabulate } from "../../base/vectors.js";
import type { Result } from "../../engine/result.js";
import { type Ingredients, type Sensitivity, shiftBy, strengthTo } from "../../post/sensitivity.js";
import type { Figure, Series } from "../../view/figures/figure.js";

const CONTOURS = 8;
const POINTS = 41;

/** The strength of confounding, from shares of the outcome and of the weighting. */
const strengthOf = (outcome: number, riesz: number) => Math.sqrt((outcome * riesz) / (1 - riesz));

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is not below `size`. */
function roundStep(size: number): number {
  const [digits, power] = size.toExponential().split("e");
  return Number(`${[1, 2, 5].find((value) => value >= Number(digits)) ?? 10}e${power}`);
}

/** The role that hidden confounders would bear on. */
export const assignedBy = ({ settings }: Result) =>
  settings.instrument ? "instrument" : "treatment";

export function sensitivityFigure(
  result: Result,
  repeats: Ingredients[],
  scenario: Sensitivity,
): Figure {
  const { robustnessValue, term } = scenario;
  const { outcome } = result.settings;
  const none = result.estimates.find((each) => each.term === term)?.scale ? 1 : 0;
  const estimate = median(repeats.map((each) => each.estimate));
  const sign = estimate < none ? -1 : 1;
  const rho = Math.abs(scenario.rho) || 1;
  const needed = (value: number) => median(repeats.map((each) => strengthTo(each, value))) / rho;
  const most = Math.min(
    Math.max(2 * (robustnessValue ?? 0), 1.25 * scenario.outcomeR2, 1.25 * scenario.rieszR2, 0.06),
    0.95,
  );
  const strongest = strengthOf(most, most);
  const toZero = Math.abs(estimate - none);
  const farthest = median(repeats.map((each) => Math.abs(shiftBy(each, -sign, rho * strongest))));
  const largest = (Number.isFinite(farthest) ? farthest : 2 * toZero) || 1;

  const contour = (value: number): Series => {
    const squared = needed(value) * needed(value);
    const first = squared / (most + squared);
    // Closer together where the curve is steep.
    const xs = tabulate(
      POINTS,
      (k) => first + (most - first) * (k / (POINTS - 1)) * (k / (POINTS - 1)),
    );
    return {
      points: Array.from(xs, (x) => ({ x, y: (squared * (1 - x)) / x })),
      label: value,
    };
  };
  const step = roundStep(largest / CONTOURS);
  const values = tabulate(
    CONTOURS + 1,
    (k) => none + sign * step * (Math.floor(toZero / step) - k),
  ).filter((value) => value !== none && needed(value) > strongest / 8 && needed(value) < strongest);
  const series: Series[] = [
    {
      name: "this scenario",
      style: "points",
      points: [{ x: scenario.rieszR2, y: scenario.outcomeR2 }],
    },
    ...(toZero > 0 && needed(none) < strongest
      ? [{ ...contour(none), name: "no effect is left" }]
      : []),
    ...Array.from(values, (value) => ({ ...contour(value), muted: true })),
  ];
  const share = { percent: true, domain: [0, most] as [number, number] };
  return {
    name: "sensitivity",
    title: "Sensitivity to unmeasured confounding",
    description:
      `Each curve joins the strengths of hidden confounding that could move ${term} to the value at its end. ` +
      `The axes are the shares that a confounder explains of the ${"partialFit" in result.diagnostics ? `${assignedBy(result)}'s residual` : "Riesz representer's"} variance and of the outcome's residual variance.` +
      (robustnessValue === undefined
        ? ""
        : ` With ${(100 * robustnessValue).toFixed(1)}% on both axes, no effect is left.`),
    chart: {
      kind: "lines",
      x: { label: `How strongly it predicts the ${assignedBy(result)}`, ...share },
      y: { label: `How strongly it predicts ${outcome}`, ...share },
      series,
    },
  };
}
