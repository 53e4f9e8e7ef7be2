// The E-value of VanderWeele and Ding (2017).

import { InputError, show } from "../base/errors.js";
import {
  choice,
  defaulted,
  flag,
  isRecord,
  type OptionsOf,
  optional,
  parseOptions,
  positive,
  required,
} from "../base/options.js";
import { positionOf, type Result, requireResult } from "../engine/result.js";
import type { Estimate } from "../stats/estimate.js";
import { withBasicMath } from "../wasm/basic.js";
import { termOption } from "./sensitivity.js";

/** Below this risk, an odds or hazard ratio stands for the risk ratio. */
const RARE = 0.15;
/** A standardised difference d is about a risk ratio of exp(0.91 d). */
const PER_DEVIATION = 0.91;

const givenOptions = {
  estimate: required(positive, "A ratio."),
  confLow: optional(positive, "The lower end of its interval."),
  confHigh: optional(positive, "The upper end."),
  measure: defaulted(
    choice("riskRatio", "oddsRatio", "hazardRatio"),
    "riskRatio",
    "The kind of ratio.",
  ),
  rare: optional(flag, "Whether under 15% have the outcome. An odds or hazard ratio needs it."),
};

export interface EValue {
  /** The least risk ratio that a confounder would need with both treatment and outcome to explain the estimate away. */
  estimate: number;
  /** The same for the end of the interval that is nearer to no effect; 1 if the interval allows that. */
  limit?: number;
  /** The risk ratio that these come from. */
  riskRatio: { estimate: number; confLow?: number; confHigh?: number };
  /** What was converted to it. All but a risk ratio are approximations. */
  from:
    | "risk ratio"
    | "odds ratio"
    | "hazard ratio"
    | "risk difference"
    | "standardised difference";
  term?: string;
}

type Exponential = { exp(x: number): number };
type Ratio = EValue["riskRatio"];
type Conversion = [EValue["from"], (value: number) => number];

/** Of a result's headline or named term; of a risk ratio; or of a published ratio with its interval. */
export function eValue(
  subject: Result | number | OptionsOf<typeof givenOptions>,
  options?: { term?: string },
): EValue {
  const isResult = isRecord(subject) && "estimates" in subject;
  const { term } = parseOptions("eValue", isResult ? { term: termOption } : {}, options) as {
    term?: string;
  };
  return withBasicMath(({ math }) => {
    if (isResult) return ofResult(subject as unknown as Result, term, math);
    const { measure, rare, ...ratio } = parseOptions(
      "eValue",
      givenOptions,
      typeof subject === "number" ? { estimate: subject } : subject,
    );
    if ((ratio.confLow ?? 0) > ratio.estimate || (ratio.confHigh ?? Infinity) < ratio.estimate)
      throw new InputError(
        "bad-option",
        'The "estimate" must lie between "confLow" and "confHigh". Check their order.',
        { option: ["estimate", "confLow", "confHigh"] },
      );
    if (measure === "riskRatio") return converted(ratio, ["risk ratio", (value) => value]);
    if (rare === undefined)
      throw new InputError(
        "missing-option",
        'The E-value of an odds or hazard ratio needs "rare": whether under 15% have the outcome.',
        { option: "rare" },
      );
    if (measure === "oddsRatio") return converted(ratio, ofOdds(rare));
    return converted(ratio, ofHazards(rare, math));
  });
}

const ofOdds = (isRare: boolean): Conversion => [
  "odds ratio",
  (value) => (isRare ? value : Math.sqrt(value)),
];

function ofHazards(isRare: boolean, math: Exponential): Conversion {
  const risk = (ratio: number) => 1 - math.exp(-Math.LN2 * Math.sqrt(ratio));
  return ["hazard ratio", (value) => (isRare ? value : risk(value) / risk(1 / value))];
}

