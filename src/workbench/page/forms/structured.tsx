// Controls for the options that the library takes as objects.

import { attempt } from "../../../base/errors.js";
import type { Pair, Value } from "../../../project/project.js";
import { type Entry, KEYS, LEARNERS } from "../../offers.js";
import {
  entryText,
  entryValue,
  isPairs,
  optionOf,
  titleOf,
  valueFrom,
} from "../../state/values.js";
import { Button, Check, type Choice, type Labelled, Rows, Select, Text } from "../controls.js";
import {
  Contrast,
  type EntryControl,
  History,
  type Known,
  LEARNER_SETTINGS,
  Predictions,
  Resolution,
} from "./entries.js";

interface Props {
  entry: Entry;
  value: Value;
  known: Known;
  onChange(value: Value): void;
}

interface Shape {
  /** Without them, the user names each entry. */
  keys?: string[];
  suggestions?: string[];
  isSingle?: boolean;
  /** Set for a list, whose entries have no names. */
  isList?: boolean;
  /** For the entries whose value is more than a word or a number. */
  controlOf?(key: string): EntryControl | undefined;
}

function shapeOf({ name }: Entry, { columns, arms }: Known): Shape | undefined {
  const shapes: Record<string, Shape> = {
    functional: {
      keys: ["derivative", "shift", "setTo", "policy", "weightedDerivative"],
      suggestions: columns,
      isSingle: true,
    },
    policies: { keys: ["level", "chance", "shift", "policy"], suggestions: columns },
    split: { keys: arms },
    cost: { keys: arms },
    prior: { keys: ["mean", "sd"] },
    chanceRatios: { keys: ["lower", "upper"], suggestions: columns },
    reference: { keys: columns },
    limits: { keys: KEYS.limits },
    learners: { keys: KEYS.learners, suggestions: Object.keys(LEARNERS) },
    contrasts: { controlOf: () => Contrast },
    resolutions: { controlOf: () => Resolution },
    nuisances: { keys: arms, controlOf: () => Predictions },
    otherRegimes: { isList: true, controlOf: () => History },
  };
  return shapes[name];
}

const asChoices = (keys: string[], none: string): Choice[] => [
  ["", none],
  ...keys.map((key): Choice => [key, key]),
];

function Pairs({
  pairs,
  shape,
  noun,
  known,
  onChange,
}: {
  pairs: Pair[];
  shape: Shape;
  noun: string;
  known: Known;
  onChange(pairs: Pair[]): void;
}) {
  const { keys, suggestions, isSingle, isList, controlOf } = shape;
  const line = ([key, text]: Pair, change: (pair: Pair) => void, name: string) => {
    const naming = {
      "aria-label": name,
      value: key,
      onChange: (next: string) => change([next, text]),
    };
    const Control = controlOf?.(key);
    return (
      <>
        {keys ? (
          <Select {...naming} choices={asChoices(keys, "Choose")} />
        ) : (
          !isList && <Text {...naming} placeholder="Name" />
        )}
        {Control ? (
          <Control
            name={name}
            known={known}
            value={attempt(() => entryValue(key, text)) || undefined}
            onChange={(value) => change([key, entryText(value)])}
          />
        ) : (
          <Text
            aria-label={`Value of ${name}`}
            placeholder="Value"
            value={text}
            suggestions={suggestions}
            onChange={(next) => change([key, next])}
          />
        )}
      </>
    );
  };
  if (isSingle)
    return <div class="line">{line(pairs[0] ?? ["", ""], (pair) => onChange([pair]), noun)}</div>;
  return (
    <>
      <Rows items={pairs} noun={noun} onChange={onChange}>
        {line}
      </Rows>
      <Button
        class="small"
        onClick={() => onChange([...pairs, ["", ""]])}
      >{`Add to ${noun}`}</Button>
    </>
  );
}

/** Entries in rows, or any value as it is typed in a flag. */
export function Structured({ entry, value, known, onChange }: Props) {
  const shape = shapeOf(entry, known);
  const noun = titleOf(entry.name).toLowerCase();
  const text = isPairs(value) ? "" : String(value);
  const box = (
    <Text
      aria-label={`${titleOf(entry.name)}, as text`}
      placeholder={entry.fallback ?? (shape ? "Or type it" : "")}
      suggestions={shape ? undefined : known.columns}
      value={text}
      onChange={onChange}
    />
  );
  if (!shape) return box;
  return (
    <div class="stack">
      {text === "" && (
        <Pairs
          pairs={isPairs(value) ? value : []}
          shape={shape}
          noun={noun}
          known={known}
          onChange={(pairs) =>
            onChange(pairs.length > 0 && (pairs[0][0] || !shape.isSingle) ? pairs : "")
          }
        />
      )}
      {!isPairs(value) && box}
    </div>
  );
}

