import { readFileSync, writeFileSync } from "node:fs";

export function markdownTable(header, rows) {
  return [header, header.map(() => "---"), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

/** Prints `text`, and puts it between the markers for `name` in a page of the docs. */
export function publish(page, name, text, { quiet = false } = {}) {
  if (!quiet) console.log(`\n${name}\n\n${text}`);
  const [open, close] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const content = readFileSync(page, "utf8");
  const [start, end] = [content.indexOf(open), content.indexOf(close)];
  if (start < 0 || end < 0) throw new Error(`${page} needs the markers ${open} and ${close}.`);
  writeFileSync(page, `${content.slice(0, start)}${open}\n${text}\n${content.slice(end)}`);
}

/** The entries named on the command line, or all of them. */
export function chosen(entries) {
  const names = process.argv.slice(2).filter((name) => !name.startsWith("--"));
  const unknown = names.find((name) => !Object.hasOwn(entries, name));
  if (unknown)
    throw new Error(`No entry "${unknown}". Choose from ${Object.keys(entries).join(", ")}.`);
  return Object.entries(entries).filter(([name]) => names.length === 0 || names.includes(name));
}
