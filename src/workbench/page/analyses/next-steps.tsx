// What can be done from a result.

import { useState } from "preact/hooks";
import { entryOf } from "../../../project/codebook.js";
import type { Dataset, Run, Value } from "../../../project/project.js";
import { type Entry, FORMS } from "../../offers.js";
import type { Fault, Tool } from "../../protocol.js";
import { columnsOf } from "../../state/draft.js";
import { definitionsFor } from "../../state/filters.js";
import { faultFrom } from "../../state/store.js";
import { optionsFrom } from "../../state/values.js";
import { Button, FileButton } from "../controls.js";
import { OptionFields } from "../forms/option-field.js";
import { go } from "../route.js";
import { announcement, store } from "../store.js";

interface Step {
  tool: Tool | "repeat";
  title: string;
  entries: Entry[];
  /** Those to choose from. By default the data's. */
  columns?: string[];
  file?: string;
}

const columnEntry = (name: string, input: Entry["input"], description: string): Entry => ({
  name,
  input,
  description,
  isRequired: true,
});

function stepsFor({ analysis: { source, options }, report }: Run, dataset?: Dataset): Step[] {
  const covariates = (options.covariates ?? []) as string[];
  const hasData = source && report.estimates.length > 0;
  const steps: (Step | false | undefined)[] = [
    hasData && {
      tool: "groups",
      title: "Break it down",
      entries: [
        columnEntry(
          "by",
          "column",
          "The analysis runs in each of its groups. For a number, first derive bands of it.",
        ),
      ],
    },
    hasData &&
      typeof options.outcome === "string" && {
        tool: "repeat",
        title: "Other outcomes",
        entries: [
          columnEntry(
            "outcomes",
            "columns",
            "Each gets an analysis of its own, with these settings.",
          ),
        ],
        columns:
          dataset &&
          columnsOf(dataset).filter((name) => !Object.values(options).flat().includes(name)),
      },
    hasData && { tool: "robustness", title: "Robustness checks", entries: FORMS.robustness },
    hasData &&
      report.digest.sensitivity &&
      covariates.length > 0 && {
        tool: "benchmark",
        title: "Benchmark confounding",
        entries: [
          columnEntry(
            "covariates",
            "columns",
            "What would a hidden confounder do, if it were as strong as these?",
          ),
        ],
        columns: covariates,
      },
    report.hasEffects && {
      tool: "allocate",
      title: "Allocate a budget",
      entries: FORMS.allocate,
      file: "Allocate to the rows of a new file",
    },
    report.hasEffects && {
      tool: "score",
      title: "Score a new file",
      entries: [],
      file: "Choose the file to score",
    },
  ];
  return steps.filter((step) => typeof step === "object");
}

function StepForm({
  run,
  dataset,
  step,
  onDone,
}: {
  run: Run;
  dataset?: Dataset;
  step: Step;
  onDone(): void;
}) {
  const [values, setValues] = useState<Record<string, Value>>({});
  const [file, setFile] = useState<File>();
  const [fault, setFault] = useState<Fault>();
  const { tool, entries, columns = dataset ? columnsOf(dataset) : [] } = step;
  const codebook = dataset?.codebook ?? {};
  const submit = async () => {
    setFault(undefined);
    const options = optionsFrom(entries, ({ name }) => values[name] ?? "");
    if (tool === "repeat") {
      if (await store.repeatFor(run, options.outcomes as string[], setFault))
        go("analyses/compare");
      return;
    }
    if (tool === "allocate")
      options.goal = entryOf(
        codebook,
        String(run.analysis.options.outcome ?? run.analysis.options.time),
      ).goal;
    const derive = Object.fromEntries(
      definitionsFor(dataset?.draft.derive ?? [], Object.values(options).flat().map(String)),
    );
    if (!(await store.followUp(run, { tool, options, derive }, file, setFault))) return;
    announcement.value = "Done.";
    onDone();
  };
  return (
    <form
      class="panel"
      aria-label={step.title}
      onSubmit={(event) => [
        event.preventDefault(),
        submit().catch((error) => setFault(faultFrom(error))),
      ]}
    >
      <OptionFields
        entries={entries}
        values={values}
        around={{ columns, codebook }}
        fault={fault}
        onChange={(next) => [setValues(next), setFault(undefined)]}
      />
      <div class="row">
        <button type="submit" class="primary" aria-disabled={store.isRunning}>
          Go
        </button>
        {step.file && (
          <FileButton onFile={(chosen) => [setFile(chosen), setFault(undefined)]}>
            {step.file}
          </FileButton>
        )}
        {file?.name}
      </div>
    </form>
  );
}

export function NextSteps({ run, onDone }: { run: Run; onDone(): void }) {
  const [open, setOpen] = useState<Step["tool"]>();
  const dataset = store.project.value.datasets.find(({ id }) => id === run.dataset);
  const steps = stepsFor(run, dataset);
  const step = steps.find(({ tool }) => tool === open);
  return (
    <>
      <div class="row next-steps">
        {steps.map(({ tool, title }) => (
          <Button
            key={tool}
            class="small"
            aria-pressed={tool === open}
            onClick={() => setOpen(tool === open ? undefined : tool)}
          >
            {title}
          </Button>
        ))}
      </div>
      {step && (
        <StepForm
          key={step.tool}
          run={run}
          dataset={dataset}
          step={step}
          onDone={() => [setOpen(undefined), onDone()]}
        />
      )}
    </>
  );
}
