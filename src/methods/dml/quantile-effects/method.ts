import { counted, InputError, show } from "../../../base/errors.js";
import {
  column,
  defaulted,
  fraction,
  type OptionsOf,
  oneOrMore,
  optional,
  type Resolved,
} from "../../../base/options.js";
import {
  combine,
  difference,
  distinct,
  filled,
  product,
  sequence,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { type Arm, armName, readTwoArms, readVariable } from "../../../data/variables.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import { type Findings, findingsOf, type Term } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import {
  adjustingOptions,
  controlOption,
  studyOptions,
  surveyOptions,
  trimOption,
} from "../../../engine/options.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { assessInstruments } from "../../../estimation/instruments.js";
import { describeInverseWeights, summarizeArms } from "../../../estimation/overlap.js";
import { type Solution, solveScore } from "../../../stats/inference.js";
import { noFirstStage } from "../../../stats/instruments.js";
import { standardError } from "../../../stats/variance.js";
import { meansIfUnadjusted } from "../shared/common.js";
import { Distribution, type Quantile, withoutOffset } from "./distribution.js";
import { status } from "./status.js";
import { byInversion } from "./ties.js";

/** With fewer effective rows beyond a quantile, its normal interval runs short. */
const FEW_BEYOND = 10;

const quantileOptions = {
  ...adjustingOptions,
  quantile: defaulted(
    oneOrMore(fraction),
    0.5,
    "The quantiles to compare, the headline first. 0.5 is the median.",
  ),
  instrument: optional(
    column,
    "A binary instrument, such as an offer. The quantiles are then the compliers'.",
  ),
  control: controlOption,
  trim: trimOption,
  ...studyOptions,
  ...surveyOptions,
};

type QuantileStudy = Study<Resolved<typeof quantileOptions>>;

/** A variable's mean under an arm of the assignment, which enters a distribution function with this sign. */
interface Part {
  arm: Arm;
  sign: number;
}

