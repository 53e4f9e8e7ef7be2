// The plain controls that every screen uses.

import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { grouped } from "../../base/errors.js";
import { fold } from "../../data/names.js";
import { type Codebook, labelOf } from "../../project/codebook.js";
import type { Fault } from "../protocol.js";
import { hrefOf, route } from "./route.js";

export type Choice = [value: string, text: string];

/** What ties a control to its label, its hint and its error. */
export interface Labelled {
  id?: string;
  disabled?: boolean;
  "aria-label"?: string;
  "aria-describedby"?: string;
  "aria-invalid"?: boolean;
}

export const count = (value: number): string => grouped(String(value));

export function nameIn(codebook: Codebook, column: string): string {
  const label = labelOf(codebook, column);
  return label === column ? column : `${label} (${column})`;
}

export function columnChoices(columns: string[], codebook: Codebook, none: string): Choice[] {
  return [["", none], ...columns.map((column): Choice => [column, nameIn(codebook, column)])];
}

export function Button({
  onClick,
  children,
  ...rest
}: Labelled & {
  onClick(): unknown;
  class?: string;
  "aria-pressed"?: boolean;
  children: ComponentChildren;
}) {
  return (
    <button type="button" onClick={() => onClick()} {...rest}>
      {children}
    </button>
  );
}

/** A value that is not among the choices is shown all the same, since it is what would run. */
export function Select({
  value,
  choices,
  onChange,
  ...rest
}: Labelled & { value: string; choices: Choice[]; onChange(value: string): void }) {
  const all: Choice[] = choices.some(([known]) => known === value)
    ? choices
    : [...choices, [value, `${value} (not found)`]];
  return (
    <select value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)} {...rest}>
      {all.map(([known, text]) => (
        <option key={known} value={known}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function Text({
  value,
  onChange,
  suggestions,
  ...rest
}: Labelled & {
  value: string;
  onChange(value: string): void;
  placeholder?: string;
  suggestions?: string[];
}) {
  const list = useId();
  return (
    <>
      <input
        type="text"
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
        list={suggestions && list}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        {...rest}
      />
      {suggestions && (
        <datalist id={list}>
          {suggestions.map((text) => (
            <option key={text} value={text} />
          ))}
        </datalist>
      )}
    </>
  );
}

export function Lines({
  value,
  onChange,
  ...rest
}: Labelled & {
  value: string;
  onChange(value: string): void;
  placeholder?: string;
  rows?: number;
  class?: string;
}) {
  return (
    <textarea
      value={value}
      onInput={({ currentTarget }) => onChange(currentTarget.value)}
      {...rest}
    />
  );
}

export function Check({
  isOn,
  onChange,
  name,
  children,
}: {
  isOn: boolean;
  onChange(isOn: boolean): void;
  name?: string;
  children: ComponentChildren;
}) {
  return (
    <label class="check">
      <input
        type={name ? "radio" : "checkbox"}
        name={name}
        checked={isOn}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

/** The field is cleared, so that the same file can be chosen again once it has been mended. */
export function FileButton({
  onFile,
  class: kind = "button",
  children,
}: {
  onFile(file: File): void;
  class?: string;
  children: ComponentChildren;
}) {
  return (
    <label class={kind}>
      <input
        type="file"
        class="unseen"
        onChange={({ currentTarget }) => {
          const [file] = currentTarget.files ?? [];
          currentTarget.value = "";
          if (file) onFile(file);
        }}
      />
      {children}
    </label>
  );
}

interface FieldProps {
  title: ComponentChildren;
  option?: string;
  hint?: string;
  error?: string;
  /** Set if it holds several controls. */
  isGroup?: boolean;
  children(labelled: Labelled): ComponentChildren;
}

export function Field({ title, option, hint, error, isGroup, children }: FieldProps) {
  const id = useId();
  const described = { "aria-describedby": `${id}-about`, "aria-invalid": error ? true : undefined };
  const about = (
    <div id={`${id}-about`}>
      {error && (
        <p class="error" role="alert">
          {error}
        </p>
      )}
      {hint && <p class="hint">{hint}</p>}
    </div>
  );
  const shared = {
    class: `field${error ? " at-fault" : ""}${isGroup ? " wide" : ""}`,
    "data-option": option,
  };
  return isGroup ? (
    <fieldset {...shared} aria-describedby={described["aria-describedby"]}>
      <legend>{title}</legend>
      {children({})}
      {about}
    </fieldset>
  ) : (
    <div {...shared}>
      <label for={id}>{title}</label>
      {children({ id, ...described })}
      {about}
    </div>
  );
}

export function Problem({ fault, retry }: { fault?: Fault; retry?(): void }) {
  if (!fault) return null;
  const isPassing = retry && (!fault.code || fault.code === "cancelled");
  return (
    <p class="error" role="alert">
      {fault.message}{" "}
      {isPassing && (
        <Button class="small" onClick={retry}>
          Try again
        </Button>
      )}
    </p>
  );
}

export function Link({
  to,
  class: kind,
  isCurrent = route.value === to,
  children,
}: {
  to: string;
  class?: string;
  isCurrent?: boolean;
  children: ComponentChildren;
}) {
  return (
    <a href={hrefOf(to)} class={kind} aria-current={isCurrent ? "page" : undefined}>
      {children}
    </a>
  );
}

const PAGE_SIZE = 80;

/** Any number of columns, a page at a time. */
export function usePaged(
  columns: string[],
  codebook: Codebook,
  label = "Find a column",
): [shown: string[], controls: ComponentChildren] {
  const [wanted, setWanted] = useState("");
  const [page, setPage] = useState(0);
  const matching = columns.filter(
    (name) => !wanted || fold(nameIn(codebook, name)).includes(fold(wanted)),
  );
  const from = Math.min(page * PAGE_SIZE, Math.max(matching.length - 1, 0));
  const shown = matching.slice(from, from + PAGE_SIZE);
  const controls = columns.length > PAGE_SIZE / 4 && (
    <div class="row">
      <Text
        aria-label={label}
        placeholder={label}
        value={wanted}
        onChange={(text) => [setWanted(text), setPage(0)]}
      />
      <span class="hint">
        {shown.length > 0
          ? `${from + 1} to ${from + shown.length} of ${count(matching.length)}`
          : "None is found."}
      </span>
      {matching.length > PAGE_SIZE && (
        <>
          <Button class="small repeats" disabled={page === 0} onClick={() => setPage(page - 1)}>
            Earlier columns
          </Button>
          <Button
            class="small repeats"
            disabled={from + PAGE_SIZE >= matching.length}
            onClick={() => setPage(page + 1)}
          >
            Later columns
          </Button>
        </>
      )}
    </div>
  );
  return [shown, controls];
}

/** Rows that can be added to and removed from. */
export function Rows<Item>({
  items,
  onChange,
  noun,
  children,
}: {
  items: Item[];
  onChange(items: Item[]): void;
  noun: string;
  children(item: Item, change: (item: Item) => void, name: string): ComponentChildren;
}) {
  return (
    <>
      {items.map((item, k) => (
        <div class="line" key={k}>
          {children(item, (changed) => onChange(items.with(k, changed)), `${noun} ${k + 1}`)}
          <Button
            class="small"
            aria-label={`Remove ${noun} ${k + 1}`}
            onClick={() => onChange(items.toSpliced(k, 1))}
          >
            ×
          </Button>
        </div>
      ))}
    </>
  );
}
