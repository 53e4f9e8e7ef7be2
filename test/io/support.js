import { readTable } from "../../src/io/index.js";

export const numbers = (values) => Float64Array.from(values, (value) => value ?? Number.NaN);

export const read = (content, options) => readTable(new Blob([content]), options);

/** The table, and its warnings' messages by their codes. */
export async function readWithWarnings(content, options) {
  const warnings = {};
  const onWarning = ({ code, message }) => Object.assign(warnings, { [code]: message });
  return [await read(content, { ...options, onWarning }), warnings];
}

/** Rows past those that the header is found in go through another path. */
export const LENGTHS = [0, 600];
