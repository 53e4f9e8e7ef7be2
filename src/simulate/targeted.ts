import { mean, tabulate } from "../base/vectors.js";
import { average, coins, type Design, type Dice } from "./design.js";

/** E f(Z) for a standard normal Z. */
function normalMean({ math }: Dice, of: (z: number) => number): number {
  return 16 * average((z) => (of(z) * math.exp(-0.5 * z * z)) / Math.sqrt(2 * Math.PI), -8, 8);
}

/** The first design for distributions in Levy (2019): one normal covariate, which both confounds and modifies. */
function modified(dice: Dice) {
  const { expit } = dice.math;
  const w = dice.normal();
  const a = coins(dice, (i) => expit(0.2 + 0.2 * w[i]));
  const y = coins(dice, (i) => expit(a[i] + 2.5 * a[i] * w[i] + w[i]));
  const effectAt = (own: number) => expit(1 + 3.5 * own) - expit(own);
  const drawn = { data: { y, a, w }, options: { outcome: "y", treatment: "a", covariates: ["w"] } };
  return [drawn, effectAt] as const;
}

export const tmle: Design = (dice) => {
  const [drawn, effectAt] = modified(dice);
  return { ...drawn, truth: normalMean(dice, effectAt) };
};

export const effectVariance: Design = (dice) => {
  const [drawn, effectAt] = modified(dice);
  const centre = normalMean(dice, effectAt);
  return {
    ...drawn,
    truth: normalMean(dice, (w) => (effectAt(w) - centre) * (effectAt(w) - centre)),
  };
};

/** The truth is the share at or under 0, smoothed by the biweight kernel. */
export const effectCdf: Design = (dice) => {
  const [{ data, options }, effectAt] = modified(dice);
  const bandwidth = 0.2;
  const above = (u: number) => 0.5 - (15 / 16) * u * (1 - u * u * (2 / 3 - (u * u) / 5));
  const truth = normalMean(dice, (w) => above(Math.min(Math.max(effectAt(w) / bandwidth, -1), 1)));
  return { data, options: { ...options, bandwidth }, truth };
};

/** The headline is the effect where w > 0. */
export const subgroupTmle: Design = (dice) => {
  const [{ data, options }, effectAt] = modified(dice);
  const [high, middle] = [
    data.w.map((w) => Number(w > 0)),
    data.w.map((w) => Number(Math.abs(w) < 1)),
  ];
  const truth = normalMean(dice, (w) => effectAt(Math.abs(w)));
  return {
    data: { ...data, high, middle },
    options: { ...options, subgroups: ["high", "middle"] },
    truth,
  };
};

