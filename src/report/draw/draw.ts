// A figure as one SVG element, with its legend inside and no style sheet, so that it can stand alone and under any content security policy.

import * as Plot from "@observablehq/plot";
import type { Figure } from "../../view/figures/figure.js";
import { isolateText, SVG, shape, theDocument } from "../markup.js";
import { type Key, type Layout, layoutOf } from "./charts.js";
import { drawDiagram } from "./diagram.js";
import { heatMap } from "./map.js";
import { CHARACTER, FONT_SIZE, shortened } from "./style.js";
import { drawTree } from "./tree.js";

export const USUAL_WIDTH = 640;
const LINE = 20;
const SWATCH = 22;
const MARGINS = { marginTop: 10, marginRight: 22, marginBottom: 24 };

function swatch({ mark, colour }: Key, x: number, y: number): SVGElement {
  if (mark === "square")
    return shape("rect", { x: x + 3, y: y - 6, width: 12, height: 12, fill: colour });
  if (mark === "dot" || mark === "ring")
    return shape("circle", {
      cx: x + 9,
      cy: y,
      r: 4,
      "stroke-width": 1.5,
      stroke: colour,
      fill: mark === "dot" ? colour : "none",
    });
  return shape("path", {
    d: `M${x},${y}h17`,
    stroke: colour,
    "stroke-width": 2,
    "stroke-dasharray": mark === "dashed" ? "5,4" : undefined,
  });
}

/** Breaks at spaces. */
function linesOf(text: string, width: number): string[] {
  const lines = [""];
  for (const word of text.split(" ")) {
    const longer = `${lines[lines.length - 1]} ${word}`.trim();
    if (longer.length * CHARACTER <= width || lines[lines.length - 1] === "")
      lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.slice(0, 3).map((line) => shortened(line, width));
}

/** `isTitled` writes the title into the drawing, for one that has no caption. */
export function draw(
  { title, description, chart }: Figure,
  width = USUAL_WIDTH,
  isTitled = false,
): SVGSVGElement {
  const parts: Element[] = [];
  let top = 0;
  const write = (
    text: string,
    attributes: Record<string, string | number> = { x: 0, "text-anchor": "start" },
    room = width,
  ) => {
    for (const line of linesOf(text, room)) {
      parts.push(shape("text", { ...attributes, y: top + FONT_SIZE + 2 }, line));
      top += LINE - 3;
    }
    top += 3;
  };
  const legend = (keys: Key[]) => {
    let left = 0;
    for (const key of keys) {
      const name = shortened(key.name, width - SWATCH);
      const breadth = SWATCH + name.length * CHARACTER;
      if (left > 0 && left + breadth > width) [left, top] = [0, top + LINE];
      parts.push(
        swatch(key, left, top + LINE / 2),
        shape("text", { x: left + SWATCH, y: top + LINE / 2 + 4, "text-anchor": "start" }, name),
      );
      left += breadth + 14;
    }
    if (keys.length > 0) top += LINE + 4;
  };
  if (isTitled)
    write(
      title,
      { x: 0, "text-anchor": "start", "font-weight": 600, "font-size": FONT_SIZE + 2 },
      0.8 * width,
    );

  if (chart.kind === "tree" || chart.kind === "diagram") {
    const { shapes, height, keys } =
      chart.kind === "tree"
        ? { ...drawTree(chart.root, width), keys: [] }
        : drawDiagram(chart, width);
    legend(keys);
    parts.push(shape("g", { transform: `translate(0,${top})` }, shapes));
    top += height;
  } else {
    const { options, height, keys, heading, note, below }: Layout =
      chart.kind === "map" ? heatMap(chart, width) : layoutOf(chart, width);
    legend(keys);
    if (heading) write(heading);
    const whole = height + MARGINS.marginTop + MARGINS.marginBottom;
    const plotted = Plot.plot({
      document: theDocument(),
      width,
      height: whole,
      ...MARGINS,
      color: { type: "identity" },
      ...options,
    });
    isolateText(plotted);
    const marks = [...plotted.children].filter(({ localName }) => localName !== "style");
    // The drawing speaks as one image, through its description.
    for (const mark of marks) mark.removeAttribute("aria-label");
    parts.push(shape("g", { transform: `translate(0,${top})` }, marks));
    top += whole;
    const start = Math.min(
      options.marginLeft ?? 0,
      Math.max(width - chart.x.label.length * CHARACTER - MARGINS.marginRight, 0),
    );
    write(
      chart.x.label,
      { x: (start + width - (options.marginRight ?? MARGINS.marginRight)) / 2 },
      width - start,
    );
    if (note) write(note);
    if (below) write(below.title, { x: 0, "text-anchor": "start", "font-weight": 600 });
    for (const { label, cells } of below?.rows ?? []) {
      for (const [k, cell] of cells.entries())
        parts.push(
          shape(
            "text",
            { x: plotted.scale("x")?.apply(below?.places[k]), y: top + FONT_SIZE + 2 },
            cell,
          ),
        );
      write(label);
    }
  }

  const height = Math.ceil(top);
  return shape(
    "svg",
    {
      xmlns: SVG,
      viewBox: `0 0 ${width} ${height}`,
      width,
      height,
      role: "img",
      "aria-label": `${title}. ${description}`,
      fill: "currentColor",
      "font-family": "system-ui, sans-serif",
      "font-size": FONT_SIZE,
      "text-anchor": "middle",
    },
    parts,
  ) as SVGSVGElement;
}
