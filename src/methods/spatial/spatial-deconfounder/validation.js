import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  errors,
  mean,
  near,
  warningOf,
} from "../../../../bench/validation/common.js";
import { ON_MAP, waves } from "../../../../bench/validation/spatial-designs.js";
import { between } from "../shared/validation.js";

function correlation(pairs) {
  const centres = [0, 1].map((side) => mean(pairs.map((pair) => pair[side])));
  const moment = (j, k) =>
    mean(pairs.map((pair) => (pair[j] - centres[j]) * (pair[k] - centres[k])));
  return Math.abs(moment(0, 1)) / Math.sqrt(moment(0, 0) * moment(1, 1));
}

const deconfounding = (name, settings, measures, replicates = 60, side = 48) => ({
  name,
  replicates,
  measures: {
    "direct, error": {},
    "spillover, error": {},
    "direct with no substitute, error": {},
    "spillover with no substitute, error": {},
    ...measures,
  },
  async run(seed) {
    const data = waves(seed, side);
    const { estimates, diagnostics, rows, warnings } = await orthogon.spatialDeconfounder(data, {
      ...ON_MAP,
      ...settings,
      seed,
      workers: 1,
    });
    const names = [
      "direct",
      "spillover",
      "direct with no substitute",
      "spillover with no substitute",
    ];
    const against = (values) =>
      correlation(rows.substitute.flatMap((item, i) => (item === null ? [] : [[item, values[i]]])));
    return {
      ...Object.assign({}, ...names.map((name, k) => errors(name, estimates[k], k % 2 ? 0.5 : 1))),
      "direct, squared error": (estimates[0].estimate - 1) ** 2,
      "spillover, squared error": (estimates[1].estimate - 0.5) ** 2,
      "correlation with the hidden field": against(data.hidden),
      "correlation with the treatment": against(data.d),
      check: diagnostics.deconfounder.check,
      warning: warningOf({ warnings }, "rough-model"),
    };
  },
});

const GIVEN_FIELD = { covariates: ["x", "hidden"] };

const byUnet = (name, settings, measures) => ({
  ...deconfounding(name, { outcomeModel: "unet", ...settings }, measures, 10),
  probe: deconfounding(name, { outcomeModel: "unet", ...settings, epochs: 2 }, {}, 1, 24).run,
});

export const spatialDeconfounder = [
  deconfounding(
    "The default: a spline and the substitute",
    {},
    {
      "direct, error": near(0.05),
      "spillover, error": near(0.15),
      "direct, squared error": between(0, 0.0081),
      "spillover, squared error": between(0, 0.04),
      "direct, coverage": {},
      "spillover, coverage": {},
      "correlation with the hidden field": atLeast(0.45),
      "correlation with the treatment": {},
      check: between(0.45, 0.65),
    },
  ),
  deconfounding(
    "The default, on 90 × 90 cells",
    {},
    {
      "direct, error": near(0.05),
      "spillover, error": near(0.15),
      "direct, coverage": {},
      "spillover, coverage": {},
    },
    30,
    90,
  ),
  deconfounding(
    "No spline",
    { knots: 0 },
    {
      "direct with no substitute, error": between(0.3, 9),
      "spillover with no substitute, error": between(2.5, 9),
    },
    20,
  ),
  deconfounding("The whole patch as substitute", { substitute: "patch" }, {}, 20),
  deconfounding(
    "The same, under spatialPlus",
    { substitute: "patch", outcomeModel: "spatialPlus" },
    {},
    10,
  ),
  byUnet("The U-Net", {}, { "direct, error": near(0.1) }),
  byUnet("The same, given the hidden field", GIVEN_FIELD, { "direct, error": near(0.1) }),
  byUnet(
    "The paper's U-Net alone, given the hidden field",
    { ...GIVEN_FIELD, afterSpline: false },
    { "direct, error": { ...near(0.1), misses: true } },
  ),
  deconfounding("Radius 2, and two latent channels", { radius: 2, latent: 2 }, {}, 10),
  byDefault("spatialDeconfounder", { n: 2000 }),
];
