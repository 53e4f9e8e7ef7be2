// The three standard errors of Arkhangelsky and others (2021), algorithms 2 to 4.

import { counted, InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { dot, standardDeviation, sum } from "../../../base/vectors.js";
import type { Runner } from "../../../engine/runner.js";
import { changeOf, type EstimatorName, type Fit, fitPaths, type Paths } from "./estimator.js";

export const VARIANCES = ["placebo", "bootstrap", "jackknife"] as const;
export type VarianceName = (typeof VARIANCES)[number];

/** From these many treated units, their own spread can be measured; and the jackknife's quick answer is as good. */
const FEWEST_TO_BOOTSTRAP = 10;
const FEWEST_TO_JACKKNIFE = 50;
const FEWEST_DONORS = 2;

export interface Uncertainty {
  stdError: number;
  degreesOfFreedom: number;
  placebos?: Float64Array;
}

export function chooseVariance(
  { controls, treated }: Paths,
  estimator: EstimatorName,
  given?: VarianceName,
): VarianceName {
  const [count, donors] = [treated.length, controls.length - treated.length];
  const suitsPlacebos = count < FEWEST_TO_BOOTSTRAP && (count === 1 || donors >= count);
  const suitsJackknife =
    count >= FEWEST_TO_JACKKNIFE &&
    estimator !== "syntheticControl" &&
    controls.length >= FEWEST_TO_JACKKNIFE;
  const variance =
    given ?? (suitsPlacebos ? "placebo" : suitsJackknife ? "jackknife" : "bootstrap");
  const sizes = `There are ${counted(controls.length, "control unit")} and ${count} treated.`;
  if (controls.length < FEWEST_DONORS || (variance === "placebo" && donors < FEWEST_DONORS)) {
    const remedy =
      given && count > 1 && controls.length > 1
        ? 'Set variance to "bootstrap".'
        : "Add control units.";
    throw new InputError(
      "too-few-controls",
      `${sizes} That leaves too few controls to measure the noise from. ${remedy}`,
      { option: [given ? "variance" : undefined, "treatment"] },
    );
  }
  if (variance !== "placebo" && count === 1)
    throw new InputError(
      "bad-option",
      `The ${variance} needs at least two treated units. Set variance to "placebo".`,
      { option: "variance" },
    );
  if (variance === "jackknife" && estimator === "syntheticControl")
    throw new InputError(
      "bad-option",
      'The jackknife is far too wide for synthetic control. Set variance to "bootstrap" or "placebo".',
      { option: "variance" },
    );
  return variance;
}

export async function uncertaintyOf(
  runner: Runner,
  paths: Paths,
  fit: Fit,
  settings: { estimator: EstimatorName; variance: VarianceName; draws: number; seed: number },
): Promise<Uncertainty> {
  const { estimator, variance, seed } = settings;
  const { numerics } = runner;
  const { controls, treated } = paths;
  const refit = async (count: number, pathsOf: (draw: number) => Paths) => {
    const estimates = new Float64Array(count);
    for (let draw = 0; draw < count; draw++) {
      estimates[draw] = fitPaths(numerics, estimator, pathsOf(draw)).estimate;
      await runner.pause({ name: variance, until: runner.partWay(1, 1 / (count - draw)) });
    }
    return estimates;
  };
  if (variance === "placebo") {
    // With one treated unit, each control can take its place once.
    const takesEach = treated.length === 1 && controls.length <= settings.draws;
    const placebos = await refit(takesEach ? controls.length : settings.draws, (draw) => {
      const chosen = takesEach
        ? [draw]
        : [
            ...numerics
              .permutation([seed, STREAMS.assignments, draw], controls.length)
              .subarray(0, treated.length),
          ];
      return {
        controls: controls.filter((_, j) => !chosen.includes(j)),
        treated: treated.map(({ start }, k) => ({ path: controls[chosen[k]], start })),
      };
    });
    return {
      stdError: standardDeviation(placebos),
      degreesOfFreedom: Math.min(controls.length, placebos.length) - 1,
      placebos,
    };
  }

  const degreesOfFreedom = Math.min(treated.length, controls.length) - 1;
  if (variance === "jackknife") return { stdError: jackknife(paths, fit), degreesOfFreedom };
  const units = controls.length + treated.length;
  const draws = await refit(settings.draws, (draw) => {
    for (let attempt = 0; ; attempt++) {
      const drawn = Array.from(
        numerics.uniform([seed, STREAMS.bootstrap, draw, attempt], units),
        (place) => Math.floor(place * units),
      );
      const resample = {
        controls: drawn.filter((k) => k < controls.length).map((k) => controls[k]),
        treated: drawn.filter((k) => k >= controls.length).map((k) => treated[k - controls.length]),
      };
      if (resample.controls.length > 0 && resample.treated.length > 0) return resample;
    }
  });
  return { stdError: standardDeviation(draws), degreesOfFreedom };
}

/** Leaves out each unit in turn, and keeps the weights of the rest. */
function jackknife({ controls }: Paths, { estimate, cohorts }: Fit): number {
  const total = sum(cohorts.map(({ weight }) => weight));
  const withoutControl = new Float64Array(controls.length);
  const withoutTreated = cohorts.flatMap(({ members, unitWeights, timeWeights, weight }) => {
    const changes = Float64Array.from(controls, (path) => changeOf(path, timeWeights));
    const synthetic = dot(unitWeights, changes);
    if (unitWeights.some((share) => share > 1 - 1e-9))
      throw new InputError(
        "dominant-control",
        'One control unit has all the weight, so the jackknife cannot leave it out. Set variance to "bootstrap".',
        { option: "variance" },
      );
    for (const [j, share] of unitWeights.entries())
      withoutControl[j] += ((weight / total) * share * (changes[j] - synthetic)) / (1 - share);
    const periods = weight / members.length;
    return members.map(
      (path) =>
        (periods * (estimate - changeOf(path, timeWeights) + synthetic)) / (total - periods),
    );
  });
  const shifts = Float64Array.from([...withoutControl, ...withoutTreated]);
  return Math.sqrt((dot(shifts, shifts) * (shifts.length - 1)) / shifts.length);
}
