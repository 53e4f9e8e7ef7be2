import { tabulate } from "../../../base/vectors.js";

/** Rows come in pairs, a unit's two periods. `draw` sees each row's draws, and may read the row before. */
export function twoPeriods<Name extends string>(
  size: number,
  names: Name[],
  draw: (data: Record<Name, Float64Array>, row: number, isSecond: boolean) => void,
) {
  const data = Object.fromEntries(names.map((name) => [name, new Float64Array(size)])) as Record<
    Name,
    Float64Array
  >;
  for (let row = 0; row < size; row++) draw(data, row, row % 2 === 1);
  return {
    id: tabulate(size, (row) => 1 + (row >> 1)),
    time: tabulate(size, (row) => 1 + (row % 2)),
    ...data,
  };
}

export const roles = { id: "id", time: "time", outcome: "y", treatment: "d" };
