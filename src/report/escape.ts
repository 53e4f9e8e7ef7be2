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

/** Replaces the characters that XML forbids. */
export function legalInXml(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/gu, "\ufffd");
}

/** For HTML and XML. */
export function escaped(text: string): string {
  return legalInXml(text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`));
}

const RIGHT_TO_LEFT =
  "\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc\\u{10800}-\\u{10fff}\\u{1e800}-\\u{1efff}";
/** Words of such a script, with the digits and the joining marks of a name. */
const RIGHT_TO_LEFT_RUN = new RegExp(
  `[${RIGHT_TO_LEFT}](?:[${RIGHT_TO_LEFT}\\p{M}\\d_]|[ \\-.'"/\\u200c\\u200d]+[${RIGHT_TO_LEFT}])*`,
  "gu",
);

/** Keeps Hebrew or Arabic from reordering the numbers and signs around it (Unicode Standard Annex 9). */
export function isolated(text: string): string {
  return text
    .replace(/[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g, "")
    .replace(RIGHT_TO_LEFT_RUN, "\u2068$&\u2069");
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
