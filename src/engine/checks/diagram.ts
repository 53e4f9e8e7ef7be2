// The option `graph`, by the roles' names, which are the same in every method.

import { InputError, type Warn } from "../../base/errors.js";
import type { NamedTable } from "../../data/table.js";
import { columnsInTerm } from "../../data/terms.js";
import { consultDiagram, type DiagramVerdict } from "../../diagrams/verdict.js";
import { confoundersOf, namesIn, outcomesOf } from "./roles.js";

/** Sets the covariates, if `given` had none. */
export function applyDiagram(
  options: { graph?: string; covariates?: string[] },
  given: { covariates?: unknown },
  table: NamedTable,
  warn: Warn,
): DiagramVerdict {
  const { covariates = [], graph = "" } = options;
  // Regression's terms may be products of columns.
  const columnsIn = (names: string[]) =>
    names.flatMap((name) => (table.names.includes(name) ? name : columnsInTerm(name)));
  const treatments = columnsIn(namesIn(options, "treatment", "mediators"));
  if (treatments.length === 0) {
    const message =
      'A diagram says what to adjust for in the effect of a "treatment". Name one, or remove "graph".';
    throw new InputError("unused-option", message, { option: ["graph", "treatment"] });
  }
  const found = consultDiagram(
    {
      graph,
      treatments,
      outcomes: outcomesOf(options).map(({ name }) => name),
      instruments: columnsIn(namesIn(options, "instrument")),
      covariates: given.covariates === undefined ? undefined : columnsIn(covariates),
      alsoAdjusted: columnsIn([
        ...confoundersOf({ ...options, covariates: [] }),
        ...namesIn(options, "exactOn", "fixedEffects"),
      ]),
    },
    table,
    warn,
  );
  if (given.covariates === undefined) options.covariates = found.covariates;
  return found.diagram;
}
