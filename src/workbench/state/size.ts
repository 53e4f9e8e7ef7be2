// Whether a job is likely to fit in a tab's memory.

import { stringsIn } from "../../base/options.js";
import type { Dataset, Options } from "../../project/project.js";

/** Past this many cells, a fit stays on one thread and its worker is replaced afterwards. */
export const LARGE_CELLS = 5e6;

/** As measured for the default `ate`, beside the table's own 8 bytes for each cell. */
const BYTES_PER_ROW = 450;
const BYTES_PER_USED_CELL = 24;
/** A tab is rarely given more than this, nor more than half the device's memory. */
const MOST_BYTES = 4e9;

/** A word of warning, or nothing. `deviceGigabytes` is known only in some browsers. */
export function sizeWarning(
  { rows, columns }: Dataset,
  keptRows: number,
  options: Options,
  deviceGigabytes = 8,
): string | undefined {
  const named = new Set(stringsIn(options));
  const used = columns.filter((name) => named.has(name)).length;
  const needed =
    8 * rows * columns.length + keptRows * (BYTES_PER_ROW + BYTES_PER_USED_CELL * used);
  const room = Math.min(MOST_BYTES, 5e8 * deviceGigabytes);
  if (needed < 0.8 * room) return undefined;
  const [need, have] = [needed, room].map((bytes) => `${(bytes / 1e9).toFixed(1)} GB`);
  return `This may need about ${need} of memory, and a tab here has about ${have}. Save the project first. To need less, filter the rows or use fewer columns; onlineAte on the command line reads any number of rows.`;
}
