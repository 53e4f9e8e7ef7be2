// The public declarations, read from the built package.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const withoutComments = (text) => text.replace(/\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm, "");
const read = (file) =>
  readFileSync(file, "utf8").replace(/^( *\/\*\*.*\n)?\s*(private |#private).*\n/gm, "");
export const source = (file) => withoutComments(read(file));

const KEYWORD = "(?:export|import|declare|type|interface) ";
/** Before a statement's comment, or else before the statement. */
const STATEMENT_START = new RegExp(
  String.raw`^(?=/\*\*(?:(?!\*/)[^])*\*/\n${KEYWORD})|(?<!\*/\n)^(?=${KEYWORD})`,
  "m",
);

/** Each statement as it is written, with its comments, by its text on one line. */
export const written = new Map();
const statements = new Map();

/** The statements of a declaration file, each on one line. */
function statementsOf(file) {
  if (statements.has(file)) return statements.get(file);
  const parts = read(file)
    .replace(/import\("[^"]+"\)\./g, "")
    .split(STATEMENT_START);
  const lines = parts.map((part) => withoutComments(part).replace(/\s+/g, " ").trim());
  for (const [k, line] of lines.entries()) written.set(line, parts[k].trim());
  return statements.set(file, lines).get(file);
}

/** The names that a file imports or exports again, each with its name in the file it comes from. */
export function linksIn(file) {
  return statementsOf(file).flatMap((statement) => {
    const [, kind, names, path] =
      /^(export|import) (?:type )?(?:\{(.*)\}|\*) from "(\..+)\.js"/.exec(statement) ?? [];
    if (!path) return [];
    const from = join(dirname(file), `${path}.d.ts`);
    return (names?.split(",") ?? typesOf(from).names).map((entry) => {
      const [original, name = original] = entry.replace("type ", "").trim().split(" as ");
      return { kind, name, original, file: from };
    });
  });
}

export const declaredBy = (statement) =>
  /^(?:export )?(?:declare )?(?:abstract )?(?:function|class|interface|type|const) (\w+)/.exec(
    statement,
  )?.[1];
/** These are no part of the interface, or are spelt out as options below. */
const OPAQUE =
  /^(Conditional|FittedLaw|KeptFits|Member|Encoding|OptionsOf|Resolved|Field|Kind|Resumable|[a-z]\w*Options|[A-Z_]+)$/;

/** A name's declaration, and those of the types that it mentions. */
export function collect(file, name, found) {
  const link = linksIn(file).find((link) => link.name === name);
  if (link) return collect(link.file, link.original, found);
  const statement = statementsOf(file).find((statement) => declaredBy(statement) === name);
  if (!statement || found.has(statement)) return;
  found.add(statement);
  for (const word of new Set(statement.match(/\b[A-Z]\w+/g)))
    if (!OPAQUE.test(word)) collect(file, word, found);
}

function typesOf(file) {
  const names = [
    ...linksIn(file)
      .filter(({ kind }) => kind === "export")
      .map(({ name }) => name),
    ...statementsOf(file)
      .filter((statement) => statement.startsWith("export "))
      .map(declaredBy),
  ].filter(Boolean);
  return { file, names: names.sort() };
}

/** Each entry of the package, with its file of types and the names that it exports. */
export function subpaths() {
  const { exports: entries } = JSON.parse(readFileSync("package.json", "utf8"));
  return Object.entries(entries).flatMap(([path, { types }]) =>
    types ? { path, ...typesOf(types) } : [],
  );
}