/** The first distribution of Lendle (2015), chapter 3. The sum of two uniforms has a triangular density. */
export const balancingScoreTmle: Design = (dice) => {
  const { expit } = dice.math;
  const [w1, w2, w3] = [dice.uniform(), dice.uniform(), dice.uniform()];
  const a = coins(dice, (i) => expit(-3 + w1[i] + w2[i] + 5 * w1[i] * w2[i]));
  const y = coins(dice, (i) => expit(-3 + 2 * w1[i] + 2 * w2[i] + 0.5 * a[i]));
  const truth =
    2 *
    average(
      (total) => (1 - Math.abs(total - 1)) * (expit(2 * total - 2.5) - expit(2 * total - 3)),
      0,
      2,
    );
  return {
    data: { y, a, w1, w2, w3 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2", "w3"] },
    truth,
  };
};

/** A trial whose effect of 1 is half direct, and half through a mediator that it raises by 0.5. */
export const directEffectUntreated: Design = (dice) => {
  const w = dice.normal();
  const a = coins(dice, () => 0.5);
  const m = dice.normal().map((noise, i) => 0.5 * a[i] + 0.5 * w[i] + noise);
  const noise = dice.normal();
  const y = tabulate(w.length, (i) => 0.5 * a[i] + m[i] + Math.abs(w[i]) + noise[i]);
  return {
    data: { y, a, m, w },
    options: { outcome: "y", treatment: "a", covariates: ["w"], mediators: ["m"] },
    truth: 0.5,
  };
};

/** A programme raises uptake z, which raises the mediator. The outcome is missing at the target, where w is commoner. */
export const transportedMediation: Design = (dice) => {
  const { expit } = dice.math;
  const uptake = (a: number, own: number) => expit(-1 + 2 * a + 0.5 * own);
  const mediator = (taken: number, own: number) => expit(-1 + 1.5 * taken + 0.5 * own);
  const risk = (value: number, taken: number, own: number) =>
    expit(-1.5 + value + taken * (1 + own));
  const site = coins(dice, () => 0.6);
  const w = coins(dice, (i) => (site[i] ? 0.4 : 0.7));
  const a = coins(dice, () => 0.5);
  const z = coins(dice, (i) => uptake(a[i], w[i]));
  const m = coins(dice, (i) => mediator(z[i], w[i]));
  const y = coins(dice, (i) => risk(m[i], z[i], w[i])).map((own, i) =>
    site[i] ? own : Number.NaN,
  );
  const over = (chance: number, of: (value: number) => number) =>
    chance * of(1) + (1 - chance) * of(0);
  const truth = over(0.7, (own) => {
    const drawn = over(uptake(0, own), (taken) => mediator(taken, own));
    const meanAt = (arm: number) =>
      over(uptake(arm, own), (taken) => over(drawn, (value) => risk(value, taken, own)));
    return meanAt(1) - meanAt(0);
  });
  return {
    data: { y, a, site, z, m, w },
    options: {
      outcome: "y",
      treatment: "a",
      covariates: ["w"],
      site: "site",
      intermediate: "z",
      mediator: "m",
    },
    truth,
  };
};

/** Exposure multiplies a nonlinear baseline risk by 1.5. */
export const conditionalRelativeRisk: Design = (dice) => {
  const { expit } = dice.math;
  const [w1, w2] = [dice.normal(), dice.normal()];
  const a = coins(dice, (i) => expit(0.8 * w1[i]));
  const y = coins(dice, (i) => (1 + 0.5 * a[i]) * 0.6 * expit(w1[i] + Math.abs(w2[i]) - 1));
  return {
    data: { y, a, w1, w2 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2"] },
    truth: 1.5,
  };
};

/** Villages of ten, whose treatment and outcomes both follow their members' mean w. */
export const communityTmle: Design = (dice) => {
  const village = dice.uniform().map((_, i) => Math.floor(i / 10));
  const shared = (draws: Float64Array) => village.map((own) => draws[own]);
  const [level, luck, draw] = [dice.normal(), dice.normal(), dice.uniform()].map(shared);
  const w = dice.normal().map((noise, i) => 0.5 * level[i] + noise);
  const context = village.map((own) => mean(w.subarray(10 * own, 10 * own + 10)));
  const a = context.map((own, i) => Number(draw[i] < dice.math.expit(own)));
  const y = dice.normal().map((noise, i) => 0.5 * a[i] + w[i] + context[i] + 0.3 * luck[i] + noise);
  return {
    data: { y, a, w, village },
    options: { outcome: "y", treatment: "a", covariates: ["w"], cluster: "village" },
    truth: 0.5,
  };
};

/** A stepped wedge of 30 clusters and 5 periods, after Li (2026). Late outcomes, and those with a low surrogate, are often missing. */
export const surrogateTmle: Design = (dice) => {
  const w = dice.normal();
  const [clinic, period] = [w.map((_, i) => Math.floor(i / 5) % 30), w.map((_, i) => 1 + (i % 5))];
  const [start, luck] = [dice.uniform(), dice.normal()].map((draws) =>
    clinic.map((own) => draws[own]),
  );
  const a = period.map((own, i) => Number(own >= 2 + Math.floor(4 * start[i])));
  const s = dice
    .normal()
    .map((noise, i) => 0.8 * a[i] + 0.4 * w[i] + 0.1 * (period[i] + luck[i]) + 0.5 * noise);
  const seen = coins(dice, (i) => dice.math.expit(2.5 - 0.7 * period[i] + s[i]));
  const y = dice
    .normal()
    .map((noise, i) =>
      seen[i]
        ? -0.3 * a[i] + s[i] + 0.4 * w[i] + 0.15 * (period[i] + luck[i]) + 0.8 * noise
        : Number.NaN,
    );
  return {
    data: { y, a, s, w, period, clinic },
    options: {
      outcome: "y",
      treatment: "a",
      covariates: ["w"],
      surrogates: ["s"],
      time: "period",
      cluster: "clinic",
    },
    truth: 0.5,
  };
};

/** A saw-toothed regression on one confounder. */
export const undersmoothedHal: Design = (dice) => {
  const w = dice.uniform().map((own) => 8 * own - 4);
  const a = coins(dice, (i) => dice.math.expit(0.25 * w[i]));
  const y = dice
    .normal()
    .map((noise, i) => a[i] + 0.5 * w[i] + 2 * Math.abs(Math.abs(w[i]) - 2) + noise);
  return {
    data: { y, a, w },
    options: { outcome: "y", treatment: "a", covariates: ["w"] },
    truth: 1,
  };
};

export const halTmleBootstrap: Design = undersmoothedHal;
