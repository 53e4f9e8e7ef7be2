import { QUESTIONS } from "../../../view/guide.js";
import { OFFERS } from "../../offers.js";
import type { Labelled } from "../controls.js";

export const BY_QUESTION = QUESTIONS.map(
  (question) => [question, OFFERS.filter((offer) => offer.question === question)] as const,
);

export function MethodSelect({
  value,
  onChange,
  ...labelled
}: Labelled & { value: string; onChange(method: string): void }) {
  return (
    <select
      {...labelled}
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    >
      {BY_QUESTION.map(([question, offers]) => (
        <optgroup key={question} label={question}>
          {offers.map(({ name, title }) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </optgroup>
      ))}
    </select>
  );
}
