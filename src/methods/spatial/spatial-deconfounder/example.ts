import { bernoulli, type Design } from "../../../engine/example.js";

/** A smooth hidden field raises both the chance of treatment and the outcome. The direct effect is 1, and the spillover a half. */
export const example: Design = (rng) => {
  const x = rng.normal();
  const width = Math.ceil(Math.sqrt(x.length));
  const [east, north] = [x.map((_, i) => i % width), x.map((_, i) => Math.floor(i / width))];
  const wave = (at: number) => 20 * (at / width) * (at / width - 0.5) * (at / width - 1);
  const hidden = x.map((_, i) => wave(east[i]) + wave(north[i]));
  const d = bernoulli(rng, (i) => rng.math.expit(hidden[i] + 0.5 * x[i]));
  const around = [-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1];
  const y = rng
    .normal()
    .map(
      (draw, i) =>
        d[i] +
        around.reduce((total, step) => total + (d[i + step] ?? 0), 0) / 16 +
        0.5 * x[i] +
        hidden[i] +
        0.5 * draw,
    );
  return {
    data: { east, north, y, d, x },
    options: { outcome: "y", treatment: "d", covariates: ["x"], coordinates: ["east", "north"] },
    truth: 1,
  };
};
