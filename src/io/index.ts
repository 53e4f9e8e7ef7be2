export { type Columns, readTable, type Source } from "./read.js";
