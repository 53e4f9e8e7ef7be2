// Kernels as `Instance.call` offers them: typed arrays are copied in, objects come back as opaque
// handles, and a kernel that returns nothing emits named arrays.

declare const classes: unique symbol;

/** An object of these classes inside one instance, valid until the scope that made it ends. */
export type Handle<Class extends string> = number & { readonly [classes]: Record<Class, true> };

export interface HostKernels<Matrix> {
  /** Added by `Instance`, so that columns are copied in without first being joined. */
  matrixOfColumns(columns: readonly Float64Array[], rows: number): Matrix;
}

/** Columns as a matrix, in a recipe or outside one. */
export function matrixOf<Matrix>(
  call: HostKernels<Matrix>,
  columns: Float64Array[],
  rows = columns[0].length,
): Matrix {
  return call.matrixOfColumns(columns, rows);
}
