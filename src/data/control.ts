// Which level of a treatment is the control, when the user has not said.

import type { Level } from "./column.js";
import { spellingKey } from "./spelling.js";

/** As `spellingKey` gives them, so "No" is here too. */
const ZERO_LABELS = ["0", "false", "control"];

const UNTREATED =
  /^(controls?|ctrl|ctl|cntl|placebo|pbo|sham|vehicle|none|nothing|never|absent|off|hold ?out|untreated|unexposed|unvaccinated|wait(ing)? ?list( control)?|placebo control|usual care|standard( of)? care|(treatment|care|business) as usual|comparison|comparator|reference|baseline|0 ?(mg|mcg|g|ml|%))$/;
const NEGATED = /^(no|not|non|never|without|did not|didn't) ./;
const GROUP_WORDS = /^(group|arm) | (group|arm|condition|cohort|variant|only)$/g;

/** For a column that is no treatment: the position of 0, "no" or "control", or else the first. */
export function zeroLabel(levels: readonly Level[]): number {
  return Math.max(
    0,
    levels.findIndex((level) => ZERO_LABELS.includes(spellingKey(level))),
  );
}

export interface Control {
  position: number;
  /** Set if only sort order chose it. */
  isGuess: boolean;
}

/**
 * The label that plainly means untreated; or else the first, which is no guess if a file declared
 * the order.
 */
export function chooseControl(levels: readonly Level[], isOrderDeclared = false): Control {
  const keys = levels.map(spellingKey);
  const words = keys.map((key) => key.replace(/[\s_-]+/g, " ").replace(GROUP_WORDS, ""));
  const isPair = (control: string, treated: string) => (k: number) =>
    keys.length === 2 && keys[k] === control && keys[1 - k] === treated;
  const tests = [
    (k: number) => ZERO_LABELS.includes(keys[k]),
    (k: number) => UNTREATED.test(words[k]),
    (k: number) =>
      NEGATED.test(words[k]) ||
      words.some((other) => [`un${other}`, `non${other}`].includes(words[k])),
    isPair("-1", "1"),
    isPair("n", "y"),
    isPair("f", "t"),
  ];
  for (const test of tests) {
    const matches = [...levels.keys()].filter(test);
    if (matches.length > 0)
      return { position: matches[0], isGuess: matches.length > 1 && !isOrderDeclared };
  }
  return { position: 0, isGuess: !isOrderDeclared };
}
