// The field of any option, made from its schema.

import type { ComponentChildren } from "preact";
import type { Value } from "../../../project/project.js";
import type { Entry } from "../../offers.js";
import type { Fault } from "../../protocol.js";
import { isObjectText, titleOf } from "../../state/values.js";
import {
  Button,
  type Choice,
  columnChoices,
  Field,
  type Labelled,
  Select,
  Text,
} from "../controls.js";
import { ColumnPicker } from "./column-picker.js";
import type { Known } from "./entries.js";
import { LearnerControl, MetricRows, Structured } from "./structured.js";

export interface Surroundings extends Known {
  taken?: string[];
  unusual?: string[];
  /** For an option that names one of a column's values. */
  levels?: Choice[];
  /** Why it cannot be set yet. */
  obstacle?: string;
}

interface Props {
  entry: Entry;
  value: Value;
  around: Surroundings;
  error?: string;
  onChange(value: Value): void;
  children?: ComponentChildren;
}

const WORDS: Record<string, string> = { true: "yes", false: "no" };

/** A message with each option that it quotes as the form titles it. A column of the same name stays as it is. */
export function inScreenWords(message: string, options: string[], columns: string[] = []): string {
  return message
    .replace(
      /(?:Option|the option) "(\w+)"(?: of (?:the file|\w+))?/g,
      (_, name) => `“${titleOf(name)}”`,
    )
    .replace(/"(\w+)"/g, (whole, name) =>
      options.includes(name) && !columns.includes(name) ? `“${titleOf(name)}”` : whole,
    );
}

/** The first of the options at fault that the form has, and the message for it. */
export function placed(
  fault: Fault | undefined,
  options: string[],
  columns?: string[],
): { option?: string; message?: string } {
  return {
    option: fault?.options.find((name) => options.includes(name)),
    message: fault && inScreenWords(fault.message, options, columns),
  };
}

/** One column, or with "few" as many as the user adds. */
function ColumnSelects({ entry, value, around, onChange, ...labelled }: Props & Labelled) {
  const chosen = value.length > 0 ? ([value].flat() as string[]) : [""];
  const choices = columnChoices(
    around.columns,
    around.codebook,
    entry.isRequired ? "Choose a column" : "None",
  );
  const title = titleOf(entry.name);
  return (
    <div class="line">
      <div class="stack">
        {chosen.map((column, k) => (
          <Select
            key={k}
            {...(k === 0 ? labelled : { "aria-label": `${title} ${k + 1}` })}
            value={column}
            choices={choices}
            onChange={(next) => onChange(chosen.with(k, next).filter(Boolean))}
          />
        ))}
      </div>
      {entry.input === "few" && chosen.at(-1) && (
        <Button
          class="small"
          aria-label={`Add another column to ${title.toLowerCase()}`}
          onClick={() => onChange([...chosen, ""])}
        >
          +
        </Button>
      )}
    </div>
  );
}

function ColumnList({ entry, value, around, onChange }: Props) {
  const { name } = entry;
  const chosen = value === "" ? [] : (value as string[]);
  const isTyped = (text: string) =>
    name === "metrics"
      ? isObjectText(text)
      : name === "fixedEffects" && !around.columns.includes(text);
  const [typed, ticked] = [chosen.filter(isTyped), chosen.filter((text) => !isTyped(text))];
  const setTyped = (texts: string[]) => onChange([...ticked, ...texts]);
  const picker = (
    <>
      <ColumnPicker
        {...around}
        title={titleOf(name).toLowerCase()}
        chosen={ticked}
        onChange={(names) => onChange([...names, ...typed])}
      />
      {name === "metrics" && (
        <MetricRows entry={entry} texts={typed} columns={around.columns} onChange={setTyped} />
      )}
      {name === "fixedEffects" && (
        <input
          type="text"
          aria-label="Combined fixed effects and trends"
          placeholder="state^year, state[year]"
          key={typed.join()}
          defaultValue={typed.join(", ")}
          onChange={({ currentTarget }) =>
            setTyped(
              currentTarget.value
                .split(",")
                .map((term) => term.trim())
                .filter((term) => term && !ticked.includes(term)),
            )
          }
        />
      )}
    </>
  );
  if (entry.isRequired || name === "covariates") return picker;
  return (
    <details class="folded">
      <summary>{chosen.join(", ") || "Choose columns"}</summary>
      {picker}
    </details>
  );
}

function Control({ labelled, ...props }: Props & { labelled: Labelled }) {
  const { entry, value, around, onChange } = props;
  const { input, fallback } = entry;
  if (around.obstacle)
    return (
      <Text
        {...labelled}
        aria-label={labelled.id ? undefined : titleOf(entry.name)}
        disabled
        value=""
        placeholder={around.obstacle}
        onChange={onChange}
      />
    );
  if (input === "column" || input === "few")
    return (
      <ColumnSelects
        entry={entry}
        value={value}
        around={around}
        onChange={onChange}
        {...labelled}
      />
    );
  if (input === "columns") return <ColumnList {...props} />;
  if (input === "learner")
    return (
      <LearnerControl
        entry={entry}
        value={value}
        known={around}
        onChange={onChange}
        {...labelled}
      />
    );
  if (input === "json")
    return <Structured entry={entry} value={value} known={around} onChange={onChange} />;
  const words = (choice: string) => WORDS[choice] ?? choice;
  const listed = input === "boolean" ? ["true", "false"] : entry.choices;
  const choices =
    around.levels ??
    listed
      ?.filter((choice) => choice !== fallback || choice === value)
      .map((choice): Choice => [choice, words(choice)]);
  if (!choices)
    return <Text {...labelled} value={String(value)} placeholder={fallback} onChange={onChange} />;
  return (
    <Select
      {...labelled}
      value={String(value)}
      choices={[["", fallback === undefined ? "automatic" : words(fallback)], ...choices]}
      onChange={onChange}
    />
  );
}

export function OptionField({ children, ...props }: Props) {
  const {
    entry: { name, input, description },
    error,
  } = props;
  return (
    <Field
      title={titleOf(name)}
      option={name}
      hint={description}
      error={error}
      isGroup={input === "columns" || input === "json"}
    >
      {(labelled) => (
        <>
          <Control {...props} labelled={labelled} />
          {children}
        </>
      )}
    </Field>
  );
}

/** The fields of options that are held by name. A fault that belongs to none of them follows. */
export function OptionFields({
  entries,
  values,
  around,
  fault,
  onChange,
}: {
  entries: Entry[];
  values: Record<string, Value>;
  around: Surroundings;
  fault?: Fault;
  onChange(values: Record<string, Value>): void;
}) {
  const { option, message } = placed(
    fault,
    entries.map(({ name }) => name),
    around.columns,
  );
  return (
    <>
      <div class="fields">
        {entries.map((entry) => (
          <OptionField
            key={entry.name}
            entry={entry}
            value={values[entry.name] ?? ""}
            around={around}
            error={option === entry.name ? message : undefined}
            onChange={(value) => onChange({ ...values, [entry.name]: value })}
          />
        ))}
      </div>
      {message && !option && (
        <p class="error" role="alert">
          {message}
        </p>
      )}
    </>
  );
}
