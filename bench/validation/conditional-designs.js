import { expit, rngFor, times } from "./common.js";

/** Each runs from 0 to 2. */
const SHAPES = {
  logistic: (x1) => 2 * expit(10 * (x1 - 0.5)),
  linear: (x1) => 2 * x1,
  "two-way": (x1, x2) => 2 * expit(10 * (x1 - 0.5)) * expit(10 * (x2 - 0.5)),
  constant: () => 1,
};

/** Uniform covariates, of which the third confounds, and unit noise. Clusters share an effect and a level. */
export function smoothDesign(seed, { n, columns = 10, shape, isDose, clusterSize }) {
  const { uniform, normal } = rngFor(seed);
  const x = times(columns, () => times(n, uniform));
  const truths = times(n, (i) => SHAPES[shape](x[0][i], x[1][i]));
  const group = times(n, (i) => Math.floor(i / (clusterSize ?? 1)));
  const shared = times(n, () => (clusterSize ? 0.5 * normal() : 0));
  if (clusterSize) x[3] = group.map((item) => x[3][item]);
  const d = x[2].map((item) =>
    isDose ? item + 0.5 * normal() : Number(uniform() < 0.3 + 0.4 * item),
  );
  const y = d.map(
    (item, i) => (truths[i] + shared[group[i]]) * item + x[2][i] + x[3][i] + normal(),
  );
  const options = {
    outcome: "y",
    treatment: "d",
    covariates: times(columns, String),
    seed,
    workers: 1,
    ...(clusterSize && { cluster: "group" }),
  };
  return { data: { ...x, y, d, group }, options, truths };
}
