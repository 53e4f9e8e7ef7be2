// Regression discontinuity: a local polynomial on each side of the cutoff, with the bandwidth of least
// mean squared error and a robust, bias-corrected interval (Calonico, Cattaneo and Titiunik 2014).

import { attempt } from "../../../base/errors.js";
import { type OptionsOf, refuseUnused } from "../../../base/options.js";
import { centred, distinct, filled, pick, scatter } from "../../../base/vectors.js";
import { readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { isLearned } from "../../../engine/optional-learning.js";
import type { Study } from "../../../engine/study.js";
import { assessInstruments } from "../../../estimation/instruments.js";
import type { Estimate } from "../../../stats/estimate.js";
import { squareMatrix } from "../../../stats/variance.js";
import { eventsIn } from "../shared/events.js";
import { adjusted, type Observed } from "./adjustment.js";
import { type Bandwidths, chooseBandwidths, pilotBandwidth } from "./bandwidth.js";
import { summarizeSide } from "./binned.js";
import { testDensity } from "./density.js";
import { LocalEffect } from "./effect.js";
import { lessLearned } from "./flexible.js";
import { discontinuityOptions, type Options } from "./options.js";
import type { DiscontinuityDiagnostics } from "./result.js";
import { readRunning } from "./sides.js";
import { status } from "./status.js";
import { covarianceOfParts } from "./variance.js";
import { warnOfChecks } from "./warnings.js";

const OTHER_BANDWIDTHS = [0.5, 0.75, 1.5, 2];

export const discontinuityMethod = defineMethod({
  name: "discontinuity",
  family: "designs",
  status,
  summary:
    "Regression discontinuity: the effect at a threshold that decides treatment, sharp or fuzzy.",
  citation:
    "Calonico, Cattaneo and Titiunik (2014), Robust nonparametric confidence intervals for regression-discontinuity designs",
  options: discontinuityOptions,
  // The textbook estimator takes complete rows. A learner fills missing covariates, as everywhere.
  roles: ({ learner, learners }) => ({
    running: "needed",
    covariates: learner || learners ? "optional" : "needed",
  }),
  checks: { correctsClusters: true },
  bytesPerRow: 150,
  estimate,
});

async function estimate(study: Study<Options>): Promise<Findings<DiscontinuityDiagnostics>> {
  const { sample, options, runner } = study;
  const { outcome, treatment, kernel, degree } = options;
  const learns = isLearned(options);
  refuseUnused({
    '"biasBandwidth" needs a "bandwidth" too. Set both, or neither.': [
      options.biasBandwidth && !options.bandwidth,
      "biasBandwidth",
      "bandwidth",
    ],
  });
  await runner.pause({ name: "fitting", until: 0.05 });
  const smoother = {
    numerics: runner.numerics,
    core: await runner.workspace.instance("panel"),
    kernel,
  };
  const running = readRunning(study, smoother.core);
  const responses = [
    readVariable(sample, outcome, "Outcome"),
    ...(treatment === undefined ? [] : [readVariable(sample, treatment, "Treatment")]),
  ];
  if (treatment !== undefined && distinct(responses[1].values, 2)?.join() === "0,1")
    sample.recordComparison(treatment, 0, [1]);
  const { columns, names } = study.features;
  const covariates = running.sides.map(({ rows }) =>
    columns.map((values) => pick(centred(values), rows)),
  );
  let sides: Observed[] = running.sides.map((side, s) => ({
    ...side,
    responses: responses.map(({ values }) => pick(values, side.rows)),
    covariates: learns ? [] : covariates[s],
  }));

  const pilot = pilotBandwidth(smoother, running);
  const bandwidthsOf = (given: Observed[]): Bandwidths =>
    options.bandwidth
      ? { bandwidth: options.bandwidth, biasBandwidth: options.biasBandwidth ?? options.bandwidth }
      : chooseBandwidths(smoother, given, degree, pilot, options.running);
  let bandwidths = bandwidthsOf(sides);
  let effect = new LocalEffect(smoother, sides, options, bandwidths);
  const learned =
    learns &&
    (await lessLearned(
      study,
      smoother,
      sides,
      Math.max(bandwidths.bandwidth, bandwidths.biasBandwidth),
    ));
  if (learned) {
    sides = learned.sides;
    bandwidths = bandwidthsOf(sides);
    effect = new LocalEffect(smoother, sides, options, bandwidths);
  }
  const estimates = [
    effect.estimate("effect at the cutoff", "robust"),
    effect.estimate("conventional", "conventional"),
  ];
  await runner.pause({ name: "checking", until: 0.9 });

  const { jump } = effect;
  const { bandwidth, biasBandwidth } = bandwidths;
  const shown = adjusted(runner.numerics, sides, jump.fits);
  const density = testDensity(smoother, sides, pilot);
  const diagnostics = {
    cutoff: running.cutoff,
    ...bandwidths,
    rowsBelow: jump.fits[0].size,
    rowsAbove: jump.fits[1].size,
    ...(treatment !== undefined && firstStage(study, effect, estimates[0])),
    ...(density && { density }),
    covariateJumps: names.flatMap((name, j) => {
      const values = covariates.map((side, s) => side[j].subarray(0, jump.sizes[s]));
      const varies = values.some((side) => side.some((value) => value !== values[0][0]));
      return varies ? effect.inferred(name, "robust", jump.measure("robust", values)) : [];
    }),
    otherBandwidths: OTHER_BANDWIDTHS.flatMap((factor) => {
      const other = { bandwidth: factor * bandwidth, biasBandwidth: factor * biasBandwidth };
      const found = attempt(() =>
        new LocalEffect(smoother, sides, options, other).estimate(
          `${factor} × bandwidth`,
          "robust",
        ),
      );
      return found ? { ...found, bandwidth: other.bandwidth } : [];
    }),
    binnedMeans: responses.map(({ name }, r) => ({
      column: name,
      sides: sides.map((side, s) => summarizeSide(side, jump.fits[s], shown[s][r])),
    })),
    ...(learned && { learners: learned.reports }),
  };
  warnOfChecks(sample, options, sides, estimates[0], diagnostics);

  const kernelWeight = sides.reduce(
    (all, { rows }, s) => scatter(jump.fits[s].weights, rows.subarray(0, jump.fits[s].size), all),
    filled(sample.size, 0),
  );
  return {
    estimates,
    diagnostics,
    rows: [{ kernelWeight }],
    settings: learned ? { folds: learned.folds } : {},
    riskContrasts: eventsIn(sample, responses[0].values, {
      "just below the cutoff": (row) => kernelWeight[row] > 0 && running.offsets[row] < 0,
      "just above the cutoff": (row) => kernelWeight[row] > 0 && running.offsets[row] >= 0,
    }),
  };
}

/** Being above the cutoff is the instrument. The Anderson-Rubin set holds however small the treatment's jump is. */
function firstStage(study: Study<Options>, effect: LocalEffect, around: Estimate) {
  const { outcome, treatment = "" } = study.options;
  const [top, bottom] = effect.responses.map((values) => effect.jump.measure("robust", values));
  const strength = Math.min(
    (bottom.estimate * bottom.estimate) / covarianceOfParts(bottom.parts) || 0,
    Number.MAX_VALUE,
  );
  const errors = [bottom, top].map(({ parts, heldOut }) => heldOut ?? parts);
  const moments = [
    {
      a: [bottom.estimate],
      b: [top.estimate],
      covariance: squareMatrix(2, (j, k) => covarianceOfParts(errors[j], errors[k])),
    },
  ];
  return {
    treatmentJump: effect.inferred(treatment, "robust", bottom),
    outcomeJump: effect.inferred(outcome, "robust", top),
    ...assessInstruments(study, [treatment], [[strength]], {
      moments,
      around,
      degreesOfFreedom: around.degreesOfFreedom,
    }),
  };
}

export type DiscontinuityOptions = OptionsOf<typeof discontinuityOptions>;
export type DiscontinuityResult = ResultOf<typeof discontinuityMethod, "kernelWeight">;

/** The effect at a cutoff of a running variable, for a sharp or a fuzzy design. */
export const discontinuity: Estimator<DiscontinuityOptions, DiscontinuityResult> = (
  data,
  options,
) => runMethod(discontinuityMethod, data, options);
