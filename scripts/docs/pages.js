// The pages of the docs. A generated part stands between <!-- name --> and <!-- /name -->.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";

export function markdownTable(header, rows) {
  return [header, header.map(() => "---"), ...rows]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "examples/README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file.replaceAll("\\", "/")}`),
].sort();

export const textOf = (page) => readFileSync(page, "utf8");

export function withPart(content, name, text) {
  const [open, close] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const [start, end] = [content.indexOf(open), content.indexOf(close)];
  if (start < 0 || end < 0) throw new Error(`The page needs the markers ${open} and ${close}.`);
  return `${content.slice(0, start)}${open}\n${text}\n${content.slice(end)}`;
}

/** Prints `text`, and puts it between the markers for `name`. */
export function publish(page, name, text, { quiet = false } = {}) {
  if (!quiet) console.log(`\n${name}\n\n${text}`);
  writeFileSync(page, withPart(textOf(page), name, text));
}

/** The page that shows a study of validation. Benchmarks have names of their own. */
export function pageOfStudy(name) {
  const found = PAGES.filter(
    (page) => page !== "docs/performance.md" && textOf(page).includes(`<!-- ${name} -->`),
  );
  if (found.length !== 1)
    throw new Error(`One page must have the marker <!-- ${name} -->, and ${found.length} do.`);
  return found[0];
}

export function publishStudy(name, text, options) {
  publish(pageOfStudy(name), name, text, options);
}

/** The entries named on the command line, or all of them. */
export function chosen(entries) {
  const names = process.argv.slice(2).filter((name) => !name.startsWith("--"));
  const unknown = names.find((name) => !Object.hasOwn(entries, name));
  if (unknown)
    throw new Error(`No entry "${unknown}". Choose from ${Object.keys(entries).join(", ")}.`);
  return Object.entries(entries).filter(([name]) => names.length === 0 || names.includes(name));
}
