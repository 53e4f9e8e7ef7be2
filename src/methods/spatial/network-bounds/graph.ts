// An undirected graph on the rows, as compressed lists of neighbours.

import { counted, InputError, list, rowName, show } from "../../../base/errors.js";
import { splitColumns, tabulate } from "../../../base/vectors.js";
import { readLabels } from "../../../data/column.js";
import type { Sample } from "../../../data/sample.js";
import { asTable } from "../../../data/table.js";
import { asIds } from "../../../data/written.js";
import { recipe } from "../../../engine/recipes.js";
import type { Runner } from "../../../engine/runner.js";
import type { Options } from "./options.js";

export interface Graph {
  /** Node i's neighbours are `neighbours` from `starts[i]` up to `starts[i + 1]`. */
  starts: Int32Array;
  neighbours: Int32Array;
  degrees: Float64Array;
}

/** The row at each end of each tie. */
function readEnds(sample: Sample, { id, edges, edgeColumns }: Options): Int32Array[] {
  const { levels, values } = sample.ids(id, "Id");
  const rowOfId = new Map<string, number>();
  for (const [row, code] of values.entries()) {
    const earlier = rowOfId.get(String(levels[code]));
    if (earlier !== undefined)
      throw new InputError(
        "repeated-id",
        `Both ${rowName(sample.rows[earlier])} and ${rowName(sample.rows[row])} have the id ${show(levels[code])}. Give each node one row.`,
        { option: "id" },
      );
    rowOfId.set(String(levels[code]), row);
  }
  const table = asTable(edges);
  if (table.rowCount === 0) return [new Int32Array(), new Int32Array()];
  if (!edgeColumns && table.names.length !== 2)
    throw new InputError(
      "missing-option",
      `The edges have the columns ${list(table.names.map(show))}. Name the two that hold ids in "edgeColumns". Edges have no weight or direction.`,
      { option: ["edgeColumns", "edges"] },
    );
  return (edgeColumns ?? table.names).map((name) => {
    const ends = readLabels(name, asIds(table.cells(name), sample.rawCells(id))[0]);
    const rows = ends.levels.map((level) => rowOfId.get(String(level)) ?? -1);
    const found = Int32Array.from(ends.values, (code) => rows[code] ?? -1);
    const tie = found.indexOf(-1);
    if (tie < 0) return found;
    const unknown = found.filter((row) => row < 0).length;
    throw new InputError(
      "unknown-id",
      `In ${rowName(tie)} of the edges, ${show(name)} is ${ends.levels[ends.values[tie]] === undefined ? "empty" : show(ends.levels[ends.values[tie]])}, which is no node's ${show(id)}. That is so for ${counted(unknown, "edge")}. Add those nodes, with no outcome if it is unknown, or remove the edges.`,
      { option: ["edges", "id"] },
    );
  });
}

export function readGraph(sample: Sample, options: Options): Graph {
  const [from, to] = readEnds(sample, options);
  const loop = from.findIndex((value, k) => value === to[k]);
  if (loop >= 0)
    throw new InputError(
      "self-loop",
      `In ${rowName(loop)} of the edges, a node is joined to itself (a self-loop). Remove such rows.`,
      { option: "edges" },
    );
  const ends = new Int32Array(sample.size + 1);
  for (const side of [from, to]) for (const node of side) ends[node + 1]++;
  for (let i = 0; i < sample.size; i++) ends[i + 1] += ends[i];
  const all = new Int32Array(2 * from.length);
  for (let k = 0; k < from.length; k++) {
    all[ends[from[k]]++] = to[k];
    all[ends[to[k]]++] = from[k];
  }
  // Sorting makes the sums' order independent of the list's, and brings repeats together.
  const starts = new Int32Array(sample.size + 1);
  let kept = 0;
  for (let i = 0; i < sample.size; i++) {
    for (const other of all.subarray(ends[i - 1] ?? 0, ends[i]).sort())
      if (kept === starts[i] || all[kept - 1] !== other) all[kept++] = other;
    starts[i + 1] = kept;
  }
  if (kept < all.length)
    sample.warn(
      "ties-merged",
      `Merged ${counted((all.length - kept) / 2, "edge")} that repeated another, in either direction.`,
    );
  return {
    starts,
    neighbours: all.subarray(0, kept),
    degrees: tabulate(sample.size, (i) => starts[i + 1] - starts[i]),
  };
}

export function neighbourTotals({ starts, neighbours }: Graph, values: Float64Array): Float64Array {
  return values.map((_, i) => {
    let total = 0;
    for (let k = starts[i]; k < starts[i + 1]; k++) total += values[neighbours[k]];
    return total;
  });
}

/** The chance that the number of a node's treated neighbours lies between two limits. */
export type Law = (node: number, least: number, most: number) => number;

export async function lawOf(
  { workspace }: Runner,
  { starts, neighbours, degrees }: Graph,
  chances: Float64Array,
): Promise<Law> {
  const core = await workspace.instance("spatial");
  const { laws } = core.collect<{ laws: Float64Array }>(() =>
    core.call.emitNeighbourLaws(starts, neighbours, chances.length, chances),
  );
  const atLeast = (node: number, count: number) =>
    count > degrees[node] ? 0 : laws[starts[node] + node + Math.max(count, 0)];
  return (node, least, most) =>
    Math.max(
      atLeast(node, Math.ceil(least - 1e-9)) - atLeast(node, Math.floor(most + 1e-9) + 1),
      0,
    );
}

/** Each column summed over the nodes within `distance`, and how many those are. */
export async function nearbySums(
  runner: Runner,
  { starts, neighbours, degrees }: Graph,
  columns: Float64Array[],
  distance: number,
  until: number,
) {
  const visits = degrees.reduce((total, degree) => total + degree * degree, degrees.length);
  const demand = {
    milliseconds: (visits * (columns.length + 10)) / 1e6,
    bytes: 4 * neighbours.length + degrees.length * (16 * columns.length + 16),
  };
  const work = recipe("spatial", demand, (call) =>
    call.nearbySums(starts, neighbours, call.matrixOfColumns(columns, degrees.length), distance),
  );
  const [{ sums, sizes }] = await runner.run({ name: "summing over neighbours", until }, [work]);
  return { sums: splitColumns(sums as Float64Array, columns.length), sizes };
}
