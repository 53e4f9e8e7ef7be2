import { tabulate } from "../../base/vectors.js";
import type { Sensitivity } from "../../post/sensitivity.js";
import type { Figure, Series } from "../../view/figures/figure.js";

const CONTOURS = 8;
const POINTS = 41;

/** The bias is `scale` times this, for shares of the outcome and of the weighting. */
const strengthOf = (outcome: number, riesz: number) => Math.sqrt((outcome * riesz) / (1 - riesz));

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is not below `size`. */
function roundStep(size: number): number {
  const [digits, power] = size.toExponential().split("e");
  return Number(`${[1, 2, 5].find((value) => value >= Number(digits)) ?? 10}e${power}`);
}

/** `reference` is the bounds at any strength above zero, which fixes the scale. */
export function sensitivityFigure(
  reference: Sensitivity,
  scenario: Sensitivity,
  outcome: string,
): Figure {
  const estimate = (reference.lower + reference.upper) / 2;
  const scale =
    (reference.upper - estimate) / strengthOf(reference.outcomeR2, reference.rieszR2) || 1;
  const { robustnessValue, term } = scenario;
  const most = Math.min(
    Math.max(2 * (robustnessValue ?? 0), 1.25 * scenario.outcomeR2, 1.25 * scenario.rieszR2, 0.06),
    0.95,
  );
  const largest = scale * strengthOf(most, most);
  const toZero = Math.abs(estimate);
  const biasTo = (value: number) => Math.abs(estimate - value);

  const contour = (value: number): Series => {
    const bias = biasTo(value);
    const squared = (bias / scale) * (bias / scale);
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
  const sign = estimate < 0 ? -1 : 1;
  const values = tabulate(
    CONTOURS + 1,
    (k) => sign * step * (Math.floor(toZero / step) - k),
  ).filter((value) => value !== 0 && biasTo(value) > largest / 8 && biasTo(value) < largest);
  const series: Series[] = [
    {
      name: "this scenario",
      style: "points",
      points: [{ x: scenario.rieszR2, y: scenario.outcomeR2 }],
    },
    ...(toZero > 0 && toZero < largest ? [{ ...contour(0), name: "no effect is left" }] : []),
    ...Array.from(values, (value) => ({ ...contour(value), muted: true })),
  ];
  const share = { percent: true, domain: [0, most] as [number, number] };
  return {
    name: "sensitivity",
    title: "If a confounder was not measured",
    description:
      `Each curve joins the strengths of hidden confounding that could move ${term} to the value at its end.` +
      (robustnessValue === undefined
        ? ""
        : ` With ${(100 * robustnessValue).toFixed(1)}% on both axes, no effect is left.`),
    chart: {
      kind: "lines",
      x: { label: "Share of the treatment's weighting that it explains", ...share },
      y: { label: `Share of ${outcome}'s remaining variance that it explains`, ...share },
      series,
    },
  };
}