const SEVERAL = "several, stacked";

/** One learner with its settings, or a stack of several. */
export function LearnerControl({ entry, value, known, onChange, ...labelled }: Props & Labelled) {
  const names = Object.keys(LEARNERS);
  const pairs: Pair[] = isPairs(value) ? value : [["type", String(value)]];
  const type = pairs.find(([key]) => key === "type")?.[1] ?? "";
  const settings = pairs.filter(([key]) => key !== "type");
  const members = type.includes(",") ? type.split(",").filter(Boolean) : undefined;
  if (/^[[{]/.test(type)) return <Text {...labelled} value={type} onChange={onChange} />;
  const usual =
    entry.fallback === "stack"
      ? "a stack of lasso, forest and boosting"
      : (entry.fallback ?? "automatic");
  return (
    <div class="stack">
      <Select
        {...labelled}
        value={members ? SEVERAL : type}
        choices={asChoices(
          [...names, ...(entry.fallback === "stack" ? [] : ["stack"]), SEVERAL],
          usual,
        )}
        onChange={(next) => onChange(next === SEVERAL ? "glm,forest" : next)}
      />
      {members && (
        <div class="chips">
          {names.map((name) => (
            <Check
              key={name}
              isOn={members.includes(name)}
              onChange={(isOn) =>
                onChange(
                  names.filter((each) => (each === name ? isOn : members.includes(each))).join(),
                )
              }
            >
              {name}
            </Check>
          ))}
        </div>
      )}
      {LEARNERS[type] && (
        <Pairs
          pairs={settings}
          shape={{
            keys: LEARNERS[type].map(({ name }) => name),
            controlOf: (key) => LEARNER_SETTINGS[key],
          }}
          known={known}
          noun={`${type}'s settings`}
          onChange={(next) => onChange(next.length > 0 ? [["type", type], ...next] : type)}
        />
      )}
      {settings.map(([key]) => (
        <p class="hint" key={key}>
          {LEARNERS[type]?.find(({ name }) => name === key)?.description}
        </p>
      ))}
    </div>
  );
}

type Metric = { outcome: string } & Record<string, unknown>;

/** Metrics that are more than a column: ratios, quantiles, and those that should fall. */
export function MetricRows({
  entry,
  texts,
  columns,
  onChange,
}: {
  entry: Entry;
  texts: string[];
  columns: string[];
  onChange(texts: string[]): void;
}) {
  const metrics = (optionOf(entry, texts) ?? []) as Metric[];
  const write = (next: Metric[]) => onChange(valueFrom(entry, next) as string[]);
  const quantiles: Choice[] = [
    ["", "mean"],
    ...[0.5, 0.75, 0.9, 0.95, 0.99].map((p): Choice => [String(p), `${100 * p}th percentile`]),
  ];
  return (
    <div class="stack">
      <Rows items={metrics} noun="metric" onChange={write}>
        {(metric, change, name) => (
          <>
            <Select
              aria-label={name}
              value={metric.outcome}
              choices={asChoices(columns, "Choose")}
              onChange={(outcome) => change({ ...metric, outcome })}
            />
            <Select
              aria-label={`Denominator of ${name}`}
              value={String(metric.per ?? "")}
              choices={[
                ["", "per row"],
                ...columns.map((column): Choice => [column, `per ${column}`]),
              ]}
              onChange={(per) => change({ ...metric, per: per || undefined })}
            />
            <Select
              aria-label={`Statistic of ${name}`}
              value={String(metric.quantile ?? "")}
              choices={quantiles}
              onChange={(p) => change({ ...metric, quantile: Number(p) || undefined })}
            />
            <Select
              aria-label={`Better direction of ${name}`}
              value={metric.direction === "lower" ? "lower" : ""}
              choices={[
                ["", "higher is better"],
                ["lower", "lower is better"],
              ]}
              onChange={(direction) => change({ ...metric, direction: direction || undefined })}
            />
          </>
        )}
      </Rows>
      <Button class="small" onClick={() => write([...metrics, { outcome: "" }])}>
        Add a ratio, a quantile or a metric that should fall
      </Button>
    </div>
  );
}
