// A method for the user's question: by a few plain answers, or by a term of the field.

import { useState } from "preact/hooks";
import type { Dataset } from "../../project/project.js";
import type { Offer } from "../offers.js";
import { takes } from "../state/draft.js";
import { adviceFor, search } from "../state/guidance.js";
import { DRAFT } from "./actions.js";
import { Button, Check, Field, Text } from "./controls.js";
import { BY_QUESTION } from "./forms/method-select.js";
import { go } from "./route.js";
import { store } from "./store.js";

/** A method that adjusts for confounders is best set up after its design. */
function use({ name }: Offer, isGuided = false): void {
  store.editDraft((draft) => ({ ...draft, method: name }));
  go(isGuided && takes({ method: name }, "graph") ? "design" : DRAFT);
}

function Cards({ offers }: { offers: Offer[] }) {
  return (
    <div class="cards">
      {offers.map((offer) => (
        <Button key={offer.name} class="card" onClick={() => use(offer)}>
          <strong>{offer.title}</strong>
          {offer.isExperimental && <em> experimental</em>}
          <small>{offer.summary}</small>
          <code>{offer.name}</code>
        </Button>
      ))}
    </div>
  );
}

export function QuestionScreen({
  dataset: {
    draft: { answers },
  },
}: {
  dataset: Dataset;
}) {
  const [wanted, setWanted] = useState("");
  const { questions, recommended } = adviceFor(answers);
  const found = wanted.trim() ? search(wanted) : undefined;
  return (
    <div class="halves">
      <div class="stack">
        <h2>What do you want to know?</h2>
        {questions.map(({ key, text, choices }) => (
          <fieldset key={key} class="question">
            <legend>{text}</legend>
            {Object.entries(choices).map(([answer, words]) => (
              <Check
                key={answer}
                name={key}
                isOn={answers[key] === answer}
                onChange={() =>
                  store.editDraft((draft) => ({
                    ...draft,
                    answers: { ...draft.answers, [key]: answer },
                  }))
                }
              >
                {words}
              </Check>
            ))}
          </fieldset>
        ))}
        <div role="status" class="advice">
          {recommended && (
            <div class="panel recommended">
              <h3>
                {recommended.offer.title} <code>{recommended.offer.name}</code>
              </h3>
              <p>{recommended.reason}</p>
              <Button
                class="primary"
                onClick={() => use(recommended.offer, answers.assignment === "observed")}
              >
                Use this method
              </Button>
            </div>
          )}
        </div>
      </div>
      <div>
        <h3>Or choose it yourself</h3>
        <Field title="Search the methods">
          {(labelled) => (
            <Text
              {...labelled}
              placeholder="CUPED, event study, TMLE, uplift, 2SLS"
              value={wanted}
              onChange={setWanted}
            />
          )}
        </Field>
        {found?.length === 0 && (
          <p class="remark" role="status">
            No method has that term. Try another, or answer the questions.
          </p>
        )}
        {found ? (
          <Cards offers={found} />
        ) : (
          BY_QUESTION.map(([question, offers]) => (
            <details key={question} class="folded">
              <summary>{question}</summary>
              <Cards offers={offers} />
            </details>
          ))
        )}
      </div>
    </div>
  );
}
