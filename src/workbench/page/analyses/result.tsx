// One run: the answer first, then whether to trust it, then all the rest.

import { useMemo, useRef } from "preact/hooks";
import { type Codebook, inWordsOf } from "../../../project/codebook.js";
import { codebookOf, type FollowUp, type Run } from "../../../project/project.js";
import { download, stemOf } from "../../download.js";
import { offerNamed } from "../../state/draft.js";
import { remediesFor } from "../../state/remedies.js";
import { originOf } from "../../state/study.js";
import { revise } from "../actions.js";
import { Button } from "../controls.js";
import { Drawn } from "../drawn.js";
import { inScreenWords } from "../forms/option-field.js";
import { store } from "../store.js";
import { Sliders } from "./confounding.js";
import { NextSteps } from "./next-steps.js";

function Warnings({ run }: { run: Run }) {
  const { warnings } = run.report.digest;
  const options = offerNamed(run.analysis.method).entries.map(({ name }) => name);
  const columns = store.project.value.datasets.find(({ id }) => id === run.dataset)?.columns;
  if (warnings.length === 0) return null;
  return (
    <section class="warnings">
      <h3>{warnings.every(({ severity }) => severity === "note") ? "Notes" : "Warnings"}</h3>
      <ul>
        {warnings.map(({ code, message }) => (
          <li key={code}>
            {inScreenWords(message, options, columns)}
            {columns && (
              <span class="row">
                {remediesFor(run, code).map((remedy) => (
                  <Button key={remedy.text} class="small" onClick={() => revise(run, remedy)}>
                    {remedy.text}
                  </Button>
                ))}
              </span>
            )}
          </li>
        ))}
      </ul>
    </section>
  );
}

function FollowUpSection({
  run,
  followUp,
  codebook,
}: {
  run: Run;
  followUp: FollowUp;
  codebook: Codebook;
}) {
  const title = inWordsOf(codebook, followUp.title);
  const file = store.files.value.get(followUp.file ?? "");
  return (
    <section class="follow-up">
      <h3 tabIndex={-1}>{title}</h3>
      {file && (
        <Button onClick={() => download(`${stemOf(title)}.csv`, file)}>
          Download its rows as CSV
        </Button>
      )}
      <Drawn
        of={[followUp, codebook]}
        make={({ partOf }, setting) => partOf(inWordsOf(codebook, followUp), title, setting)}
      />
      <Button
        class="small"
        aria-label={`Remove: ${title}`}
        onClick={() => store.remove({ followUp: { run: run.id, removed: followUp } })}
      >
        Remove
      </Button>
    </section>
  );
}

export function Result({ run }: { run: Run }) {
  const article = useRef<HTMLElement>(null);
  const codebook = codebookOf(store.project.value, run);
  const words = JSON.stringify(codebook);
  const digest = useMemo(() => inWordsOf(codebook, run.report.digest), [run.report, words]);
  const stable = useMemo(() => codebook, [words]);
  const confounding = run.confounding ?? run.report.digest.sensitivity;
  const showLatest = () =>
    setTimeout(() =>
      [...(article.current?.querySelectorAll<HTMLElement>(".follow-up > h3") ?? [])]
        .at(-1)
        ?.focus(),
    );
  return (
    <article ref={article}>
      <h2>{run.name.trim() || digest.question}</h2>
      <p class="answer">{digest.answer}</p>
      {digest.verdicts.length > 0 && (
        <ul class="verdicts">
          {digest.verdicts.map(({ title, grade, text }) => (
            <li key={title} class={grade}>
              <strong>{`${title}. `}</strong>
              {text}
            </li>
          ))}
        </ul>
      )}
      <Warnings run={run} />
      <p class="hint origin">{originOf(run)}</p>
      <NextSteps run={run} onDone={showLatest} />
      <Drawn of={[digest]} make={({ findingsPart }, setting) => findingsPart(digest, setting)} />
      {(confounding || digest.eValue) && (
        <section>
          <h3>Hidden confounding</h3>
          {confounding && <Sliders run={run} shown={confounding} codebook={stable} />}
          {digest.eValue && <p>{digest.eValue}</p>}
        </section>
      )}
      {run.followUps.map((followUp) => (
        <FollowUpSection key={followUp.title} run={run} followUp={followUp} codebook={stable} />
      ))}
      <Drawn of={[digest]} make={({ recordPart }, setting) => recordPart(digest, setting)} />
    </article>
  );
}
