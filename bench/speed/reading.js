// Reads a CSV file once in a fresh process. Prints the time, the peak memory and the sum of its cells.

import { readTable } from "orthogon/io";
import { peakMegabytes } from "./memory.js";

const start = performance.now();
const table = await readTable(process.argv[2]);
const milliseconds = performance.now() - start;
const megabytes = peakMegabytes();
const sum = (values) => values.reduce((total, value) => total + value, 0);
console.log(
  JSON.stringify({ milliseconds, megabytes, figure: sum(Object.values(table).map(sum)) }),
);
