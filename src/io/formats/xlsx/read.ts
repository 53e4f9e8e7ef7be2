import { counted, InputError, show } from "../../../base/errors.js";
import { countEach } from "../../../base/vectors.js";
import { Grid } from "../../grid/grid.js";
import { sampleSize } from "../../grid/header.js";
import type { Reading } from "../../reading.js";
import type { Columns } from "../../table-builder.js";
import { chooseSheet } from "../sheets.js";
import { type Place, readSheet } from "./sheet.js";
import { readWorkbook, type Tab } from "./workbook.js";

/** A sheet with no more values than this is a cover, if another has more. */
const COVER_VALUES = 3;

/** The sheets that have cells, with hidden ones and covers last. */
function likeliestFirst(tabs: Tab[]): Tab[] {
  const ranked = tabs.flatMap((tab) => {
    const values =
      (tab.xml?.() ?? "").split(/<(?:\w+:)?(?:v|is|f)[\s>]/, COVER_VALUES + 2).length - 1;
    return values > 0
      ? { tab, rank: 2 * Number(values <= COVER_VALUES) + Number(tab.isHidden) }
      : [];
  });
  return ranked.sort((a, b) => a.rank - b.rank).map(({ tab }) => tab);
}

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
    const filled = () => likeliestFirst(book.tabs);
    const { name, xml } = chooseSheet(reading, book.tabs, filled, "sheet");
    if (xml) return readSheet(xml(), book, reading);
    throw new InputError(
      "unknown-sheet",
      `The sheet ${show(name)} holds a chart, and no cells. Set "sheet" to another.`,
      { option: "sheet" },
    );
  });
  const grid = new Grid(reading, rows.slice(0, sampleSize(reading)));
  for (const row of rows.slice(grid.layout.firstData)) grid.add(row);
  warnOfFormulas(grid, unsaved);
  return grid.finish();
}
