import { column, type OptionsOf, parseOptions, required } from "../base/options.js";
import { asTable, type Data } from "../data/table.js";
import { asIds } from "../data/written.js";

const listOptions = {
  id: required(column, "The patient, in both tables."),
  code: required(column, "The code, in the records."),
};

/** From long records of a patient and a code, a column of each patient's distinct codes, for screenedSuperLearner. */
export function codeLists(
  patients: Data,
  records: Data,
  options: OptionsOf<typeof listOptions>,
): string[][] {
  const { id, code } = parseOptions("codeLists", listOptions, options);
  const [[wanted, ids], [codes]] = [
    asIds(asTable(patients).cells(id), asTable(records).cells(id)),
    asIds(asTable(records).cells(code)),
  ];
  const byPatient = new Map<string, Set<string>>();
  const isGiven = (cell: unknown) =>
    cell !== null && cell !== undefined && cell !== "" && !Number.isNaN(cell);
  for (let i = 0; i < ids.length; i++) {
    if (isGiven(ids[i]) && isGiven(codes[i]))
      byPatient.set(
        String(ids[i]),
        (byPatient.get(String(ids[i])) ?? new Set<string>()).add(String(codes[i])),
      );
  }
  return Array.from(wanted, (entry) => [...(byPatient.get(String(entry)) ?? [])]);
}
