// Writes the tutorials' simulated files into examples/data, and prints each study's true effects.
// The seeds are arbitrary, and were fixed before any analysis.

import { mkdirSync, writeFileSync } from "node:fs";
import { rng } from "../bench/random.js";

const FOLDER = new URL("data/", import.meta.url);

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const logistic = (x) => 1 / (1 + Math.exp(-x));
const clamp = (x, low, high) => Math.min(high, Math.max(low, x));

function generator(seed) {
  const { uniform, normal } = rng(seed);
  const chance = (probability) => uniform() < probability;
  const exponential = (rate) => -Math.log(uniform()) / rate;
  return {
    uniform,
    normal,
    chance,
    exponential,
    pick: (values) => values[Math.floor(uniform() * values.length)],
    /** Skewed, with a mean of 1. */
    multiplier: (sd) => Math.exp(sd * normal() - sd ** 2 / 2),
    poisson(rate) {
      let count = 0;
      for (let time = exponential(rate); time < 1; time += exponential(rate)) count++;
      return count;
    },
    /** Cells go missing completely at random. */
    orMissing: (share, value) => (chance(share) ? "" : value),
  };
}

function write(name, rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
  writeFileSync(new URL(name, FOLDER), `${lines.map((cells) => cells.join(",")).join("\n")}\n`);
}

/** A new checkout raises orders, and so spending, by 8%. Order value stays, and loading is 1% slower. */
function checkout({ chance, multiplier, poisson, orMissing }) {
  const [LIFT, SLOWING] = [0.08, 0.01];
  const rows = times(5000, (index) => {
    const isNew = chance(0.5);
    const isPhone = chance(0.6);
    const habit = 4 * multiplier(0.7);
    const basket = 30 * multiplier(0.2);
    const spendOn = (orders) => sum(times(orders, () => basket * multiplier(0.3))).toFixed(2);
    const orders = poisson(habit * (isNew ? 1 + LIFT : 1));
    const load = (isPhone ? 900 : 600) * multiplier(0.3) * (isNew ? 1 + SLOWING : 1);
    return {
      day: 1 + Math.floor(index / 250),
      checkout: isNew ? "new" : "control",
      device: isPhone ? "phone" : "desktop",
      spend_before: spendOn(poisson(habit)),
      orders,
      spend: spendOn(orders),
      load_ms: orMissing(0.02, Math.round(load)),
    };
  });
  write("checkout.csv", rows);
  return { spendLift: LIFT, orderValueLift: 0, loadLift: SLOWING };
}

/** A speed limit removes 2 injuries per 100,000 in its first year, and 2 more each year. Trends are parallel. */
function speedLimits({ normal, orMissing }) {
  const effects = [];
  const rows = times(120, (index) => {
    const start = [2014, 2017, 2020, undefined][index % 4];
    // The more dangerous towns go first.
    const level = 150 - 10 * (index % 4) + 15 * normal();
    let shock = 4 * normal();
    return times(14, (elapsed) => {
      const year = 2010 + elapsed;
      const isTreated = start !== undefined && year >= start;
      const effect = isTreated ? -2 * (year - start + 1) : 0;
      if (isTreated) effects.push(effect);
      shock = 0.5 * shock + 3.5 * normal();
      return {
        town: `T${String(index + 1).padStart(3, "0")}`,
        year,
        limit_year: start ?? "",
        injury_rate: orMissing(0.01, (level - 1.5 * elapsed + effect + shock).toFixed(1)),
      };
    });
  }).flat();
  write("speed-limits.csv", rows);
  return { att: mean(effects) };
}

