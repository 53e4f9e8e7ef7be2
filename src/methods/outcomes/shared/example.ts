export const named = (prefix: string, columns: Float64Array[]) =>
  Object.fromEntries(columns.map((own, j) => [`${prefix}${j + 1}`, own]));
