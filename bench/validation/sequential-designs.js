import { expit, rngFor, times } from "./common.js";

export const STREAM_TRUTH = 0.0602;

/** Section 4.4 of Lendle (2015). With no `into`, each batch has new arrays. */
export function streamBatch({ uniform }, rows, width, into) {
  const names = ["d", "y", ...times(width, (j) => `w${j}`)];
  const batch = into ?? Object.fromEntries(names.map((name) => [name, new Float64Array(rows)]));
  const [d, y, ...w] = Object.values(batch);
  for (const column of w) for (let i = 0; i < rows; i++) column[i] = 2 * uniform() - 1;
  for (let i = 0; i < rows; i++) {
    const total = w[0][i] + w[1][i] + w[2][i] + w[3][i];
    d[i] = uniform() < expit(0.75 * total) ? 1 : 0;
    y[i] = uniform() < expit(-1 - 0.5 * total + 0.3 * d[i]) ? 1 : 0;
  }
  return batch;
}

export const streamRoles = (width) => ({
  outcome: "y",
  treatment: "d",
  covariates: times(width, (j) => `w${j}`),
});

const SLOPES = [-0.165956, 0.440649, -0.9997713, -0.3953349, -0.7064882];

/** Appendix E.8.1 of Oprescu, Cho and Kallus (2025). A unit carries its true regressions, and `respond(z)` gives its treatment and outcome. */
export const encouragement = {
  truth: -1.653803,
  covariates: ["x0", "x1", "x2", "x3", "x4"],
  draw({ uniform }) {
    const x = times(5, () => 2 * uniform());
    const [first] = x;
    const chance = expit(2 * first);
    const effect =
      1 + 0.75 * first ** 2 + 2 * x.reduce((total, item, j) => total + item * SLOPES[j], 0);
    const [complies, noise] = [Number(uniform() < chance), Math.sqrt(12) * (uniform() - 0.5)];
    const [base, spread, mixing] = [
      1 + first - 2 * (1 - chance),
      4 * first + 0.25,
      4 * chance * (1 - chance),
    ];
    return {
      unit: {
        ...Object.fromEntries(x.map((item, j) => [`x${j}`, item])),
        square: first ** 2,
        y0: base,
        y1: base + chance * effect,
        a1: chance,
        v0: spread + mixing,
        v1: 0.25 * chance + (1 - chance) * spread + mixing,
      },
      respond(z) {
        const a = z * complies;
        return [
          a,
          1 + first + a * effect - 2 * (1 - complies) + noise * Math.sqrt(a ? 0.25 : spread),
        ];
      },
    };
  },
};

/** Their appendix E.8.2. */
export const memberships = {
  truth: 2.16532,
  covariates: times(10, (j) => `x${j}`),
  draw({ uniform, normal }) {
    const x = times(10, (j) =>
      j === 0 ? Math.floor(29 * uniform()) : j === 6 ? Number(uniform() < 0.5) : uniform(),
    );
    const hidden = 10 * uniform() - 5;
    const takes = [uniform() < 0.006, uniform() < 0.8 * expit(0.4 * x[0] + hidden)].map(Number);
    const effect = 0.8 + 2.5 * (x[0] > 5) + 5 * (x[0] > 15) + 2.5 * (x[0] > 20) - 3 * x[6];
    const noise = normal();
    return {
      unit: Object.fromEntries(x.map((item, j) => [`x${j}`, item])),
      respond: (z) => [
        takes[z],
        takes[z] * effect + 2 * hidden + 5 * (x[0] > 0) + Math.exp((takes[z] ? 0.25 : 1.5) * noise),
      ],
    };
  },
};

/** Enrols units 200 at a time, which is all one with enrolling them singly, since the models change no sooner. */
export async function runExperiment(experiment, design, seed, count) {
  const rng = rngFor(seed);
  for (let done = 0; done < count; done += 200) {
    const drawn = times(200, () => design.draw(rng));
    const assignments = await experiment.assignEach(drawn.map(({ unit }) => unit));
    for (const [k, { id, instrument }] of assignments.entries())
      await experiment.observe(id, ...drawn[k].respond(instrument));
  }
}

/** By density ratio, from robust policy iteration on a grid of 1,000 states. */
export const POLICY_TRUTHS = { 1: [0.8569, 0.8569], 2: [0.7916, 0.9071], 4: [0.6697, 0.95] };

/** The environment of Bennett and others (2024), logged at uniform states by a fair coin. */
export function thresholdPolicy(seed, rows) {
  const { uniform } = rngFor(seed);
  const within = (value) => Math.min(Math.max(value, 0), 5);
  const data = times(rows, () => {
    const [s, a] = [5 * uniform(), Number(uniform() < 0.5)];
    const [low, high] = (a ? [0.2 * s - 0.02, s + 0.5] : [s - 0.2, s + 1]).map(within);
    const next = low + (high - low) * uniform();
    return {
      s,
      a,
      r: (26 - s * s - a) / 26,
      next,
      act: Number(s >= 2),
      nextAct: Number(next >= 2),
    };
  });
  const options = {
    outcome: "r",
    treatment: "a",
    covariates: ["s"],
    next: ["next"],
    policy: "act",
    nextPolicy: "nextAct",
  };
  return { data, options: { ...options, initialStates: [{ s: 2, act: 1 }], discount: 0.9 } };
}
