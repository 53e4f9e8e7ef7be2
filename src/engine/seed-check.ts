// A result should not hang on how the rows were split. That happens only with little information,
// so there, and where it costs little, other seeds are tried.

import { attemptAsync, type Warn } from "../base/errors.js";
import { range, standardDeviation } from "../base/vectors.js";
import { confoundersOf } from "./checks/roles.js";
import type { Result } from "./result.js";

const FRAGILE = [
  "few-clusters",
  "ill-conditioned",
  "poor-overlap",
  "small-arm",
  "uneven-clusters",
  "wide-data",
];
const FEW_ROWS = 100;
const MOST_ROWS = 5000;
/** Of the covariates, past a few hundred rows. */
const MOST_CELLS = 200_000;
const SOME_ROWS = 500;
/** A spread of this many standard errors adds a quarter to the variance. */
const LARGE_SPREAD = 0.5;
/** The first seeds settle it, unless they spread over half that much. */
const FIRST_SEEDS = 3;
const MOST_SEEDS = 5;

/** Splits that the user gave, or repeated, are not the seed's to change. */
function isWorthChecking({ n, estimates, warnings, settings }: Result): boolean {
  const { checkSeeds, folds, repeats = 1 } = settings;
  const isOneRandomSplit = typeof folds === "number" && folds > 1 && repeats === 1;
  const isFragile = n < FEW_ROWS || warnings.some(({ code }) => FRAGILE.includes(code));
  // A user's own learner is not run more often than they asked.
  const isBuiltIn = !/"type":"(custom|precomputed)"|"your own"/.test(JSON.stringify(settings));
  return (
    checkSeeds === true &&
    isOneRandomSplit &&
    isFragile &&
    isBuiltIn &&
    n <= MOST_ROWS &&
    (n <= SOME_ROWS || n * confoundersOf(settings).length <= MOST_CELLS) &&
    estimates[0]?.stdError > 0
  );
}

/** Warns if the headline moves much, beside its error, from one seed to the next. */
export async function checkSeeds(
  result: Result,
  withSeed: (seed: number) => Promise<Result>,
  warn: Warn,
): Promise<void> {
  if (!isWorthChecking(result)) return;
  const [{ term, estimate, stdError }] = result.estimates;
  const [found, seed] = [[estimate], Number(result.settings.seed)];
  const spread = () => standardDeviation(Float64Array.from(found)) / stdError;
  for (let k = 1; k < FIRST_SEEDS || (k < MOST_SEEDS && spread() > LARGE_SPREAD / 2); k++) {
    const other = await attemptAsync(() => withSeed(seed < MOST_SEEDS ? seed + k : seed - k));
    if (other?.estimates[0]?.term === term) found.push(other.estimates[0].estimate);
  }
  if (!(spread() > LARGE_SPREAD)) return;
  const [least, most] = range(Float64Array.from(found)).map((value) =>
    Number(value.toPrecision(3)),
  );
  const remedy =
    "repeats" in result.settings
      ? "Set repeats: 10, which repeats the cross-fitting and allows for it."
      : "Add data, or choose a simpler model.";
  warn(
    "seed-dependent",
    `Over ${found.length} seeds the estimate ran from ${least} to ${most}, with a spread of ${spread().toFixed(1)} standard errors, so it depends on the random sample split. ${remedy}`,
  );
}
