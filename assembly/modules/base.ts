// What every module exports: memory, jobs and the cross-fit loop.

import { Matrix } from "../linalg/matrix";
import { Floats } from "../span";

export { crossFit } from "../crossfit/loop";
export { problem } from "../crossfit/problem";
export { advance } from "../job";
export { childKey } from "../random/stream";

export function take(bytes: f64): usize {
  return arenaTake(u64(bytes));
}

export function mark(): usize {
  return arenaMark();
}

export function release(level: usize): void {
  arenaRelease(level);
}

export function matrix(values: Floats, rows: i32, columns: i32): Matrix {
  return new Matrix(values, rows, columns);
}
