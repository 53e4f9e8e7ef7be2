import type { Branch } from "../../view/figures/figure.js";
import { shape } from "../markup.js";
import { CHARACTER, colourOf, FONT_SIZE, MUTED, shortened } from "./style.js";

const LEVEL = 78;
const LINE = FONT_SIZE + 4;

const leavesOf = ({ branches }: Branch): number =>
  branches ? leavesOf(branches[0]) + leavesOf(branches[1]) : 1;
const depthOf = ({ branches }: Branch): number =>
  branches ? 1 + Math.max(...branches.map(depthOf)) : 0;

/** Questions above their answers. Each leaf has an equal share of the width. */
export function drawTree(root: Branch, width: number): { shapes: SVGElement[]; height: number } {
  const share = width / leavesOf(root);
  const shapes: SVGElement[] = [];
  const place = (node: Branch, firstLeaf: number, depth: number) => {
    const { lines, branches = [], isChosen } = node;
    const room = share * leavesOf(node);
    const [x, y] = [share * firstLeaf + room / 2, depth * LEVEL + 2];
    const [breadth, height] = [
      Math.min(Math.max(...lines.map(({ length }) => length)) * CHARACTER + 24, room - 6),
      lines.length * LINE + 12,
    ];
    const colour = isChosen ? colourOf(0) : MUTED;
    shapes.push(
      shape("rect", {
        x: x - breadth / 2,
        y,
        width: breadth,
        height,
        rx: 6,
        stroke: colour,
        "stroke-width": isChosen ? 2 : 1,
        fill: colour,
        "fill-opacity": branches.length > 0 ? 0 : 0.14,
      }),
      ...lines.map((line, k) =>
        shape(
          "text",
          { x, y: y + 2 + (k + 1) * LINE, "font-weight": k === 0 ? 600 : undefined },
          shortened(line, breadth),
        ),
      ),
    );
    for (const [k, branch] of branches.entries()) {
      const first = firstLeaf + k * leavesOf(branches[0]);
      const [end, middle] = [share * (first + leavesOf(branch) / 2), y + (height + LEVEL) / 2];
      shapes.push(
        shape("path", {
          d: `M${x},${y + height}V${middle}H${end}V${y + LEVEL}`,
          fill: "none",
          stroke: MUTED,
        }),
        shape(
          "text",
          { x: end, y: middle - 5, "text-anchor": k ? "end" : "start" },
          k ? "no" : "yes",
        ),
      );
      place(branch, first, depth + 1);
    }
  };
  place(root, 0, 0);
  return { shapes, height: depthOf(root) * LEVEL + 3 * LINE + 18 };
}