/** Classes lower blood pressure by 5 mmHg. Half of the patients attend only if invited, and a tenth regardless. */
function exercise({ uniform, normal, chance, pick, orMissing }) {
  const EFFECT = -5;
  const rows = times(4000, (index) => {
    const age = Math.round(clamp(58 + 9 * normal(), 35, 85));
    const before = Math.round(148 + 0.3 * (age - 58) + 10 * normal());
    // Not in the file. It raises attendance, and lowers blood pressure by itself.
    const motivation = uniform();
    const isInvited = chance(0.5);
    const attends = motivation > (isInvited ? 0.4 : 0.9);
    const untreated = 146 + 0.7 * (before - 148) - 12 * (motivation - 0.5) + 8 * normal();
    return {
      patient: `P${1001 + index}`,
      age,
      sex: pick(["female", "male"]),
      bp_before: orMissing(0.02, before),
      invited: isInvited ? "yes" : "no",
      attended: attends ? "yes" : "no",
      bp_after: orMissing(0.02, Math.round(untreated + (attends ? EFFECT : 0))),
    };
  });
  write("exercise.csv", rows);
  return { late: EFFECT, firstStage: 0.5, intentionToTreat: EFFECT * 0.5 };
}

/** Chemotherapy multiplies the hazard of relapse by 0.6, and leaves that of death without relapse alone. */
function relapse({ uniform, normal, chance, pick, exponential, orMissing }) {
  const [HAZARD_RATIO, HORIZON] = [0.6, 60];
  const truths = [];
  const rows = times(2500, (index) => {
    const age = Math.round(clamp(66 + 9 * normal(), 35, 90));
    const stage = pick([0, 1, 2]);
    const isTreated = chance(logistic(1.1 * (stage - 1) - 0.03 * (age - 66)));
    const relapseRate = (treated) => 0.008 * 2 ** (stage - 1) * (treated ? HAZARD_RATIO : 1);
    const deathRate = 0.003 * Math.exp(0.07 * (age - 66));
    truths.push(
      [false, true].map((treated) => {
        const rate = relapseRate(treated) + deathRate;
        const risk = 1 - Math.exp(-rate * HORIZON);
        return {
          relapseRisk: (risk * relapseRate(treated)) / rate,
          deathRisk: (risk * deathRate) / rate,
          restrictedMean: risk / rate,
        };
      }),
    );
    const ends = {
      relapse: exponential(relapseRate(isTreated)),
      death: exponential(deathRate),
      censored: Math.min(exponential(0.002), 36 + 60 * uniform()),
    };
    const [status, months] = Object.entries(ends).sort(([, a], [, b]) => a - b)[0];
    return {
      patient: `P${1001 + index}`,
      age,
      stage: ["I", "II", "III"][stage],
      smoker: orMissing(0.05, chance(0.25) ? "yes" : "no"),
      therapy: isTreated ? "chemotherapy" : "none",
      months: Math.max(0.1, months).toFixed(1),
      status,
    };
  });
  write("relapse.csv", rows);
  const effectOn = (name) => mean(truths.map(([none, treated]) => treated[name] - none[name]));
  return Object.fromEntries(Object.keys(truths[0][0]).map((name) => [name, effectOn(name)]));
}

/** A catalogue adds 20 to the profit from a customer who has not ordered for over six months, and 2 otherwise. */
function catalogue({ uniform, normal, chance, pick, multiplier, orMissing }) {
  const customer = (id) => ({
    customer: `C${id}`,
    age: orMissing(0.04, Math.round(clamp(45 + 14 * normal(), 18, 90))),
    region: pick(["north", "south", "east", "west"]),
    months_idle: Math.floor(18 * uniform() ** 2),
    past_spend: Math.round(200 * multiplier(0.5)),
  });
  const effectOn = ({ months_idle }) => (months_idle > 6 ? 20 : 2);
  const rows = times(4000, (index) => {
    const row = customer(1001 + index);
    const isMailed = chance(0.5);
    const usual = (40 + 0.15 * row.past_spend - 1.5 * row.months_idle) * multiplier(0.45);
    return {
      ...row,
      mailed: isMailed ? "yes" : "no",
      profit: (usual + (isMailed ? effectOn(row) : 0)).toFixed(2),
    };
  });
  write("catalogue.csv", rows);
  write(
    "customers.csv",
    times(1000, (index) => customer(5001 + index)),
  );
  const COST = 8;
  return {
    ate: mean(rows.map(effectOn)),
    bestGainAtCostOf8: mean(rows.map((row) => Math.max(0, effectOn(row) - COST))),
  };
}

mkdirSync(FOLDER, { recursive: true });
for (const [index, study] of [checkout, speedLimits, exercise, relapse, catalogue].entries())
  console.log(study.name, study(generator(1_000_001 + index)));
