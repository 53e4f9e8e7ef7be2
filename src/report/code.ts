// The TypeScript and the command that give a result again.

import { type Field, isRecord, kebabCase, parseOptions } from "../base/options.js";
import { dialectOptions } from "../data/dialect.js";
import { flagText } from "../data/option-text.js";
import type { Method } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import { LEARNER_OPTIONS } from "../learners/options.js";

/** Where the rows came from: a file, read with these options; or a method's simulated design. */
export type Origin =
  | { file: string; dialect?: Record<string, unknown>; tables?: Record<string, string> }
  | { example: string; seed?: number };

/** A learner's spec without its defaults, or just its name. */
function brief(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(brief);
  if (!isRecord(value)) return value;
  if (value.type === "stack") return brief(value.learners);
  const fields: Record<string, Field> = LEARNER_OPTIONS[value.type as "ols"] ?? {};
  const kept = Object.entries(value).filter(
    ([key, entry]) =>
      entry !== undefined && JSON.stringify(entry) !== JSON.stringify(fields[key]?.fallback),
  );
  return kept.length === 1 && kept[0][0] === "type"
    ? value.type
    : Object.fromEntries(kept.map(([key, entry]) => [key, brief(entry)]));
}

/** The settings that differ from the defaults. */
export function changedSettings(
  { settings }: Result,
  { options: fields }: Method,
): Record<string, unknown> {
  const changed = Object.entries(fields).flatMap(([name, field]) => {
    const value = settings[name];
    if (value === undefined || field.input === "code" || (name === "repeats" && value === 1))
      return [];
    const usual =
      field.fallback === undefined ? undefined : parseOptions(name, { [name]: field }, {})[name];
    return JSON.stringify(value) === JSON.stringify(usual)
      ? []
      : [[name, field.input === "learner" || name === "learners" ? brief(value) : value]];
  });
  return Object.fromEntries(changed);
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (!isRecord(value)) return JSON.stringify(value);
  return `{ ${Object.entries(value)
    .map(
      ([key, entry]) =>
        `${/^[a-z]\w*$/i.test(key) ? key : `[${JSON.stringify(key)}]`}: ${literal(entry)}`,
    )
    .join(", ")} }`;
}

/** For a POSIX shell. */
function quoted(text: string): string {
  return /^[\w.,:/=+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function flagsOf(fields: Record<string, Field>, options: Record<string, unknown>): string[] {
  return Object.entries(options).map(([name, value]) => {
    const { input } = fields[name];
    if (typeof value === "boolean" && input === "boolean")
      return `--${value ? "" : "no-"}${kebabCase(name)}`;
    const text = flagText(input, input === "columns" ? [value].flat() : value);
    return `--${kebabCase(name)}${text.startsWith("-") ? "=" : " "}${quoted(text)}`;
  });
}

export function codeOf(
  result: Result,
  method: Method,
  origin: Origin,
): { script: string; command: string } {
  const { name, options: fields } = method;
  const options = changedSettings(result, method);
  const isFile = "file" in origin;
  const dialect = (isFile && origin.dialect) || {};
  // The command line reads these as text too, which keeps ids such as 007 and 7 apart.
  const labels = [options.categorical, options.cluster, options.strata]
    .flat()
    .filter(
      (entry) => entry !== undefined && !Object.hasOwn(options.derive ?? {}, entry as string),
    );
  const reading = { ...dialect, ...(labels.length > 0 && { categorical: labels }) };
  const withOptions = (first: string, entry: object) =>
    [first, ...(Object.keys(entry).length > 0 ? [entry] : [])].map(literal).join(", ");
  const tables = Object.keys(fields).filter((key) => fields[key].input === "table");
  const tableFile = (key: string) => (isFile && origin.tables?.[key]) || `${key}.csv`;
  const script = [
    `import { ${name}, summary } from "orthogon";`,
    isFile
      ? 'import { readTable } from "orthogon/io";'
      : 'import { simulate } from "orthogon/simulate";',
    "",
    isFile
      ? `const data = await readTable(${withOptions(origin.file, reading)});`
      : `const { data${tables.length > 0 ? ", options" : ""} } = await simulate(${withOptions(origin.example, origin.seed ? { seed: origin.seed } : {})});`,
    `const result = await ${name}(data, {`,
    ...Object.entries(options).map(([key, value]) => `  ${key}: ${literal(value)},`),
    ...tables.map(
      (key) =>
        `  ${key}: ${isFile ? `await readTable(${literal(tableFile(key))})` : `options.${key}`},`,
    ),
    "});",
    "console.log(summary(result));",
  ];
  const file = isFile ? quoted(origin.file.replace(/^-(?=.)/, "./-")) : "sample.csv";
  const command = [
    `npx orthogon ${kebabCase(name)} ${file}`,
    ...flagsOf(fields, options),
    ...tables.map((key) => `--${key} ${quoted(tableFile(key))}`),
    ...flagsOf(dialectOptions, dialect),
  ].join(" \\\n  ");
  const drawing = isFile
    ? ""
    : `npx orthogon simulate ${kebabCase(origin.example)}${origin.seed ? ` --seed=${origin.seed}` : ""}${tables.map((key) => ` --${key} ${key}.csv`).join("")} > sample.csv\n`;
  return { script: script.join("\n"), command: drawing + command };
}
