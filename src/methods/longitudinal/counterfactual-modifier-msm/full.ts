// The full TMLE, which goes back one more step and also targets the modifier's distribution (Zheng, Luo and van der Laan 2016, section 4).

import { combine, filled, product } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { withLeading } from "../../../data/selection.js";
import { ofShares } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import { insideUnit } from "../../../estimation/targeting/scale.js";
import type { Iterated, Regime, SequentialRegression } from "./iterated-regression.js";
import type { Modifier } from "./modifier.js";
import type { MsmStudy } from "./options.js";
import { project, scoresOf, total } from "./projection.js";

const MOST_ROUNDS = 50;
const SMALL_STEP = 1e-6;

export interface Setting {
  /** Of the units. */
  study: MsmStudy;
  repeat: Repeat;
  core: Fluctuation;
  engine: SequentialRegression;
  modifier: Modifier;
  baseline: Features;
  /** At any values of V. */
  regimesAt(values: Float64Array): Regime[];
  /** w₀, the inverse chance of the first intervention for those who had it. */
  entryWeights: Float64Array;
}

export async function fullTmle(setting: Setting, { fits, residuals }: Iterated, until: number) {
  const { study, repeat, core, engine, modifier, baseline, regimesAt, entryWeights } = setting;
  const { sample } = study;
  const levels = (modifier.levels ?? []).map((_, k) => filled(sample.size, k));
  const featuresAt = (values: Float64Array) => withLeading(modifier.columnsAt(values), baseline);
  const weights = product(sample.weights, modifier.entered);
  const regressions = fits.map((values, r) => {
    const nuisance = study.regress("outcome", {
      name: `the outcome under history ${r + 1}, given ${modifier.name}`,
      values,
    });
    return ofShares(
      {
        ...nuisance,
        isOnlyOne: false,
        weights,
        features: featuresAt(modifier.values),
        counterfactuals: levels.map((level) => ({ features: featuresAt(level) })),
      },
      values,
    );
  });
  const members = levels.map(([k]) => modifier.values.map((value) => Number(value === k)));
  const laws = members.map((values, k) => {
    const nuisance = study.regress("modifier", {
      name: `${modifier.name} = ${modifier.levels?.[k]}`,
      values,
    });
    return ofShares({ ...nuisance, isOnlyOne: false, weights, features: baseline }, values);
  });
  await study.extend([repeat], [...regressions, ...laws], until);

  const [regimes, byLevel] = [regimesAt(modifier.values), levels.map(regimesAt)];
  const layers = regressions.map((regression) => repeat.layers(regression).map(insideUnit));
  const { apply, move } = engine.fluctuate(
    regimes,
    layers.map(([values]) => values),
    fits,
    regimes.map(() => entryWeights),
  );
  const targeted = byLevel.map((regimes, k) =>
    regimes.map(({ design }, r) => move(layers[r][k + 1], design)),
  );
  const normalized = (columns: Float64Array[]) => {
    const sums = total(columns);
    return columns.map((column) => column.map((value, i) => value / sums[i]));
  };

  let chances = normalized(laws.map((law) => insideUnit(repeat.predictions(law))));
  for (let round = 0; ; round++) {
    const projection = project(
      study,
      core,
      byLevel.flatMap((regimes, k) =>
        regimes.map(({ design, emphasis }, r) => ({
          design,
          target: targeted[k][r],
          weights: product(emphasis, chances[k]),
        })),
      ),
    );
    const pulls = byLevel.map((regimes, k) =>
      scoresOf(regimes, projection.gaps.slice(k * regimes.length, (k + 1) * regimes.length)),
    );
    const meanPulls = pulls[0].map((_, j) =>
      total(pulls.map((pull, k) => product(pull[j], chances[k]))),
    );
    const centred = pulls.map((columns) =>
      columns.map((pull, j) => combine([pull, meanPulls[j]], [1, -1])),
    );
    // With B centred, a Poisson fit to the levels' indicators has the multinomial's score and curvature.
    const mass = combine([product(entryWeights, sample.weights)], [1 / sample.size]);
    const offsets = chances.map((chance) => core.link("poisson", chance));
    const { epsilon } = core.fit(
      centred.map((design, k) => ({
        family: "poisson",
        design,
        target: members[k],
        offset: offsets[k],
        weights: mass,
      })),
    );
    const steps = centred.map((design) => combine(design, epsilon));
    const isConverged = steps.every((values) =>
      values.every((step) => Math.abs(step) < SMALL_STEP),
    );
    if (isConverged || round === MOST_ROUNDS) {
      if (!isConverged)
        sample.warn(
          "not-converged",
          `The distribution of ${modifier.name} did not converge in ${MOST_ROUNDS} rounds of targeting. Use the estimator "projected".`,
        );
      const later = scoresOf(
        regimes,
        residuals.map((residual, r) =>
          combine(
            [residual, product(entryWeights, combine([fits[r], apply(layers[r][0], r)], [1, -1]))],
            [1, 1],
          ),
        ),
      );
      const scores = later.map((values, j) =>
        total([
          values,
          meanPulls[j],
          ...centred.map((pull, k) => product(product(pull[j], members[k]), entryWeights)),
        ]),
      );
      return { psi: projection.psi, influences: projection.influenceOf(scores) };
    }
    chances = normalized(
      offsets.map((offset, k) => core.means("poisson", combine([offset, steps[k]], [1, 1]))),
    );
  }
}
