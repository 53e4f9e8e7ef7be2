// Workbooks written part by part, as ECMA-376 lays them out.

import { strToU8, zipSync } from "fflate";

const TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const related = (...targets) =>
  `<Relationships>${targets.map(([type, path], k) => `<Relationship Id="r${k}" Type="${TYPES}/${type}" Target="${path}"/>`).join("")}</Relationships>`;

/** A cell is a number, text, null, or `{ xml }` with its own attributes and content. */
function cellXml(cell, reference) {
  if (cell === null) return "";
  if (typeof cell === "number") return `<c r="${reference}"><v>${cell}</v></c>`;
  if (typeof cell === "string")
    return `<c r="${reference}" t="inlineStr"><is><t>${cell}</t></is></c>`;
  return `<c r="${reference}" ${cell.xml}</c>`;
}

/** A number in the k-th of the workbook's `formats`, from 1. */
export const styled = (value, k = 1) => ({ xml: `s="${k}"><v>${value}</v>` });

/** A format is a code, or the number of a built-in one. */
export function workbookParts(
  rows,
  { formats = [], merged = [], settings = "", folder = "xl/", chart = false, strings = "" } = {},
) {
  const data = rows.map(
    (row, i) =>
      `<row r="${i + 1}">${row.map((cell, j) => cellXml(cell, `${String.fromCharCode(65 + j)}${i + 1}`)).join("")}</row>`,
  );
  const idOf = (format, k) => (typeof format === "number" ? format : 164 + k);
  const codes = formats.map((format, k) =>
    typeof format === "number"
      ? ""
      : `<numFmt numFmtId="${164 + k}" formatCode="${format.replaceAll('"', "&quot;")}"/>`,
  );
  return {
    "_rels/.rels": related(["officeDocument", `${folder}workbook.xml`]),
    [`${folder}workbook.xml`]: `<workbook xmlns:r="${TYPES}">${settings}<sheets>${chart ? '<sheet name="Chart" r:id="r1"/>' : ""}<sheet name="Data" r:id="r0"/></sheets></workbook>`,
    [`${folder}_rels/workbook.xml.rels`]: related(
      ["worksheet", "tabs/one.xml"],
      ["chartsheet", "charts/one.xml"],
      ["styles", `/${folder}styles.xml`],
      ["sharedStrings", "strings.xml"],
    ),
    [`${folder}tabs/one.xml`]: `<worksheet><sheetData>${data.join("")}</sheetData><mergeCells>${merged.map((ref) => `<mergeCell ref="${ref}"/>`).join("")}</mergeCells></worksheet>`,
    [`${folder}charts/one.xml`]: "<chartsheet/>",
    [`${folder}strings.xml`]: `<sst>${strings}</sst>`,
    [`${folder}styles.xml`]: `<styleSheet><numFmts>${codes.join("")}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/>${formats.map((format, k) => `<xf numFmtId="${idOf(format, k)}"/>`).join("")}</cellXfs></styleSheet>`,
  };
}

export const zipped = (parts, level = 6) =>
  zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)])), {
    level,
    mtime: "2020-01-01",
  });

export const workbook = (...given) => zipped(workbookParts(...given));
