import { InputError, show } from "../../../base/errors.js";
import { distinct } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";

/** A column that marks some rows with 1 and the others with 0. */
export function readMarks(sample: Sample, name: string, role: string): Float64Array {
  const marks = sample.numbers(name, role);
  if (distinct(marks, 2)?.join() === "0,1") return marks;
  throw new InputError(
    "not-binary",
    `${role} ${show(name)} must be 1 in some rows and 0 in all the others. Recode it.`,
    { column: name },
  );
}
