// Controls for one entry of an option, where its value is itself a list or an object.

import type { FunctionComponent } from "preact";
import { useState } from "preact/hooks";
import { conjoined } from "../../../base/errors.js";
import { parseFlag } from "../../../data/option-text.js";
import type { Codebook } from "../../../project/codebook.js";
import { titleOf } from "../../state/values.js";
import { type Choice, columnChoices, Select, Text } from "../controls.js";
import { ColumnPicker } from "./column-picker.js";

export interface Known {
  columns: string[];
  codebook: Codebook;
  /** The treatment's values. */
  arms?: string[];
}

interface Props {
  /** Names the entry for assistive technology. */
  name: string;
  /** Undefined while the entry is empty. It may be anything that was once typed. */
  value: unknown;
  known: Known;
  onChange(value: unknown): void;
}

export type EntryControl = FunctionComponent<Props>;

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

/** Text that stays as it was typed for as long as it stands for the value, so that "0." can become "0.5". */
function Parsed({
  value,
  parse,
  format,
  onChange,
  ...rest
}: Pick<Props, "value" | "onChange"> & {
  parse(text: string): unknown;
  format(value: unknown): string;
  "aria-label": string;
  placeholder: string;
}) {
  const [typed, setTyped] = useState("");
  const read = (text: string) => (text.trim() ? parse(text) : undefined);
  return (
    <Text
      {...rest}
      value={format(read(typed)) === format(value) ? typed : format(value)}
      onChange={(text) => [setTyped(text), onChange(read(text))]}
    />
  );
}

const parseItem = (text: string) => parseFlag("", "number", text.trim());
const itemsOf = (text: string) =>
  text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
const parseList = (text: string) => itemsOf(text).map(parseItem);

/** "a = 1, 2; b = 3". */
const parseNamed = (text: string, parse: (text: string) => unknown) =>
  Object.fromEntries(
    text
      .split(";")
      .filter((part) => part.trim())
      .map((part) => {
        const [key, ...value] = part.split("=");
        return [key.trim(), parse(value.join("="))];
      }),
  );

function formatValue(value: unknown): string {
  if (Array.isArray(value))
    return value.map((item) => (typeof item === "object" ? JSON.stringify(item) : item)).join(", ");
  if (typeof value !== "object" || !value) return String(value ?? "");
  return Object.entries(value)
    .map(([key, entry]) => `${key} = ${formatValue(entry)}`)
    .join("; ");
}

function typed(placeholder: string, parse: (text: string) => unknown): EntryControl {
  return ({ name, value, onChange }) => (
    <Parsed
      aria-label={`Value of ${name}`}
      placeholder={placeholder}
      value={value}
      parse={parse}
      format={formatValue}
      onChange={onChange}
    />
  );
}

export const History = typed("0 or 1 for each period, as in 0, 1, 1", parseList);

export const LEARNER_SETTINGS: Record<string, EntryControl> = {
  hidden: typed("32, 32", parseList),
  learners: typed("glm, boosting", itemsOf),
  codes: typed("Columns, with commas between", (text) =>
    text.includes("=") ? parseNamed(text, itemsOf) : itemsOf(text),
  ),
  groups: typed("diabetes = E10, E11; asthma = J45", (text) => parseNamed(text, itemsOf)),
  penaltyFactors: typed("age = 0; income = 2", (text) => parseNamed(text, parseItem)),
  space: typed("minLeaf = 5, 20; mtry = 2, 4", (text) => parseNamed(text, parseList)),
};

/** A treatment and an exposure, and perhaps another such cell to subtract. */
export function Contrast({ name, value, onChange }: Props) {
  const cells = listIn(value).map(listIn);
  const line = (k: number, title: string, choices: Choice[]) => {
    const [treated = "", exposure = ""] = cells[k] ?? [];
    const change = (cell: unknown[]) =>
      onChange(
        cell[0] === "" ? (k > 0 ? cells.slice(0, k) : undefined) : cells.toSpliced(k, 1, cell),
      );
    return (
      <div class="line">
        <Select
          aria-label={`Treatment of ${title}`}
          value={String(treated)}
          choices={choices}
          onChange={(next) => change([next && Number(next), exposure])}
        />
        {treated !== "" && (
          <Parsed
            aria-label={`Exposure of ${title}`}
            placeholder="Exposure"
            value={exposure}
            parse={parseItem}
            format={formatValue}
            onChange={(next) => change([treated, next ?? ""])}
          />
        )}
      </div>
    );
  };
  return (
    <div class="stack entry">
      {line(0, name, [
        ["", "Choose"],
        ["1", "treated, at"],
        ["0", "untreated, at"],
      ])}
      {cells.length > 0 &&
        line(1, `what ${name} subtracts`, [
          ["", "alone"],
          ["1", "less treated, at"],
          ["0", "less untreated, at"],
        ])}
    </div>
  );
}

/** An object with one field changed. An empty field is left out, and an empty object is undefined. */
function withField(object: unknown, key: string, value: string | string[]): object | undefined {
  const fields = Object.entries<string | string[]>({ ...Object(object), [key]: value });
  const filled = fields.filter(([, { length }]) => length > 0);
  return filled.length > 0 ? Object.fromEntries(filled) : undefined;
}

export function Resolution({ name, value, known, onChange }: Props) {
  return (
    <div class="stack entry">
      {["outcomes", "covariates"].map((key) => {
        const chosen = listIn(Object(value)[key]).map(String);
        return (
          <details class="folded" key={key}>
            <summary>{`${titleOf(key)}: ${conjoined(chosen, 5) || "choose columns"}`}</summary>
            <ColumnPicker
              columns={known.columns}
              codebook={known.codebook}
              title={`the ${key} of ${name}`}
              chosen={chosen}
              onChange={(names) => onChange(withField(value, key, names))}
            />
          </details>
        );
      })}
    </div>
  );
}

/** The columns that hold one arm's own predictions. */
export function Predictions({ name, value, known: { columns, codebook }, onChange }: Props) {
  return (
    <div class="stack entry">
      {["mean", "lowerQuantile", "upperQuantile", "lowerMean", "upperMean"].map((key) => (
        <div class="line" key={key}>
          <span>{titleOf(key)}</span>
          <Select
            aria-label={`${titleOf(key)} of ${name}`}
            value={String(Object(value)[key] ?? "")}
            choices={columnChoices(columns, codebook, "Choose a column")}
            onChange={(column) => onChange(withField(value, key, column))}
          />
        </div>
      ))}
    </div>
  );
}
