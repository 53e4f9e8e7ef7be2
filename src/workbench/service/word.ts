// A report as a Word document.

import {
  AlignmentType,
  BorderStyle,
  Document,
  ImageRun,
  Packer,
  Paragraph,
  Table,
  TableCell,
  TableRow,
  TextRun,
  WidthType,
} from "docx";
import { legalInXml } from "../../report/escape.js";
import type { Passage, RequestOf } from "../protocol.js";

/** In pixels at 96 to the inch, between the margins of A4 or Letter. */
const TEXT_WIDTH = 600;
const TEXT_TWIPS = 15 * TEXT_WIDTH;
const RULE = { style: BorderStyle.SINGLE, size: 4, color: "BBBBBB" };
const NO_RULE = { style: BorderStyle.NONE };

function linesOf(text: string, style: object = {}): TextRun[] {
  return legalInXml(text)
    .split("\n")
    .map((line, k) => new TextRun({ text: line, break: k > 0 ? 1 : undefined, ...style }));
}

function tableOf(rows: string[][]): Table {
  const cellOf = (text: string, i: number, j: number) =>
    new TableCell({
      children: [
        new Paragraph({
          alignment: j > 0 ? AlignmentType.RIGHT : undefined,
          spacing: { before: 30, after: 30 },
          children: linesOf(text, { bold: i === 0, size: 18 }),
        }),
      ],
    });
  // A heading may wrap between its words, and a figure may not.
  const widths = rows[0].map((heading, j) =>
    Math.min(
      Math.max(
        ...[...heading.split(" "), ...rows.slice(1).map((row) => row[j] ?? "")].map(
          ({ length }) => length,
        ),
      ) + 3,
      26,
    ),
  );
  const total = widths.reduce((sum, width) => sum + width);
  return new Table({
    width: { size: 100, type: WidthType.PERCENTAGE },
    columnWidths: widths.map((width) => Math.round((TEXT_TWIPS * width) / total)),
    borders: {
      top: RULE,
      bottom: RULE,
      insideHorizontal: RULE,
      left: NO_RULE,
      right: NO_RULE,
      insideVertical: NO_RULE,
    },
    rows: rows.map(
      (row, i) =>
        new TableRow({
          tableHeader: i === 0,
          cantSplit: true,
          children: row.map((text, j) => cellOf(text, i, j)),
        }),
    ),
  });
}

function partsOf(passage: Passage, images: ArrayBuffer): (Paragraph | Table)[] {
  if (passage.kind === "table") return [tableOf(passage.rows), new Paragraph({})];
  const { kind, text } = passage;
  if (kind === "heading")
    return [
      new Paragraph({
        heading: `Heading${passage.level}` as "Heading1",
        keepNext: true,
        spacing: { before: 280, after: 100 },
        children: linesOf(text),
      }),
    ];
  if (kind === "figure") {
    const scale = Math.min(TEXT_WIDTH / passage.width, 1);
    const transformation = { width: scale * passage.width, height: scale * passage.height };
    return [
      new Paragraph({
        children: [
          new ImageRun({
            type: "png",
            data: new Uint8Array(images.slice(passage.start, passage.end)),
            transformation,
            altText: { name: "Figure", description: legalInXml(text) },
          }),
        ],
      }),
    ];
  }
  return [
    new Paragraph({
      keepNext: kind === "caption",
      ...(kind === "bullet" && { bullet: { level: 0 } }),
      children: linesOf(text, kind === "code" ? { font: "Consolas", size: 17 } : {}),
    }),
  ];
}

export async function word({ title, passages, images }: RequestOf<"word">): Promise<Blob> {
  const bytes = await images.arrayBuffer();
  return Packer.toBlob(
    new Document({
      title: legalInXml(title),
      creator: "Orthogon",
      styles: {
        default: {
          document: { run: { font: "Calibri", size: 21 }, paragraph: { spacing: { after: 120 } } },
        },
      },
      sections: [{ children: passages.flatMap((passage) => partsOf(passage, bytes)) }],
    }),
  );
}
