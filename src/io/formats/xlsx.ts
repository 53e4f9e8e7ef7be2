import { strFromU8, strToU8, unzipSync, zipSync } from "fflate/browser";
import readWorkbook from "read-excel-file/universal";
import { InputError, list, show } from "../../base/errors.js";
import { fold } from "../../data/names.js";
import { expansionCounter } from "../bytes.js";
import { Grid, SAMPLE_ROWS } from "../grid.js";
import type { Reading } from "../reading.js";
import type { Columns } from "../table-builder.js";

/** The library fills in every gap of a sheet, so one stray cell in a far corner could take all the memory. */
const MOST_CELLS_PER_BYTE = 10;
const FREE_CELLS = 5e6;

/**
 * The workbook again, uncompressed and within the limits. That also keeps the library from starting
 * threads to inflate it. Error cells such as #DIV/0! become text, as it would otherwise blank them.
 */
function unpack(bytes: Uint8Array, reading: Reading): Uint8Array {
  const count = expansionCounter(reading, bytes.length);
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }) {
      const isNeeded = /\.(xml|rels)$/.test(name);
      if (isNeeded) count(originalSize);
      return isNeeded;
    },
  });
  if (!parts["xl/workbook.xml"]) {
    throw new InputError(
      "unsupported-format",
      "This zip file is not an .xlsx workbook. Unzip it, or save it as .xlsx or CSV.",
    );
  }
  let area = 0;
  let size = 0;
  for (const name of Object.keys(parts).filter((own) => /^xl\/worksheets\/[^/]*\.xml$/.test(own))) {
    const xml = strFromU8(parts[name]);
    let [rows, columns] = [0, 1];
    for (const [, letters, digits] of xml.matchAll(/\br=["']([A-Z]*)(\d+)["']/g)) {
      rows = Math.max(rows, Number(digits));
      columns = Math.max(
        columns,
        [...letters].reduce((total, letter) => 26 * total + letter.charCodeAt(0) - 64, 0),
      );
    }
    area += rows * columns;
    size += xml.length;
    if (/\bt=["']e["']/.test(xml))
      parts[name] = strToU8(xml.replace(/(<(?:\w+:)?c\s[^>]*?\bt=["'])e(["'])/g, "$1str$2"));
  }
  if (area > FREE_CELLS + MOST_CELLS_PER_BYTE * size) {
    throw new InputError(
      "limit-exceeded",
      "A sheet has a cell far beyond its data. Delete the empty rows and columns, or save it as CSV.",
    );
  }
  reading.limit("cells", area);
  return zipSync(parts, { level: 0 });
}

export async function readXlsx(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("Excel", "sheet", "headerRow");
  const sheets = await reading.guard(() => readWorkbook(unpack(bytes, reading).slice().buffer));
  const { sheet: asked, headerRow = 0 } = reading.options;
  const filled = sheets.filter(({ data }) => data.length > 0);
  const names = list(
    sheets.map(({ sheet }) => show(sheet)),
    20,
  );
  const named =
    typeof asked === "string" ? sheets.find(({ sheet }) => fold(sheet) === fold(asked)) : undefined;
  const chosen =
    asked === undefined ? (filled[0] ?? sheets[0]) : (named ?? sheets[Number(asked) - 1]);
  if (!chosen)
    throw new InputError(
      "unknown-sheet",
      `The workbook has no sheet ${show(asked)}. Set "sheet" to one of ${names}.`,
    );
  reading.facts.sheet = chosen.sheet;
  if (asked === undefined && filled.length > 1) {
    reading.note(
      "sheet-assumed",
      `The workbook has the sheets ${names}, and ${show(chosen.sheet)} was read. To choose, set "sheet".`,
      reading.lasting,
    );
  }
  const grid = new Grid(reading, chosen.data.slice(0, SAMPLE_ROWS + headerRow));
  for (const row of chosen.data.slice(SAMPLE_ROWS + headerRow)) grid.add(row);
  return grid.finish();
}
