import { expit, mean, rngFor, times } from "./common.js";

/** A ring with three ties on each side. The outcome rises once `cut` neighbours are treated, so the mean with both is 2. */
export function ring(seed, nodes, cut) {
  const { uniform, normal } = rngFor(seed);
  const x = Float64Array.from({ length: nodes }, () => 2 * uniform() - 1);
  const d = x.map((value) => Number(uniform() < expit(value)));
  const around = (i) =>
    [-3, -2, -1, 1, 2, 3].reduce((count, step) => count + d[(i + step + nodes) % nodes], 0);
  const from = Float64Array.from({ length: 3 * nodes }, (_, k) => Math.floor(k / 3));
  const edges = { from, to: from.map((value, k) => (value + 1 + (k % 3)) % nodes) };
  return {
    data: {
      id: x.map((_, i) => i),
      x,
      d,
      y: x.map((value, i) => d[i] + Number(around(i) >= cut) + value + normal()),
    },
    options: { outcome: "y", treatment: "d", covariates: ["x"], id: "id", edges },
  };
}

const SPREAD = [1, 1, 1, 1, 8, 1, 1, 1, 1].map((value) => value / 16);
const DRIFT = [0, 0.45, 0, 0.15, 0, 0.35, 0, 0.05, 0];

/** Appendix F.4.1 of Oprescu and others (2025). A frame is { x, d, y }, each a map. */
export class Plume {
  constructor(side, confounding) {
    Object.assign(this, { side, confounding, cells: side * side });
  }

  convolve(kernel, map) {
    const { side } = this;
    const within = (at) => Math.min(Math.max(at, 0), side - 1);
    return map.map((_, cell) =>
      kernel.reduce(
        (total, weight, k) =>
          total +
          weight *
            map[
              within((cell % side) + 1 - (k % 3)) +
                side * within(Math.floor(cell / side) + 1 - Math.floor(k / 3))
            ],
        0,
      ),
    );
  }

  level(frames) {
    return this.convolve(
      SPREAD,
      times(this.cells, (cell) => mean(frames.slice(-5).map(({ x }) => x[cell]))),
    );
  }

  next(frames, noise) {
    const { x, d, y } = frames.at(-1);
    const [drift, dose, level] = [
      this.convolve(DRIFT, x),
      this.convolve(SPREAD, d),
      this.level(frames),
    ];
    return {
      x: x.map((item, cell) => 0.5 + 0.5 * item - 2 * d[cell] + 0.2 * drift[cell] + noise()),
      y: y.map((item, cell) => 2 + 1.5 * dose[cell] + 0.5 * level[cell] + 0.5 * item + noise()),
    };
  }

  observe({ uniform, normal }, length) {
    const frames = [];
    while (frames.length < length) {
      frames.push(
        frames.length > 0
          ? this.next(frames, normal)
          : { x: times(this.cells, normal), y: times(this.cells, () => 0) },
      );
      frames.at(-1).d = this.level(frames).map((item) =>
        Number(uniform() < expit(this.confounding * (item - 1))),
      );
    }
    return frames;
  }

  /** The model is linear, so the expected outcome is the one with no noise. */
  truth(history, plan) {
    const frames = history.map((frame) => ({ ...frame }));
    for (const d of plan) {
      frames.at(-1).d = d;
      frames.push(this.next(frames, () => 0));
    }
    return frames.at(-1).y;
  }

  /** The plan's maps become the columns a0, a1 and so on. */
  table(frames, plan = []) {
    const column = (value) =>
      Float64Array.from({ length: frames.length * this.cells }, (_, i) =>
        value(i % this.cells, Math.floor(i / this.cells)),
      );
    return {
      east: column((cell) => cell % this.side),
      north: column((cell) => Math.floor(cell / this.side)),
      time: column((_, t) => t),
      ...Object.fromEntries(
        ["x", "d", "y"].map((name) => [name, column((cell, t) => frames[t][name][cell])]),
      ),
      ...Object.fromEntries(plan.map((map, k) => [`a${k}`, column((cell) => map[cell])])),
    };
  }
}

export const ON_MAP = {
  outcome: "y",
  treatment: "d",
  covariates: ["x"],
  coordinates: ["east", "north"],
};

/** Two hidden waves raise both treatment and outcome. The direct effect is 1, and the spillover a half. */
export function waves(seed, side = 48) {
  const { uniform, normal } = rngFor(seed);
  const phases = times(2, () => 2 * Math.PI * uniform());
  const [east, north] = [
    times(side * side, (i) => i % side),
    times(side * side, (i) => Math.floor(i / side)),
  ];
  const hidden = east.map(
    (item, i) =>
      Math.sin((Math.PI * item) / 16 + phases[0]) + Math.sin((Math.PI * north[i]) / 16 + phases[1]),
  );
  const x = east.map(normal);
  const d = x.map((value, i) => Number(uniform() < expit(hidden[i] + 0.5 * value)));
  const spillover = (i) =>
    [-side - 1, -side, 1 - side, -1, 1, side - 1, side, side + 1].reduce(
      (total, step) => total + (d[i + step] ?? 0),
      0,
    ) / 16;
  return {
    east,
    north,
    hidden,
    x,
    d,
    y: x.map((value, i) => d[i] + spillover(i) + 0.5 * value + hidden[i] + 0.5 * normal()),
  };
}
