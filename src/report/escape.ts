// Users' text, made safe for each format that Orthogon writes.

/** A spreadsheet would run text that starts like this as a formula. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;

const IN_LATEX: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  // A row that starts with one of these would be read as an argument of the line break before it.
  "[": "{[}",
  "]": "{]}",
  "*": "{*}",
  "×": "$\\times$",
  "²": "$^2$",
  "≤": "$\\le$",
  "≥": "$\\ge$",
  "−": "$-$",
};

/** For HTML and XML. It also replaces the characters that XML forbids. */
export function escaped(text: string): string {
  return text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

export function inertText(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function csvField(text: string): string {
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function latexText(text: string): string {
  return text.replace(
    /[\\~^<>|[\]*×²≤≥−&%$#_{}]/g,
    (character) => IN_LATEX[character] ?? `\\${character}`,
  );
}

export function markdownText(text: string): string {
  return text.replace(/[\\`*_[\]<>|&~$]/g, "\\$&");
}
