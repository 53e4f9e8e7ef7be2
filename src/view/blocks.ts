// What a result says, before it is set as text or as HTML.

const LINE_WIDTH = 96;

/** A bare string is a heading. A table's first row is its header. */
export type Block = string | { rows: string[][] } | { text: string; lead: string };

export function table(rows: string[][]): Block[] {
  return [{ rows }];
}

/** As text, later lines are indented as far as `lead` reaches. */
export function paragraph(text: string, lead = ""): Block[] {
  return [{ text, lead }];
}

/** Control characters in users' labels would otherwise reach the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    JSON.stringify(character)
      .slice(1, -1)
      .replace(/\p{Cc}/u, "?"),
  );
}

export function textOfBlocks(blocks: Block[]): string {
  return blocks
    .flatMap((block) =>
      typeof block === "string"
        ? printable(block)
        : "rows" in block
          ? aligned(block.rows)
          : wrapped(block.text, block.lead),
    )
    .join("\n");
}

/** The first column to the left, and the others to the right. */
export function aligned(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, j) => Math.max(...cells.map((row) => row[j].length)));
  return cells.map((row) => {
    const padded = row.map((cell, j) => (j ? cell.padStart(widths[j]) : cell.padEnd(widths[j])));
    return `  ${padded.join("   ")}`.trimEnd();
  });
}

function wrapped(text: string, lead: string): string[] {
  const lines = [lead];
  for (const word of printable(text).split(" ")) {
    const line = lines[lines.length - 1];
    if (line.length === lead.length) lines[lines.length - 1] += word;
    else if (line.length + word.length < LINE_WIDTH) lines[lines.length - 1] += ` ${word}`;
    else lines.push(" ".repeat(lead.length) + word);
  }
  return lines;
}
