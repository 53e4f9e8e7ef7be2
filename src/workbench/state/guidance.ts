// From plain questions, or from the field's terms, to a method.

import { fold } from "../../data/names.js";
import type { Answers } from "../../view/guide.js";
import { OFFERS, type Offer } from "../offers.js";

export interface Question {
  key: keyof Answers;
  text: string;
  choices: Record<string, string>;
}

const QUESTIONS: Question[] = [
  {
    key: "assignment",
    text: "How was it decided who got the treatment?",
    choices: {
      random: "At random, as in a trial or an A/B test",
      observed: "People or circumstances chose, and I measured what drove that",
      date: "Some units started it at a date, and I see all of them before and after",
      threshold: "By a threshold on a score, an age or a date",
      instrument:
        "Something as good as random, such as an offer, moved only some to take it (an instrument)",
    },
  },
  {
    key: "outcome",
    text: "What kind of outcome is it?",
    choices: {
      number: "A number, such as earnings or weight",
      binary: "Yes or no",
      time: "The time until an event, which some have not had yet (survival)",
    },
  },
  {
    key: "treatment",
    text: "What kind of treatment is it?",
    choices: {
      arms: "Given or not, or one of a few arms",
      dose: "An amount, such as a dose or a price",
    },
  },
  {
    key: "population",
    text: "On whom do you want the effect?",
    choices: {
      everyone: "On everyone, on average",
      treated: "On those who got it",
      each: "On each kind of person: who benefits most?",
    },
  },
  {
    key: "treatedUnits",
    text: "How many units were treated?",
    choices: { many: "More than about five", few: "One, or a few" },
  },
];

const RULES = OFFERS.flatMap((offer) =>
  (offer.recommended ?? []).map((rule) => ({ offer, ...rule })),
);

export interface Advice {
  /** Those that have been answered, and then the next. */
  questions: Question[];
  recommended?: { offer: Offer; reason: string };
}

/** A question is asked only if some answer to it could change the recommendation. */
export function adviceFor(answers: Answers): Advice {
  let rules = RULES;
  const questions: Question[] = [];
  for (const [k, question] of QUESTIONS.entries()) {
    const { key } = question;
    if (!rules.some(({ when }) => key in when)) continue;
    questions.push(question);
    if (!answers[key]) return { questions };
    rules = rules.filter(({ when }) => !(key in when) || when[key] === answers[key]);
    // A time to an event needs its own methods, whatever the later answers are.
    const settled = rules.filter(
      ({ when }) => key in when && !QUESTIONS.slice(k + 1).some((later) => later.key in when),
    );
    if (key === "outcome" && settled.length > 0) rules = settled;
  }
  const [recommended] = rules.toSorted(
    (a, b) => Object.keys(b.when).length - Object.keys(a.when).length,
  );
  return { questions, recommended };
}

const plain = (text: string) =>
  fold(text)
    .replace(/[-–_']/g, " ")
    .replace(/z/g, "s");

/** Those that a term names exactly come first. */
export function search(text: string): Offer[] {
  const wanted = plain(text);
  const isExact = ({ name, terms }: Offer) => Number([name, ...terms].map(plain).includes(wanted));
  return OFFERS.filter(({ name, title, question, summary, terms }) => {
    const said = ` ${plain([name, title, question, summary, ...terms].join(" ")).replace(/[(),]/g, " ")}`;
    return wanted.split(" ").every((word) => said.includes(` ${word}`));
  }).sort((a, b) => isExact(b) - isExact(a));
}
