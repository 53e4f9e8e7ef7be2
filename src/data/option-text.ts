// Options as people type them, in a flag or in a form.

import JSON5 from "json5";
import { InputError, show } from "../base/errors.js";
import { firstRepeated, type Input } from "../base/options.js";
import { parseNumber, parseTruth } from "./cells.js";

/** Text that does not parse is passed on as it is, for the library to refuse in its own words. */
export function parseFlag(name: string, input: Input, text: string): unknown {
  if (input === "assignments") return parseAssignments(name, text);
  const items = text.split(",").map((item) => item.trim());
  const number = parseNumber(text.trim());
  // Only the file can tell whether a comma between digits is a decimal mark.
  if (input === "codes" && /^[^[].*?(?<=\d),\d/.test(text)) return text;
  if (input === "columns" || input === "list" || input === "codes")
    return /^\s*(\[\s*["'{]|\{\s*("|\w+\s*:))/.test(text)
      ? parseJson(name, text)
      : items.filter(Boolean);
  if (input === "boolean") return Number.isNaN(parseTruth(text)) ? text : parseTruth(text) === 1;
  if (input === "number") return Number.isNaN(number) ? text : number;
  if (input === "numbers") return items.map((item) => parseFlag(name, "number", item));
  if (input === "folds") return Number.isNaN(number) ? (items[1] ? items : text) : number;
  if (input !== "learner" && input !== "json") return text;
  if (/^\s*[[{]/.test(text)) return parseJson(name, text);
  if (input === "learner") return items.length > 1 ? items : text;
  if (!text.includes("=")) return Number.isNaN(number) ? text : number;
  const pairs = items.map((item) => item.split("="));
  return Object.fromEntries(
    pairs.map(([key, value = ""]) => [key, parseFlag(key, "number", value)]),
  );
}

/** "a = log(x); b = x > 0". A comma also parts them, outside brackets and quotes. */
function parseAssignments(name: string, text: string): unknown {
  if (/^\s*\{/.test(text)) return parseJson(name, text);
  const parts = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|./gs)) {
    depth += Number("([".includes(token)) - Number(")]".includes(token));
    if (depth <= 0 && ",;\n".includes(token)) parts.push("");
    else parts[parts.length - 1] += token;
  }
  const pairs = parts
    .filter((part) => part.trim())
    .map((part) => {
      const [, quoted, plain, expression] =
        /^\s*(?:`([^`]+)`\s*|([^=<>!`]+))=(?!=)(.*)$/s.exec(part) ?? [];
      if (expression !== undefined) return [quoted ?? plain.trim(), expression.trim()];
      const message = `Option "${name}" needs name = expression, as in lwage = log(wage); got ${show(part.trim())}.`;
      throw new InputError("bad-option", message, { option: name });
    });
  const repeated = firstRepeated(pairs.map(([key]) => key));
  if (repeated === undefined) return Object.fromEntries(pairs);
  throw new InputError(
    "bad-option",
    `Option "${name}" defines ${show(repeated)} twice. Rename one.`,
    { option: name },
  );
}

function parseJson(name: string, text: string): unknown {
  try {
    return JSON5.parse(text);
  } catch (error) {
    const message = `Option "${name}" is not valid JSON (${(error as Error).message.replace("JSON5: ", "")}). Put double quotes around text, and in a shell single quotes around the whole.`;
    throw new InputError("bad-option", message, { option: name });
  }
}

/** Text that `parseFlag` reads as `value`. */
export function flagText(input: Input, value: unknown): string {
  if (typeof value !== "object") return String(value);
  if (input === "assignments")
    return Object.entries(value as object)
      .map(([key, expression]) => `${/^[\w.]+$/.test(key) ? key : `\`${key}\``} = ${expression}`)
      .join("; ");
  const isPlain =
    Array.isArray(value) &&
    value.every(
      (item) =>
        typeof item === "number" ||
        (typeof item === "string" && /^[^\s,[]([^,]*[^\s,])?$/.test(item)),
    );
  return isPlain && input !== "json" ? value.join(",") : JSON.stringify(value);
}
