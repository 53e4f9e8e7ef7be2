// Says which options of a call an error is about, so that a form can show it beside their fields.

import { InputError } from "../base/errors.js";
import { type Fields, isRecord } from "../base/options.js";
import { fold } from "../data/names.js";
import { columnsInTerm, wordsInDiagram } from "../data/terms.js";

type Options = Record<string, unknown>;

/** No option nests deeper than this, unless it holds itself. */
const DEEPEST = 8;

/** Runs a call. If it refuses its input, the error's `options` are all among `fields`. */
export async function withFaults<Result>(
  fields: Fields,
  given: unknown,
  call: () => Promise<Result>,
): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const options = optionsAtFault(error, fields, isRecord(given) ? given : {});
    // A column's problem is one object, thrown by every call that reads it, so it gets a copy.
    const copy = Object.setPrototypeOf(new Error(error.message), Object.getPrototypeOf(error));
    throw Object.assign(copy, error, { options, columns: [...error.columns], stack: error.stack });
  }
}

function optionsAtFault(error: InputError, fields: Fields, given: Options): string[] {
  const keys = Object.keys(fields).filter((key) => given[key] !== undefined);
  const isLearner = (key: string) => key === "learners" || fields[key].input === "learner";
  // A learner does not know which option gave it.
  const stated = error.options.flatMap((key) =>
    key === "learner" && given.learner === undefined ? [...keys.filter(isLearner), key] : key,
  );
  // Of several options that could be idle, only those that were given are.
  if (error.code === "unused-option")
    stated.sort((a, b) => Number(keys.includes(b)) - Number(keys.includes(a)));

  // A learner's name or a control's level may be spelt as a column is.
  const isWord = (key: string) =>
    typeof given[key] === "string" && !/^(column|folds|json)/.test(fields[key].input);
  const isList = (key: string) => Number(typeof given[key] !== "string");
  const roles = keys
    .filter((key) => !isWord(key) && !/^(table|code)$/.test(fields[key].input))
    .filter((key) => key !== "categorical")
    .sort((a, b) => isList(a) - isList(b));
  // Of two roles for one column, the place in a list is the likelier slip.
  if (error.code === "role-conflict") roles.reverse();

  const naming = error.columns.flatMap((column) => {
    const isAmong = (texts: string[]) =>
      texts.some((text) => [text, ...columnsInTerm(text)].map(fold).includes(fold(column)));
    const found = roles.filter((key) => key !== "derive" && isAmong(textsIn(given[key])));
    if (found.length > 0) return found;
    // These name columns without giving them a role.
    return keys.filter((key) => {
      const value = given[key];
      if (key === "graph") return isAmong(wordsInDiagram(String(value)));
      if (key === "categorical") return isAmong(textsIn(value));
      return roles.includes(key) && isRecord(value) && isAmong(Object.keys(value));
    });
  });
  return [...new Set([...stated, ...naming])].filter((key) => Object.hasOwn(fields, key));
}

/** A result names columns only in its own call, and a user's own learner names none. */
function textsIn(value: unknown, depth = 0): string[] {
  if (typeof value === "string") return [value];
  if (!value || typeof value !== "object" || ArrayBuffer.isView(value)) return [];
  if (depth === DEEPEST || "settings" in value || "fit" in value) return [];
  return Object.values(value).flatMap((part) => textsIn(part, depth + 1));
}