export const quantileEffectsMethod = defineMethod({
  name: "quantileEffects",
  family: "dml",
  status,
  summary:
    "Quantile treatment effects (QTE), for everyone or for compliers, by localised debiased machine learning.",
  citation:
    "Kallus, Mao and Uehara (2024), Localized debiased machine learning: efficient inference on quantile treatment effects and beyond",
  options: quantileOptions,
  defaults: meansIfUnadjusted,

  async estimate(study): Promise<Findings> {
    const { sample, options, runner } = study;
    const { instrument } = options;
    const shares = [...new Set([options.quantile].flat())];
    const outcome = readVariable(sample, options.outcome, "Outcome");
    if (distinct(outcome.values, 2))
      throw new InputError(
        "binary-outcome",
        `Outcome ${show(outcome.name)} has two values, so each of its quantiles is one of them. Use ${instrument ? "late" : "ate"}, which compares risks.`,
        { option: "outcome" },
      );
    const treated = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const arms = instrument === undefined ? treated : readTwoArms(sample, instrument, "Instrument");
    const order = sequence(sample.size).sort((a, b) => outcome.values[a] - outcome.values[b]);

    // An arm's own rows show its outcomes. Compliers' are what the instrument adds to that arm (Abadie 2002).
    const partsOf = ({ position }: Arm): Part[] =>
      instrument === undefined
        ? [{ arm: arms[position], sign: 1 }]
        : arms.map((arm) => ({ arm, sign: arm.position === position ? 1 : -1 }));
    const propensity = new PropensityModel(
      study,
      instrument === undefined ? "treatment" : "instrument",
      arms,
    );
    const uptake =
      instrument === undefined
        ? []
        : arms.map((arm) => study.regressWithin(arm, "treatment", treated[1]));
    const repeats = await study.crossFit(
      [...propensity.nuisances, ...uptake],
      arms,
      1 / (1 + 2 * shares.length),
      ["outcome"],
    );

    const weigh = (repeat: Repeat) => {
      const inverse = propensity
        .chances(repeat)
        .map((chance, a) => inverseWeights(study, arms[a], chance));
      const signed = (parts: Part[], value: (part: Part, k: number) => Float64Array) =>
        combine(
          parts.map(value),
          parts.map(({ sign }) => sign),
        );
      const offsetOf = (parts: Part[], fits: Nuisance[]) =>
        signed(parts, ({ arm }, k) =>
          repeat.predictions(fits[k]).map((fit, i) => fit * (1 - inverse[arm.position][i])),
        );
      const weights = treated.map((arm) =>
        product(
          arm.values,
          signed(partsOf(arm), (part) => inverse[part.arm.position]),
        ),
      );
      const mass =
        uptake.length > 0
          ? combine([weights[1], offsetOf(partsOf(treated[1]), uptake)], [1, 1])
          : filled(sample.size, 1);
      if (
        ![mass, ...weights].every((values) => Math.abs(weightedMean(values, sample.weights)) > 1e-9)
      )
        throw noFirstStage([instrument as string], [options.treatment]);
      return { weights, mass, offsetOf };
    };

    // Localising: each distribution function is learned only at a first guess of its quantile, by weighting alone.
    const first = weigh(repeats[0]);
    const local = shares.map((share) =>
      treated.map((arm, t) => {
        const guess = new Distribution(
          sample,
          outcome.values,
          order,
          withoutOffset(first.weights[t]),
        ).at(share);
        const below = {
          name: `${outcome.name} below its quantile ${share}${instrument === undefined ? "" : `, and ${armName(arm)}`}`,
          values: outcome.values.map((value, i) => arm.values[i] * Number(value <= guess)),
        };
        return partsOf(arm).map((part) => study.regressWithin(part.arm, "outcome", below));
      }),
    );
    await study.extend(repeats, local.flat(2));

    const quantilesIn = (repeat: Repeat): Quantile[][] => {
      const { weights, mass, offsetOf } = weigh(repeat);
      return shares.map((share, q) =>
        treated.map((arm, t) => {
          // The untreated compliers are as many as the treated ones, and `partsOf` has given them their sign.
          const score = { weight: weights[t], offset: offsetOf(partsOf(arm), local[q][t]), mass };
          return new Distribution(sample, outcome.values, order, score).quantile(
            runner.numerics,
            share,
          );
        }),
      );
    };
    const solved = (quantiles: Quantile[][]): Solution[] => [
      ...quantiles.map(([control, other]) => {
        const influence = difference(other.influence, control.influence);
        return {
          estimate: other.estimate - control.estimate,
          stdError: standardError(sample, influence),
          influence,
        };
      }),
      ...quantiles
        .flat()
        .map(({ estimate, stdError, influence }) => ({ estimate, stdError, influence })),
    ];
    const terms: Term[] = [
      ...shares.map((share) => ({
        term: `${instrument === undefined ? "QTE" : "LQTE"} at ${share}`,
      })),
      ...shares.flatMap((share) =>
        treated.map(({ level }) => ({ term: `quantile ${share}: ${level}` })),
      ),
    ];
    const byRepeat = repeats.map(quantilesIn);
    const findings = findingsOf(study, {
      terms,
      repeats,
      solutions: byRepeat.map(solved),
      solve: (repeat) => solved(quantilesIn(repeat)),
      columns: (r) => ({ [`propensity:${arms[1].level}`]: propensity.chances(repeats[r])[1] }),
    });
    const behind = byRepeat.map((quantiles) => [
      ...quantiles,
      ...quantiles.flat().map((each) => [each]),
    ]);
    const estimates = findings.estimates.map((estimate, k) => {
      const own = behind.map((byTerm) => byTerm[k]);
      return own.flat().some(({ isTied }) => isTied)
        ? byInversion(runner.numerics, estimate, own, options.level)
        : estimate;
    });
    for (const [q, share] of shares.entries())
      warnOfQuantile(study, share, treated, byRepeat[0][q]);
    const strengths = repeats.map((repeat) => {
      const { estimate, stdError } = solveScore(sample, {
        a: filled(sample.size, 1),
        b: weigh(repeat).mass,
      });
      return [Math.min((estimate * estimate) / (stdError * stdError), Number.MAX_VALUE)];
    });
    return {
      ...findings,
      estimates,
      riskContrasts: [],
      diagnostics: {
        arms: summarizeArms(sample, outcome, arms),
        ...(instrument !== undefined && assessInstruments(study, [options.treatment], strengths)),
        ...describeInverseWeights(study, arms, propensity.chances(repeats[0]), options.trim),
        ...findings.diagnostics,
      },
    };
  },
});

/** Scaled to average 1, so that a distribution function ends at 1. */
function inverseWeights(
  { sample, options }: QuantileStudy,
  arm: Arm,
  chance: Float64Array,
): Float64Array {
  const raw = tabulate(
    sample.size,
    (i) => arm.values[i] / Math.max(chance[i], options.trim, Number.EPSILON),
  );
  return combine([raw], [1 / weightedMean(raw, sample.weights)]);
}

function warnOfQuantile(
  { sample, options }: QuantileStudy,
  share: number,
  arms: Arm[],
  quantiles: Quantile[],
): void {
  if (quantiles.some(({ isTied }) => isTied))
    sample.warn(
      "tied-outcome",
      `Many rows share a value of ${show(options.outcome)} near its quantile ${share}, which therefore moves in jumps. Its interval allows for that, and is conservative. ` +
        "A difference of 0 there does not show that treatment does nothing: also compare the shares above that value.",
    );
  for (const [t, { effectiveRows, isTied }] of quantiles.entries()) {
    const beyond = effectiveRows * Math.min(share, 1 - share);
    if (beyond >= FEW_BEYOND || isTied) continue;
    sample.warn(
      "thin-tail",
      `With ${armName(arms[t])}, about ${counted(Math.round(beyond), "effective row")} lie beyond the quantile ${share}, so its interval may be too narrow. Choose one nearer the median, or add rows.`,
    );
  }
}

export type QuantileEffectsOptions = OptionsOf<typeof quantileOptions>;
export type QuantileEffectsResult = ResultOf<typeof quantileEffectsMethod, "influence">;

/** The difference between the quantiles of Y(1) and of Y(0), which is not a quantile of the effects. */
export const quantileEffects: Estimator<QuantileEffectsOptions, QuantileEffectsResult> = (
  data,
  options,
) => runMethod(quantileEffectsMethod, data, options);
