import { mean, sum } from "../../../base/vectors.js";
import type { ResultWith } from "../../../engine/result.js";
import {
  effectAxis,
  type Figure,
  inUnits,
  type Series,
  type Wording,
} from "../../../view/figures/figure.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import type { GridMap, TrainingReport } from "./result.js";

const MOST_TILES = 48;

/** Averages squares of cells, so that a large map stays small and no figure holds a row's own treatment. */
function mapFigure({ name, title, x, y, values }: GridMap, label: string): Figure {
  const side = Math.max(
    Math.ceil(Math.max(x.count, y.count) / MOST_TILES),
    name === "treatment" ? 2 : 1,
  );
  const tiles = [];
  const edge = ({ first, step, count }: GridMap["x"], at: number) =>
    first + step * (Math.min(at, count) - 0.5);
  for (let bottom = 0; bottom < y.count; bottom += side) {
    for (let left = 0; left < x.count; left += side) {
      const lines = Array.from(
        { length: Math.min(side, y.count - bottom) },
        (_, k) => (bottom + k) * x.count,
      );
      const known = lines
        .flatMap((start) => values.slice(start + left, start + Math.min(left + side, x.count)))
        .filter((value) => value !== null);
      if (known.length > 0)
        tiles.push({
          x1: edge(x, left),
          x2: edge(x, left + side),
          y1: edge(y, bottom),
          y2: edge(y, bottom + side),
          value: mean(known),
        });
    }
  }
  const shown = tiles.map(({ value }) => value);
  const [least, most] = [Math.min(...shown), Math.max(...shown)];
  const isLevel = most - least <= 1e-9 * Math.abs(most);
  const extent = isLevel
    ? `It is ${formatNumber(most)} everywhere.`
    : `It runs from ${formatInterval(least, most, most - least)}.`;
  return {
    name: `${name}Map`,
    title,
    description: `${extent}${side > 1 ? ` Each tile averages up to ${side} by ${side} cells.` : ""}${values.includes(null) ? " Where there is no value, the map is blank." : ""}`,
    chart: {
      kind: "map",
      x: { label: x.name },
      y: { label: y.name },
      label,
      tiles: isLevel ? tiles.map((tile) => ({ ...tile, value: most })) : tiles,
    },
  };
}

export function mapFigures(result: ResultWith<{ maps: GridMap[] }>, wording: Wording): Figure[] {
  const labels: Record<string, string> = {
    effect: effectAxis(result, wording).label,
    substitute: "Latent value",
    treatment: `Share with ${result.settings.treatment}`,
  };
  return (result.diagnostics.maps ?? []).map((map) =>
    mapFigure(map, labels[map.name] ?? inUnits(String(result.settings.outcome), wording)),
  );
}

export function lossFigures({
  diagnostics: { training = [] },
}: ResultWith<{ training?: TrainingReport[] }>): Figure[] {
  return training.map((report, k) => {
    const series = (["training", "validation"] as const).map(
      (name): Series => ({
        name,
        style: report.training[0].length > 1 ? "line" : "points",
        points: report[name][0].map((_, epoch) => ({
          x: epoch + 1,
          y:
            report.name === "encoder"
              ? report[name][0][epoch]
              : sum(report[name].map((part) => part[epoch])),
        })),
      }),
    );
    return {
      name: k === 0 ? "losses" : `losses${k + 1}`,
      title: `Training the ${report.name}`,
      description: `The parameters are those of epoch ${report.bestEpoch}. A low loss on observed data does not show that an effect is right.`,
      chart: {
        kind: "lines",
        x: { label: "Epoch" },
        y: { label: report.name === "encoder" ? "Cross-entropy" : "Squared error" },
        series,
        rules: [{ x: report.bestEpoch }],
      },
    };
  });
}
