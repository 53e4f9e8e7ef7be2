import { InputError, list, show } from "../../base/errors.js";
import { fold } from "../../data/names.js";
import type { Reading } from "../reading.js";

/** The table that the option `sheet` names, in a file of several; or else the first of those that have rows. */
export function chooseSheet<Sheet extends { name: string }>(
  reading: Reading,
  sheets: Sheet[],
  filled: () => Sheet[],
  noun: string,
): Sheet {
  if (sheets.length === 0) throw new InputError("no-rows", "The file is empty.", {});
  reading.sheets = sheets.map(({ name }) => name);
  const { sheet: asked } = reading.options;
  const names = list(
    sheets.map(({ name }) => show(name)),
    20,
  );
  const candidates = asked === undefined ? filled() : [];
  const named = sheets.find(({ name }) => typeof asked === "string" && fold(name) === fold(asked));
  const chosen =
    asked === undefined ? (candidates[0] ?? sheets[0]) : (named ?? sheets[Number(asked) - 1]);
  if (!chosen)
    throw new InputError(
      "unknown-sheet",
      `The file has no ${noun} ${show(asked)}. Set "sheet" to one of ${names}.`,
      { option: "sheet" },
    );
  reading.facts[noun] = chosen.name;
  if (candidates.length > 1) {
    const message = `The file has the ${noun}s ${names}, and ${show(chosen.name)} was read. To choose, set "sheet".`;
    reading.note("sheet-assumed", message, reading.lasting);
  }
  return chosen;
}
