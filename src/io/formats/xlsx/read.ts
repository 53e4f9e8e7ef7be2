import { counted, InputError, show } from "../../../base/errors.js";
import { countEach } from "../../../base/vectors.js";
import { Grid } from "../../grid/grid.js";
import { sampleSize } from "../../grid/header.js";
import type { Reading } from "../../reading.js";
import type { Columns } from "../../table-builder.js";
import { chooseSheet } from "../sheets.js";
import { type Place, readSheet } from "./sheet.js";
import { readWorkbook, type Tab } from "./workbook.js";

const hasRows = ({ xml }: Tab) => /<(\w+:)?(v|is|f)[\s>]/.test(xml?.() ?? "");

function warnOfFormulas({ table, layout }: Grid, unsaved: Place[]): void {
  const inData = unsaved.filter(([row]) => row >= layout.firstData);
  for (const [j, count] of countEach(inData.map(([, column]) => column))) {
    const builder = table.builders[j];
    builder?.warn(
      "formulas-unsaved",
      `Column ${show(builder.name)} has ${counted(count, "formula")} with no saved value, read as missing. Open the workbook in a spreadsheet program, and save it again.`,
    );
  }
}

export async function readXlsx(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("Excel", "sheet", "headerRow", "firstDataRow");
  const { rows, unsaved } = await reading.guard(() => {
    const book = readWorkbook(bytes, reading);
    const filled = () =>
      book.tabs.filter(hasRows).sort((a, b) => Number(a.isHidden) - Number(b.isHidden));
    const { name, xml } = chooseSheet(reading, book.tabs, filled, "sheet");
    if (xml) return readSheet(xml(), book, reading);
    throw new InputError(
      "unknown-sheet",
      `The sheet ${show(name)} holds a chart, and no cells. Set "sheet" to another.`,
    );
  });
  const grid = new Grid(reading, rows.slice(0, sampleSize(reading)));
  for (const row of rows.slice(grid.layout.firstData)) grid.add(row);
  warnOfFormulas(grid, unsaved);
  return grid.finish();
}
