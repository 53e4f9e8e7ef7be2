// What a result's warnings do to its answer, and how they are listed.

import type { Warning } from "../base/errors.js";
import {
  gravestFirst,
  type MISADJUSTED,
  type UNIDENTIFIED,
  type UNRELIABLE,
} from "../base/warnings.js";

const NO_ANSWER: Record<(typeof UNIDENTIFIED)[number], string> = {
  "covariate-copies-role": "a covariate is a copy of a column that the effect is about",
  "covariates-determine-role": "the covariates determine the treatment or the outcome",
  "no-overlap": "there is no overlap, since the covariates decide who is treated",
};

const DOUBTS: Record<(typeof MISADJUSTED | typeof UNRELIABLE)[number], string> = {
  "mediator-adjusted": "a covariate is a mediator",
  "descendant-adjusted": "a covariate follows from the treatment",
  "collider-adjusted": "a covariate is a collider",
  "backdoor-open": "the diagram has an open back-door path",
  "poor-balance": "the matched arms still differ widely",
  "sample-ratio-mismatch": "the arms' sizes do not match the intended split",
  "covariate-imbalance": "the arms differ in a covariate beyond chance",
  "levels-not-adjusted": "some levels of a confounder could not be adjusted for",
  "stream-drifts": "the rows seem to be sorted, which biases it",
  "constant-column": "a column never varies",
  "encouragement-reversed": "encouragement seems to lower uptake",
  "extreme-value": "an extreme value may decide it alone",
  "weak-instrument": "the instrument is weak",
  "instruments-disagree": "the instruments disagree",
  "poor-overlap": "overlap is poor, so it is partly extrapolated",
  "poor-fit": "the synthetic control does not track the treated units even before treatment",
  "too-few-events": "there are too few events",
  "dominant-row": "one row decides its interval",
  "dominant-cluster": "it rests on one cluster, whose noise its interval leaves out",
  "incidental-parameters": "a logit with so few rows for each fixed effect is biased",
  "competing-events":
    "other kinds of event count as censoring, and any that compete make its risks too high",
};

/** These leave the estimate standing, and change how it must be read. */
const REMARKS: Record<string, string> = {
  "control-assumed": "Only sort order chose the control, so check that it is the untreated arm.",
  "heavy-censoring":
    "Most rows are censored, and if that includes competing deaths, its risks are too high.",
  "pre-trends": "The trends already differed before treatment, so it may be biased.",
  "density-jumps": "Rows may have sorted themselves around the cutoff, which would bias it.",
  "covariate-jumps": "A covariate also jumps at the cutoff, so the two sides may not be alike.",
  "uneven-missingness": "A metric is missing more often in some arms, which may bias it.",
  "imbalance-remains": "The matched arms still differ in a covariate.",
  "few-events": "It rests on few events.",
  "uneven-clusters": "It rests mostly on a few clusters.",
  "not-clustered": "Its interval treats rows as independent, and is probably too narrow.",
  "wide-data": "With so many covariates for the rows, it may be biased.",
};

const MOST_DOUBTS = 2;
const MOST_IN_LINE = 3;

/** The answer's sentence, withdrawn or qualified as the warnings require. */
export function withCaveats(answer: string, warnings: Warning[]): string {
  const codes = [...new Set(gravestFirst(warnings).map(({ code }) => code))];
  const among = (texts: Record<string, string>) => codes.flatMap((code) => texts[code] ?? []);
  const [reason] = among(NO_ANSWER);
  if (reason)
    return `This analysis gives no answer, and its estimate means nothing: ${reason}. See the ${codes[0] in NO_ANSWER ? "first warning" : "warnings"}.`;
  const doubts = among(DOUBTS).slice(0, MOST_DOUBTS);
  const doubt =
    doubts.length > 0 ? [`Do not rely on this: ${doubts.join(", and ")}. See the warnings.`] : [];
  return [answer, ...doubt, ...among(REMARKS)].join(" ");
}

export function hasAnswer(warnings: Warning[]): boolean {
  return !warnings.some(({ code }) => code in NO_ANSWER);
}

/** One line for each kind, the gravest first. A sentence that several share is said once, last. */
export function warningLines(warnings: Warning[]): Warning[] {
  const sorted = gravestFirst(warnings);
  return [...new Set(sorted.map(({ code }) => code))].map((code) => {
    const alike = sorted.filter((warning) => warning.code === code);
    const sentences = alike
      .slice(0, MOST_IN_LINE)
      .flatMap(({ message }) => message.split(/(?<=[.?]) (?=[A-Z])/));
    const once = sentences.filter((sentence, k) => sentences.lastIndexOf(sentence) === k);
    const more = alike.length - MOST_IN_LINE;
    return {
      code,
      ...(alike[0].severity && { severity: alike[0].severity }),
      message: [...once, ...(more > 0 ? [`The result lists ${more} more like these.`] : [])].join(
        " ",
      ),
    };
  });
}
