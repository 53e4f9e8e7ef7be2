// How a file is read. The open file and a refused one each have their own form.

import { useState } from "preact/hooks";
import type { Source, Value } from "../../../project/project.js";
import { FORMS } from "../../offers.js";
import type { Fault } from "../../protocol.js";
import { faultFrom } from "../../state/store.js";
import { optionsFrom, valueFrom } from "../../state/values.js";
import { openSource } from "../actions.js";
import { Button } from "../controls.js";
import { inScreenWords, OptionFields } from "../forms/option-field.js";
import { store } from "../store.js";

type FileSource = Extract<Source, { file: string }>;

export function ReadingForm({ source }: { source: FileSource }) {
  const [values, setValues] = useState<Record<string, Value>>(() =>
    Object.fromEntries(
      FORMS.dialect.map((entry) => [entry.name, valueFrom(entry, source.dialect[entry.name])]),
    ),
  );
  const [fault, setFault] = useState<Fault>();
  const submit = (event: Event) => {
    event.preventDefault();
    try {
      void openSource({
        ...source,
        dialect: optionsFrom(FORMS.dialect, ({ name }) => values[name]),
      });
    } catch (error) {
      setFault(faultFrom(error));
    }
  };
  return (
    <details class="panel">
      <summary>{`Change how ${source.name} is read`}</summary>
      <form onSubmit={submit}>
        <OptionFields
          entries={FORMS.dialect}
          values={values}
          around={{ columns: [], codebook: {} }}
          fault={fault}
          onChange={(next) => [setValues(next), setFault(undefined)]}
        />
        <button type="submit">Read it again</button>
      </form>
    </details>
  );
}

export function Refusal() {
  const refusal = store.refusal.value;
  if (!refusal) return null;
  const { source, fault } = refusal;
  const open = store.dataset.value;
  return (
    <section class="refusal" aria-label="A file that was refused">
      <p class="error" role="alert">
        {`${source.name} could not be read. ${inScreenWords(
          fault.message,
          FORMS.dialect.map(({ name }) => name),
        )}${open ? ` ${open.source.name} is still open, as it was.` : ""} `}
        {!fault.code && (
          <Button class="small" onClick={() => openSource(source)}>
            Try again
          </Button>
        )}{" "}
        <Button class="small" onClick={() => store.dismiss("refusal")}>
          Dismiss
        </Button>
      </p>
      {"file" in source && fault.code && (
        <ReadingForm key={JSON.stringify(source)} source={source} />
      )}
    </section>
  );
}
