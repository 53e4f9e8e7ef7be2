// From what a form's fields hold to options, and back.

import { InputError, show } from "../../base/errors.js";
import { firstRepeated, type Input, isRecord } from "../../base/options.js";
import { flagText, parseFlag } from "../../data/option-text.js";
import type { Options, Pair, Value } from "../../project/project.js";
import type { Entry } from "../offers.js";

export const isRole = ({ input }: Entry): boolean => ["column", "columns", "few"].includes(input);

export function isPairs(value: Value): value is Pair[] {
  return Array.isArray(value) && Array.isArray(value[0]);
}

/** "firstTreated" is "First treated". */
export function titleOf(name: string): string {
  return (
    name[0].toUpperCase() + name.slice(1).replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
  );
}

/** As it is typed in a flag. A metric that is made from columns is its JSON. */
export function valueText(value: Value): string {
  if (typeof value === "string") return value;
  return (isPairs(value) ? value.map((pair) => pair.filter(Boolean).join(" = ")) : value).join(
    ", ",
  );
}

export const isObjectText = (text: string): boolean => /^\{"outcome":/.test(text);

/** The value of one entry, from its text. */
export function entryValue(name: string, text: string): unknown {
  return /^(true|false)$/.test(text)
    ? text === "true"
    : parseFlag(name, /^[[{]/.test(text) ? "json" : "number", text);
}

export const entryText = (value: unknown): string =>
  typeof value === "object" ? JSON.stringify(value) : String(value ?? "");

function objectOf({ name }: Entry, pairs: Pair[]): unknown {
  const filled = pairs
    .filter(([, text]) => text.trim())
    .map(([key, text]) => [key, entryValue(name, text.trim())] as const);
  const refusal = (message: string) => new InputError("bad-option", message, { option: name });
  if (filled.length === 0)
    return name === "functional" && pairs[0][0] === "derivative" ? "derivative" : undefined;
  if (name === "otherRegimes") return filled.map(([, history]) => history);
  if (filled.some(([key]) => !key))
    throw refusal(`An entry of "${name}" has a value and no name. Name it, or remove it.`);
  if (name === "policies") return filled.map(([key, value]) => ({ [key]: value }));
  const twice = firstRepeated(filled.map(([key]) => key));
  if (twice) throw refusal(`${show(twice)} is in "${name}" twice. Remove one.`);
  return Object.fromEntries(filled);
}

/** Undefined stands for the default. */
export function optionOf(entry: Entry, value: Value): unknown {
  const { name, input } = entry;
  if (isPairs(value)) return objectOf(entry, value);
  if (isRole(entry)) {
    const names = [value].flat().filter(Boolean);
    const items =
      name === "metrics"
        ? names.map((text) => (isObjectText(text) ? JSON.parse(text) : text))
        : names;
    return input === "column" || names.length === 0 ? names[0] : items;
  }
  // A delimiter may be a space.
  const text = name === "delimiter" ? String(value) : String(value).trim();
  return text === "" ? undefined : parseFlag(name, input as Input, text);
}

export function optionsFrom(entries: Entry[], valueIn: (entry: Entry) => Value): Options {
  const given = entries.flatMap((entry) => {
    const option = optionOf(entry, valueIn(entry));
    if (option !== undefined) return [[entry.name, option]];
    if (!entry.isRequired) return [];
    // No covariates suit an experiment.
    if (entry.name === "covariates") return [[entry.name, []]];
    const message = isRole(entry)
      ? `Choose a column for "${entry.name}".`
      : `Fill in "${entry.name}".`;
    throw new InputError("missing-option", message, { option: entry.name });
  });
  return Object.fromEntries(given);
}

export function valueFrom(entry: Entry, option: unknown): Value {
  if (option === undefined) return "";
  if (isRole(entry))
    return [option].flat().map((item) => {
      if (!isRecord(item)) return String(item);
      const { outcome, ...rest } = item;
      return JSON.stringify({ outcome, ...rest });
    });
  const pairsOf = (object: object) =>
    Object.entries(object).map(([key, value]): Pair => [key, entryText(value)]);
  if (entry.name === "otherRegimes" && Array.isArray(option) && option.length > 0)
    return option.map((history): Pair => ["", entryText(history)]);
  if (entry.name === "functional" && option === "derivative") return [[option, ""]];
  if (isRecord(option) && Object.keys(option).length > 0) return pairsOf(option);
  const isSimple =
    Array.isArray(option) &&
    option.every((item) => isRecord(item) && Object.keys(item).length === 1);
  return entry.name === "policies" && isSimple
    ? option.flatMap(pairsOf)
    : flagText(entry.input as Input, option);
}
