// Names and values, as an expression writes them.

import type { Level } from "../column.js";

const KEYWORDS = /^(and|or|not|in|true|false|null)$/i;

export function nameText(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !KEYWORDS.test(name) ? name : `\`${name}\``;
}

export function levelText(level: Level): string {
  return typeof level === "number" ? String(level) : `'${level.replace(/['\\]/g, "\\$&")}'`;
}
