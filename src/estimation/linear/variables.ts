import { list, show } from "../../base/errors.js";
import { centred } from "../../base/vectors.js";
import { readVariable, type Variable } from "../../data/variables.js";
import type { Study } from "../../engine/study.js";
import { areIndependent } from "../../stats/least-squares.js";

/** Several numeric variables. One that a constant and those before it determine is left out, openly. */
export function readIndependent(
  { sample, runner }: Study,
  names: string | string[],
  role: string,
): Variable[] {
  const variables = [names].flat().map((name) => readVariable(sample, name, role));
  if (variables.length === 1) return variables;
  const columns = variables.map(({ values }) => centred(values, sample.weights));
  const isKept = areIndependent(runner.numerics, columns, sample.weights);
  return variables.filter(({ name }, j) => {
    if (isKept[j]) return true;
    const earlier = list(variables.slice(0, j).map((variable) => show(variable.name)));
    sample.warn(
      "collinear-variable",
      `${role} ${show(name)} is collinear with a constant and ${earlier}, so it was left out.`,
    );
    return false;
  });
}