function converted({ estimate, confLow, confHigh }: Ratio, [from, toRatio]: Conversion): EValue {
  const bounded = (value: number) =>
    Math.min(Math.max(toRatio(value), 1 / Number.MAX_SAFE_INTEGER), Number.MAX_SAFE_INTEGER);
  const riskRatio = {
    estimate: bounded(estimate),
    ...(confLow !== undefined && { confLow: bounded(confLow) }),
    ...(confHigh !== undefined && { confHigh: bounded(confHigh) }),
  };
  const isHarm = riskRatio.estimate >= 1;
  const strength = (ratio: number) => {
    const away = Math.max(isHarm ? ratio : 1 / ratio, 1);
    return away + Math.sqrt(away * (away - 1));
  };
  const nearer = isHarm ? riskRatio.confLow : riskRatio.confHigh;
  return {
    estimate: strength(riskRatio.estimate),
    ...(nearer !== undefined && { limit: strength(nearer) }),
    riskRatio,
    from,
  };
}

function ofResult(result: Result, term: string | undefined, math: Exponential): EValue {
  requireResult(result, "eValue");
  const { settings, estimates, method } = result;
  const terms = estimates.map((each) => each.term);
  // A restricted mean has no risk ratio, and the survival beside it does.
  const position = positionOf(
    terms,
    term ?? terms.find((each) => each.startsWith("difference in survival")),
  );
  const estimate = estimates[position];
  const refuse = (reason: string): never => {
    throw new InputError(
      "no-e-value",
      `There is no E-value for ${show(estimate.term)} of ${method}: ${reason}`,
    );
  };
  if (
    settings.instrument ||
    settings.running ||
    settings.metrics ||
    (settings.time && !settings.event)
  )
    refuse(
      "this design does not assume that all confounders were measured, which is what an E-value examines.",
    );
  const conversion =
    conversionOf(result, estimate, position, math) ??
    refuse(
      'it is no ratio of risks, and no difference between arms in a risk or a mean. Choose another "term", or give eValue a risk ratio.',
    );
  return { term: estimate.term, ...converted(estimate, conversion) };
}

function conversionOf(
  result: Result,
  { term, scale, estimate }: Estimate,
  position: number,
  math: Exponential,
): Conversion | undefined {
  const { settings, diagnostics, estimates } = result;
  const { outcome, arms = [], comparison } = diagnostics;
  const isRare = (outcome?.mean ?? 1) < RARE;
  if (term.startsWith("hazard ratio")) return ofHazards(false, math);
  if (scale)
    return /odds/.test(term)
      ? ofOdds(isRare)
      : outcome?.isBinary === false
        ? undefined
        : ["risk ratio", (value) => value];
  const isTreatment =
    position === 0 || [settings.treatment].flat().includes(term) || / vs /.test(term);
  if (settings.family === "logit" && isTreatment)
    return ["odds ratio", (value) => ofOdds(isRare)[1](math.exp(value))];
  if (settings.family === "poisson" && isTreatment) return ["risk ratio", math.exp];

  const [, curve] = /^difference in ((?:survival|cumulative incidence) at .+)/.exec(term) ?? [];
  if (curve) {
    const [control, treated] = estimates
      .filter((each) => each.term.startsWith(`${curve}: `))
      .map((each) => each.estimate);
    return curve.startsWith("survival")
      ? ofRisks(1 - control, 1 - treated, -1)
      : ofRisks(control, treated, 1);
  }
  const isMean =
    /^(AT[ETUO]|direct effect|risk difference)\b/.test(term) ||
    [settings.treatment].flat().includes(term) ||
    settings.subgroups !== undefined;
  if (!outcome || !isMean) return undefined;
  if (!outcome.isBinary)
    return [
      "standardised difference",
      (value) => math.exp((PER_DEVIATION * value) / outcome.deviation),
    ];
  const arm =
    arms.length > 2
      ? arms.findIndex(({ level }) => term.endsWith(`: ${level} vs ${comparison?.control}`))
      : 1;
  // The adjusted risks are placed around the weighted arms' mean, or failing that the observed one.
  const { weightedMeans } = outcome;
  const middle =
    weightedMeans && arm > 0 ? (weightedMeans[0] + weightedMeans[arm]) / 2 : outcome.mean;
  return ofRisks(middle - estimate / 2, middle + estimate / 2, 1);
}

/** The interval's ends move both risks alike, about their middle. */
function ofRisks(control: number, treated: number, sign: number): Conversion {
  const total = control + treated;
  return [
    "risk difference",
    (gap) => Math.max(total + sign * gap, 0) / Math.max(total - sign * gap, Number.MIN_VALUE),
  ];
}
