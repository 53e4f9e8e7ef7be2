import * as v from "valibot";
import {
  choice,
  defaulted,
  flag,
  type Kind,
  numberWhere,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { controlOption, roleOptions, unweightedOptions } from "../../../engine/options.js";
import { learnerKind } from "../../../learners/specs.js";
import { coordinatesOption, drawsOption } from "../shared/grid.js";

const pattern: Kind<readonly number[]> = {
  schema: v.array(v.picklist([0, 1])),
  input: "numbers",
  expects: "0 or 1 for each neighbour, along x and then y",
};

export const MOST_KNOTS = 30;

export const deconfounderOptions = {
  ...roleOptions,
  coordinates: coordinatesOption,
  control: controlOption,
  radius: defaulted(wholeNumber(0, 4), 1, "How many cells away a treatment may reach."),
  neighbours: optional(
    pattern,
    "The neighbours' treatments whose spillover is wanted. By default all are treated.",
  ),
  reference: optional(pattern, "The ones to compare with. By default none is."),
  outcomeModel: optional(
    choice("spline", "spatialPlus", "unet"),
    'The model of the outcome; "spline" unless there is a learner.',
  ),
  learner: optional(
    learnerKind,
    "Any learner of the outcome, from the flattened patch and the coordinates.",
  ),
  knots: optional(
    wholeNumber(0, MOST_KNOTS),
    "The spline's knots along each side. By default one every five cells, from 10 to 30, and fewer past 28,000 cells. With 0 the model has no spatial terms.",
  ),
  lambda: optional(
    positive,
    "The penalty on the knots' coefficients. By default 0.00001, falling as the sixth power of the knots past 10.",
  ),
  channels: optional(wholeNumber(2, 128), "The U-Net's first number of channels; 16 by default."),
  afterSpline: optional(
    flag,
    "Whether the U-Net learns only what the spline model leaves, as by default. The paper's learns the outcome itself.",
  ),
  substitute: optional(
    choice("centre", "patch"),
    "Whether the substitute is the latent value at the site, as by default, or over its patch, as for the U-Net.",
  ),
  latent: defaulted(wholeNumber(1, 32), 1, "The latent channels."),
  hidden: defaulted(wholeNumber(1, 256), 16, "The encoder's hidden channels."),
  beta: defaulted(
    numberWhere((value) => value >= 0, "a number of at least 0"),
    1,
    "The weight of the smoothness prior.",
  ),
  epochs: defaulted(wholeNumber(1, 10_000), 30, "Passes over the training sites."),
  learningRate: defaulted(
    positive,
    0.01,
    "The encoder's first step size. The U-Net's is a tenth of it.",
  ),
  draws: drawsOption,
  ...unweightedOptions,
};

export type Options = Resolved<typeof deconfounderOptions>;
