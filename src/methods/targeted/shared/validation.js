import * as orthogon from "orthogon";
import { glm, precomputed } from "orthogon";
import { expit, rngFor, times } from "../../../../bench/validation/common.js";

export const FOUR = ["w1", "w2", "w3", "w4"];

export const roles = { outcome: "y", treatment: "a", covariates: ["w"], workers: 1 };

export function waves(seed, n, frequency, jitter) {
  const { uniform, normal } = rngFor(seed);
  return times(n, () => {
    let w = 4 * normal();
    while (Math.abs(w) > 10) w = 4 * normal();
    const a = Number(
      uniform() <
        Math.min(Math.max(0.3 + 0.1 * w * Math.sin(0.1 * w) + jitter * normal(), 0.3), 0.7),
    );
    return { w, a, y: 3 * Math.sin(frequency * w) + a + normal() };
  });
}

export const oneFold = { outcome: "y", treatment: "a", learner: "glm", folds: 1, workers: 1 };

/** A learner that sees only some of the variables that a method hands it. */
export const seeing = (learner, keep) => ({
  name: "partial",
  fit: (columns, y, { weights }) =>
    orthogon.fit(
      learner,
      { ...columns, target: y, weights },
      {
        target: "target",
        features: Object.keys(columns).filter(keep),
        weights: "weights",
        workers: 1,
      },
    ),
  predict: (model, columns) => orthogon.predict(model, columns),
});

export const ARM_MEANS = glm({ columns: [] });
export const onAllRows = { ...oneFold, compare: "none" };
export const givenFits = precomputed({ 0: "q0", 1: "q1" });

/** Levy's population for controlled noise. `fits` gives the initial log odds from the true ones. */
export function noise(seed, n, fits = () => [0, 0]) {
  const { uniform, normal } = rngFor(seed);
  return times(n, () => {
    const w = { w1: 6 * uniform() - 3, w2: Number(uniform() < 0.5), w3: normal(), w4: normal() };
    const g = expit(-0.4 * w.w1 + 0.195 * w.w2 + 0.04 * w.w3 - 0.06 * w.w4 - 0.075);
    const logits = [0, 1].map(
      (a) =>
        0.2 * (a * (0.1 + 2 * w.w1 - 10 * w.w2 + 3 * w.w3) + w.w1 + w.w2 + 0.4 * w.w3 + 0.3 * w.w4),
    );
    const a = Number(uniform() < g);
    const [q0, q1] = fits(logits, w, normal).map(expit);
    return { ...w, g, a, y: Number(uniform() < expit(logits[a])), q0, q1 };
  });
}
