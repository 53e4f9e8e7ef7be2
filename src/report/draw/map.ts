// A heat map, in a few classes that a legend can name.

import * as Plot from "@observablehq/plot";
import type { Chart } from "../../view/figures/figure.js";
import { formatInterval, formatNumber } from "../../view/format.js";
import { type Key, type Layout, marginFor, scaleOf } from "./charts.js";

/** Both run from light to dark or through a neutral middle, and so survive colour blindness. */
const RISING = ["#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154"];
const SIGNED = ["#2166ac", "#67a9cf", "#d1e5f0", "#fddbc7", "#ef8a62", "#b2182b"];
const TALLEST = 420;

export function heatMap(
  { x, y, label, tiles }: Extract<Chart, { kind: "map" }>,
  width: number,
): Layout {
  const values = tiles.map(({ value }) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isSigned = least < 0 && most > 0;
  const reach = Math.max(-least, most);
  const [first, step] = isSigned ? [-reach, reach / 3] : [least, (most - least) / RISING.length];
  const colours = step > 0 ? (isSigned ? SIGNED : RISING) : [RISING[2]];
  const keys = colours.map(
    (colour, k): Key => ({
      colour,
      mark: "square",
      name:
        step > 0
          ? formatInterval(first + k * step, first + (k + 1) * step, 10 * step)
          : formatNumber(most),
    }),
  );
  const extent = (ends: number[]): [number, number] => [Math.min(...ends), Math.max(...ends)];
  const [across, up] = [
    extent(tiles.flatMap((tile) => [tile.x1, tile.x2])),
    extent(tiles.flatMap((tile) => [tile.y1, tile.y2])),
  ];
  const marginLeft = marginFor(y, up);
  const shape = Math.min(Math.max((up[1] - up[0]) / (across[1] - across[0]), 0.25), 4);
  const breadth = Math.min(width - marginLeft - 22, TALLEST / shape);
  const fill = ({ value }: { value: number }) =>
    colours[Math.min(Math.floor((value - first) / (step || 1)), colours.length - 1)];
  return {
    height: breadth * shape,
    heading: `${label}, by ${x.label} and ${y.label}`,
    keys,
    options: {
      marginLeft,
      marginRight: width - marginLeft - breadth,
      x: { ...scaleOf({ ...x, domain: across }, across, 5), grid: false },
      y: { ...scaleOf({ ...y, domain: up }, up, 5), grid: false },
      marks: [
        Plot.rect(tiles, {
          x1: "x1",
          x2: "x2",
          y1: "y1",
          y2: "y2",
          fill,
          shapeRendering: "crispEdges",
        }),
      ],
    },
  };
}
