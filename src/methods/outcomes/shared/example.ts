export const named = (prefix: string, columns: Float64Array[]) =>
  Object.fromEntries(columns.map((column, j) => [`${prefix}${j + 1}`, column]));
