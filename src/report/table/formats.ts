// A table's layout, set in each format.

import { aligned, paragraph, printable, textOfBlocks } from "../../view/blocks.js";
import { csvField, escaped, inertText, latexText, markdownText } from "../escape.js";
import type { Cell, Layout } from "./layout.js";

const MOST_STARS = 3;

const plain = (cell: Cell) =>
  typeof cell === "string" ? printable(cell) : cell.figure + (cell.stars ?? "");
const starsOf = (cell: Cell) => (typeof cell === "string" ? "" : (cell.stars ?? ""));

function text({ caption, sections, notes }: Layout): string {
  const rows = sections.flat();
  // Stars hang in a margin, so that the digits line up.
  const margin = rows.flat().some(starsOf) ? MOST_STARS : 1;
  const hanging = (cell: Cell) =>
    starsOf(cell).length + Number(typeof cell !== "string" && /[)\]]$/.test(cell.figure));
  const lines = aligned(
    rows.map((row) =>
      row.map((cell, j) => plain(cell) + " ".repeat(j > 0 ? margin - hanging(cell) : 0)),
    ),
  );
  const rule = `  ${"─".repeat(Math.max(...lines.map((line) => line.length)) - 2)}`;
  const ruled = sections.flatMap((section) => [...lines.splice(0, section.length), rule]);
  return [
    ...(caption ? [`  ${printable(caption)}`] : []),
    rule,
    ...ruled,
    textOfBlocks(paragraph(notes.join(" "), "  ")),
  ].join("\n");
}

function markdown({ caption, sections, notes }: Layout): string {
  const safe = (cell: Cell) => markdownText(plain(cell));
  const [header, ...rows] = sections.flat().map((row) => `| ${row.map(safe).join(" | ")} |`);
  const rule = `| ${sections[0][0].map((_, j) => (j ? "---:" : ":---")).join(" | ")} |`;
  return [
    caption && `**${safe(caption)}**`,
    [header, rule, ...rows].join("\n"),
    notes.map(safe).join(" "),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function latex({ caption, sections, notes }: Layout): string {
  const set = (cell: Cell) =>
    typeof cell === "string"
      ? latexText(plain(cell))
      : cell.figure.replace(/(?<!e)-/g, "$$-$$") + (cell.stars ? `$^{${cell.stars}}$` : "");
  const body = sections.map((rows) =>
    rows.map((row) => `${row.map(set).join(" & ")} \\\\`).join("\n"),
  );
  return [
    "\\begin{table}[htbp]",
    "\\centering",
    ...(caption ? [`\\caption{${set(caption)}}`] : []),
    `\\begin{tabular}{l${"c".repeat(sections[0][0].length - 1)}}`,
    "\\toprule",
    body.join("\n\\midrule\n"),
    "\\bottomrule",
    "\\end{tabular}",
    `\\par\\smallskip{\\footnotesize ${notes.map(set).join(" ")}\\par}`,
    "\\end{table}",
  ].join("\n");
}

/** Word keeps only the styles that stand on the cells. Entities keep it from guessing an encoding. */
function html({ caption, sections, notes }: Layout): string {
  const safe = (cell: string) =>
    escaped(printable(cell)).replace(/[^ -~]/gu, (character) => `&#${character.codePointAt(0)};`);
  const set = (cell: Cell) =>
    typeof cell === "string"
      ? safe(cell)
      : cell.figure + (cell.stars ? `<sup>${cell.stars}</sup>` : "");
  const [head, ...bodies] = sections.map((rows, s) =>
    rows
      .map((row, i) => {
        const rules = `${s === 0 && i === 0 ? "border-top:1pt solid;" : ""}${i === rows.length - 1 ? "border-bottom:1pt solid;" : ""}`;
        const cells = row.map((cell, j) => {
          const [tag, scope] =
            (s === 0 || j === 0) && cell
              ? ["th", ` scope="${s === 0 ? "col" : "row"}"`]
              : ["td", ""];
          return `<${tag}${scope} style="${rules}padding:1pt 8pt;font-weight:normal;text-align:${j ? "center" : "left"}">${set(cell)}</${tag}>`;
        });
        return `<tr>${cells.join("")}</tr>`;
      })
      .join("\n"),
  );
  return [
    '<table style="border-collapse:collapse">',
    ...(caption ? [`<caption>${safe(caption)}</caption>`] : []),
    `<thead>\n${head}\n</thead>`,
    ...bodies.map((body) => `<tbody>\n${body}\n</tbody>`),
    "</table>",
    `<p style="font-size:9pt">${notes.map(safe).join(" ")}</p>`,
  ].join("\n");
}

function csv({ caption, sections, notes }: Layout): string {
  const filled = (cell: string) => sections[0][0].map((_, j) => (j ? "" : cell));
  const rows = [...sections.flat(), ...[...(caption ? [caption] : []), ...notes].map(filled)];
  const set = (cell: Cell) =>
    typeof cell === "string" ? inertText(cell) : plain(cell).replace(/(?<=\d),(?=\d)/g, "");
  return rows.map((row) => row.map((cell) => csvField(set(cell))).join(",")).join("\n");
}

export const FORMATS = { text, markdown, latex, html, csv };
