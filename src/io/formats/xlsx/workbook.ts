// The parts of a workbook, found through their relationships and never by their usual names.

import { unzipSync } from "fflate/browser";
import { InputError } from "../../../base/errors.js";
import { expansionCounter } from "../../bytes.js";
import type { Reading } from "../../reading.js";
import { isDateFormat } from "./dates.js";
import { elementsOf, localName, RichText, visit } from "./xml.js";

export interface Tab {
  name: string;
  isHidden: boolean;
  /** Absent for a chart. */
  xml?(): string;
}

export interface Workbook {
  tabs: Tab[];
  strings: string[];
  /** By the number of a cell's style. */
  areDates: boolean[];
  isFrom1904: boolean;
  /** Set by writers that calculate nothing, and leave that to Excel. */
  awaitsCalculation: boolean;
}

interface Relationship {
  id?: string;
  /** The last word of its type, such as "worksheet". */
  type?: string;
  path: string;
}

/** A part's text by its path, or nothing if there is no such part. Only the parts asked for are inflated. */
function partReader(bytes: Uint8Array, reading: Reading): (path: string) => string {
  const count = expansionCounter(reading, bytes.length);
  const keyOf = (path: string) => path.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
  const counted = new Set<string>();
  return (path) => {
    const [part = new Uint8Array()] = Object.values(
      unzipSync(bytes, {
        filter({ name, originalSize }) {
          if (keyOf(name) !== keyOf(path)) return false;
          if (!counted.has(name)) count(originalSize);
          counted.add(name);
          return true;
        },
      }),
    );
    const encoding = part[0] === 0xff ? "utf-16le" : part[0] === 0xfe ? "utf-16be" : "utf-8";
    return new TextDecoder(encoding).decode(part);
  };
}

function relationshipsOf(path: string, read: (path: string) => string): Relationship[] {
  const xml = read(path.replace(/[^/]*$/, (file) => `_rels/${file}.rels`));
  return elementsOf(xml || "<none/>", "Relationship")
    .filter(({ TargetMode }) => TargetMode !== "External")
    .map(({ Id, Type, Target = "" }) => ({
      id: Id,
      type: Type?.split("/").at(-1),
      path: decodeURI(new URL(Target, `file:///${path}`).pathname).slice(1),
    }));
}

function sharedStrings(xml: string): string[] {
  const strings: string[] = [];
  const text = new RichText();
  visit(xml, {
    open: (tag) => text.pass(tag, true),
    close: (tag) => (tag === "si" ? strings.push(text.take()) : text.pass(tag, false)),
    text: (name) => text.add(name),
  });
  return strings;
}

function dateStyles(xml: string): boolean[] {
  const codes = new Map(
    elementsOf(xml, "numFmt", "numFmts").map((element) => [element.numFmtId, element.formatCode]),
  );
  return elementsOf(xml, "xf", "cellXfs").map(({ numFmtId }) =>
    isDateFormat(Number(numFmtId), codes.get(numFmtId)),
  );
}

export function readWorkbook(bytes: Uint8Array, reading: Reading): Workbook {
  const read = partReader(bytes, reading);
  const path =
    relationshipsOf("", read).find(({ type }) => type === "officeDocument")?.path ??
    "xl/workbook.xml";
  const xml = path.endsWith(".bin") ? "" : read(path);
  if (!/<(\w+:)?workbook\b/.test(xml)) {
    const message = "This zip file is not an .xlsx workbook. Unzip it, or save it as .xlsx or CSV.";
    throw new InputError("unsupported-format", message);
  }
  const related = relationshipsOf(path, read);
  const partOf = (wanted: string) => {
    const relationship = related.find(({ type }) => type === wanted);
    return (relationship && read(relationship.path)) || "<none/>";
  };
  const isSet = (element: string, attribute: string) =>
    ["1", "true"].includes(elementsOf(xml, element)[0]?.[attribute] ?? "");
  const tabs = elementsOf(xml, "sheet", "sheets").map((attributes): Tab => {
    const [, id] = Object.entries(attributes).find(([key]) => localName(key) === "id") ?? [];
    const sheet = related.find(
      (relationship) => relationship.id === id && relationship.type === "worksheet",
    );
    return {
      name: attributes.name ?? "",
      isHidden: /hidden/i.test(attributes.state ?? ""),
      ...(sheet && { xml: () => read(sheet.path) }),
    };
  });
  return {
    tabs,
    strings: sharedStrings(partOf("sharedStrings")),
    areDates: dateStyles(partOf("styles")),
    isFrom1904: isSet("workbookPr", "date1904"),
    awaitsCalculation: isSet("calcPr", "fullCalcOnLoad"),
  };
}
