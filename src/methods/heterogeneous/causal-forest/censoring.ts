// The causal survival forest (Cui, Kosorok, Sverdrup, Wager and Zhu 2023) is a causal forest on an outcome
// whose mean is unaffected by censoring, if either the chance G of being uncensored or the expectation Q of
// the outcome among those still at risk is right:
//   Y* = Δ·Y / G(T−) + (1 − Δ)·Q(T) / G(T) − ∫ Q d(1/G).

import { counted, InputError, show } from "../../../base/errors.js";
import {
  averaged,
  dot,
  indicesWhere,
  quantiles,
  range,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { censoredAt, readFollowUp, requireEvents, usualHorizon } from "../../../data/follow-up.js";
import { type Arm, armName } from "../../../data/variables.js";
import type { Diagnostics } from "../../../engine/result.js";
import { Hazard } from "./hazard.js";
import type { ForestStudy } from "./options.js";

/** Q is taken to be constant over each of this many cells, which costs no bias if G is right. */
const CELLS = 24;
const LEAST_CHANCE = 0.01;
const POOR_CHANCE = 0.05;
const WORRYING_SHARE = 0.02;
const FEWEST_EVENTS = 10;

export async function withoutCensoring(study: ForestStudy, arms?: Arm[]) {
  const { sample, options } = study;
  const names = { ...options, time: options.outcome as string, event: options.event as string };
  if (!arms) {
    const message = `A censored outcome needs a treatment in arms, and ${show(options.treatment)} is a dose. Group it, or set "control".`;
    throw new InputError("too-many-arms", message, { option: ["treatment", "control"] });
  }
  const followUp = readFollowUp(sample, names, true);
  const { horizon = usualHorizon(followUp, arms), estimand = "restrictedMean" } = options;
  const { times, events } = censoredAt(followUp, horizon);
  const lost = times.map((time, i) => Number(time < horizon && !events[i]));
  requireFollowUp(arms, times, lost, horizon);
  requireEvents({ times, events }, arms, horizon);
  const ended = times.filter((time) => time < horizon);
  const cuts = quantiles(ended.length > 0 ? ended : times, [
    ...tabulate(CELLS / 2, (k) => (2 * k + 1) / CELLS),
  ]);
  const even = tabulate(CELLS / 2, (k) => (2 * k * horizon) / CELLS);
  const grid = [...new Set([...cuts, ...even, horizon])].sort((a, b) => a - b);

  // At a tie the event comes first, so a row that has it is not at risk of censoring then.
  const failure = new Hazard(study, "outcome", names.event, arms, times, events);
  const censoring = lost.includes(1)
    ? new Hazard(study, "censoring", "censoring", arms, times, lost, events)
    : undefined;
  const nuisances = [failure, censoring].flatMap((hazard) => hazard?.nuisance ?? []);
  const repeats = censoring ? await study.crossFit(nuisances, arms, 0.25, ["treatment"]) : [];

  const observed = estimand === "survival" ? events.map((event) => 1 - event) : times;
  const followed = new Float64Array(sample.size).fill(1);
  const transformed = repeats.map((repeat) => {
    const [S, G] = [failure, censoring as Hazard].map((hazard) => hazard.survival(repeat, grid));
    return tabulate(sample.size, (i) => {
      const expected = expectationsOf(S.onGrid(i), grid, estimand === "survival");
      const weights = G.onGrid(i, true).map((chance) => 1 / Math.max(chance, LEAST_CHANCE));
      const own = 1 / Math.max(G.atExit(i, !lost[i]), LEAST_CHANCE);
      followed[i] = 1 / weights[grid.length - 1];
      let [value, cell] = [0, 0];
      for (; cell + 2 < grid.length && grid[cell + 1] <= times[i]; cell++)
        value -= expected[cell] * (weights[cell + 1] - weights[cell]);
      return (
        value -
        expected[cell] * (own - weights[cell]) +
        own * (lost[i] ? expected[cell] : observed[i])
      );
    });
  });
  warnOfFollowUp(study, arms, followed, events);
  const censoringFacts = {
    events: sum(events),
    censored: sum(lost),
    leastChanceOfFollowUp: range(followed)[0],
  };
  return {
    outcome: { name: names.time, values: censoring ? averaged(transformed) : observed },
    settings: { horizon, estimand },
    describe: ({ learners = [] }: Pick<Diagnostics, "learners">) => ({
      censoring: censoringFacts,
      learners: [...learners, ...(repeats[0]?.reports ?? [])],
    }),
  };
}

/** For each cell of the grid, the outcome's expectation for someone who is at risk in it. */
function expectationsOf(survival: Float64Array, grid: number[], isChance: boolean): Float64Array {
  const last = grid.length - 1;
  const atEdges = new Float64Array(grid.length).fill(isChance ? 1 : grid[last]);
  for (let k = last - 1; k >= 0; k--) {
    const passes = survival[k + 1] / survival[k] || 0;
    atEdges[k] =
      passes * atEdges[k + 1] + (isChance ? 0 : ((1 - passes) * (grid[k] + grid[k + 1])) / 2);
  }
  return tabulate(last, (k) => (atEdges[k] + atEdges[k + 1]) / 2);
}

function requireFollowUp(
  arms: Arm[],
  times: Float64Array,
  lost: Float64Array,
  horizon: number,
): void {
  for (const arm of arms) {
    const rows = indicesWhere(times.length, (i) => arm.values[i] === 1);
    const last = rows.reduce((latest, row) => Math.max(latest, times[row]), 0);
    if (horizon > 0 && !rows.some((row) => times[row] === last && lost[row])) continue;
    throw new InputError(
      "nobody-at-risk",
      `None of the ${counted(arm.rows, "row")} with ${armName(arm)} is followed ${horizon > 0 ? `to ${horizon}; the last leaves at ${last}. Use an earlier` : "for long. Set a later"} "horizon".`,
      { option: "horizon" },
    );
  }
}

function warnOfFollowUp(
  { sample }: ForestStudy,
  arms: Arm[],
  followed: Float64Array,
  events: Float64Array,
): void {
  const unlikely = followed.filter((chance) => chance < POOR_CHANCE).length;
  if (unlikely > WORRYING_SHARE * sample.size)
    sample.warn(
      "poor-overlap",
      `For ${counted(unlikely, "row")}, the probability of staying uncensored to the horizon is under ${POOR_CHANCE}, so their effects are extrapolated. Use an earlier "horizon".`,
    );
  for (const arm of arms) {
    const count = dot(arm.values, events);
    if (count < FEWEST_EVENTS)
      sample.warn(
        "too-few-events",
        `The rows with ${armName(arm)} have only ${counted(count, "event")} up to the horizon, so the intervals are probably too narrow. Use a later "horizon", or survivalCurveTmle.`,
      );
  }
}
