// Which arms' risks an estimate compares.

import { distinct, dot, range, sum, tabulate } from "../../base/vectors.js";
import { asLabels, withTruthAsNumbers } from "../../data/column.js";
import type { Sample } from "../../data/sample.js";
import { armName, readVariable } from "../../data/variables.js";
import { countEvents, type RiskContrast } from "../../stats/score-interval.js";
import { namesIn } from "../checks/roles.js";
import type { Findings } from "../findings.js";

/** Terms that are the treated arm's mean less the control's, over some rows. */
const DIFFERENCES =
  /^(AT[ETUCO]|LATE|mean|(direct|total|overall|policy) effect(, .*)?|(lower|upper) at .*|gain over .*)$/;

/**
 * An outcome as events of a typical `size` above its least value, `origin`. That suits two values,
 * and counts or amounts that are mostly zero.
 */
export function asEvents(
  values: Float64Array,
): { events: Float64Array; origin: number; size: number } | undefined {
  const [origin, most] = range(values);
  let [known, above] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    known += Number(values[i] >= origin);
    above += Number(values[i] > origin);
  }
  if (
    !(origin < most) ||
    (2 * above > known && distinct(values, 3)?.filter(Number.isFinite).length !== 2)
  )
    return undefined;
  const amounts = tabulate(values.length, (i) => values[i] - origin || 0);
  const size = dot(amounts, amounts) / sum(amounts);
  return { events: amounts.map((amount) => amount / size), origin, size };
}

/** The contrasts behind terms of the usual names, for the arms of the instrument or else the treatment. */
export function usualContrasts(sample: Sample, findings: Findings): (RiskContrast | undefined)[] {
  const { selection, comparison } = sample;
  const { armLoadings } = findings;
  const [[name], [treatment], [instrument]] = ["outcome", "treatment", "instrument"].map((role) =>
    namesIn(selection, role),
  );
  if (name === undefined) return [];
  const { values: outcomes } = readVariable(sample, name, "Outcome");
  const outcome = asEvents(outcomes);
  if (!outcome) return [];
  const { events, origin, size } = outcome;
  const weights = tabulate(sample.size, (i) =>
    Number.isNaN(outcomes[i]) ? 0 : sample.weights[i] * (findings.used?.[i] ?? 1),
  );
  const isTwoValued = (name?: string) =>
    name !== undefined && distinct(sample.column(name).values, 2)?.length === 2;
  const offer = isTwoValued(instrument) ? instrument : undefined;
  const assignment =
    offer ?? (comparison || armLoadings || isTwoValued(treatment) ? treatment : undefined);
  if (assignment === undefined) {
    const arms = [countEvents("in all", events, weights)];
    const isMean = (term: string) => treatment === undefined && term === "mean";
    return findings.estimates.map(({ term }) => ({
      arms,
      ...(isMean(term) && { loadings: [size] }),
    }));
  }

  const { values, levels } = asLabels(sample.column(assignment));
  const byArm = levels.map((_, code) =>
    weights.map((weight, i) => (values[i] === code ? weight : 0)),
  );
  const arms = levels.map((level, code) => {
    const armEvents = countEvents(
      `with ${armName({ name: assignment, level })}`,
      events,
      byArm[code],
    );
    const weighted = findings.diagnostics.overlap?.find((arm) => arm.level === level);
    const kept = armEvents.rows / values.filter((each) => each === code).length;
    const effective = (weighted?.effectiveSampleSize ?? Infinity) * (findings.used ? kept : 1);
    return {
      ...armEvents,
      effectiveRows: Math.max(Math.min(armEvents.effectiveRows, effective), 1),
    };
  });
  if (armLoadings)
    return [{ arms, loadings: levels.map((level) => size * (armLoadings.get(level) ?? 0)) }];

  // An effect of the instrument, or of two doses, is divided by the gap in treatment that it makes.
  const taken = comparison && asLabels(sample.column(treatment));
  const doses = taken
    ? taken.values.map((code) => Number(taken.levels[code] !== comparison.control))
    : withTruthAsNumbers(sample.column(treatment)).values;
  const meanDoses = byArm.map(
    (values) =>
      dot(
        values,
        doses.map((dose) => dose || 0),
      ) / sum(values),
  );
  const control = Math.max(
    levels.indexOf(offer ? levels[0] : (comparison?.control ?? levels[0])),
    0,
  );
  const against = (code: number): RiskContrast | undefined => {
    const loading = size / (meanDoses[code] - meanDoses[control]);
    const pair = [arms[control], arms[code]];
    return Number.isFinite(loading)
      ? { arms: pair, loadings: [-loading, loading] }
      : { arms: pair };
  };
  const isBinary = distinct(events, 2) !== undefined;
  return findings.estimates.map(({ term, scale }) => {
    const named = (nameOf: (level: unknown) => string) =>
      levels.findIndex((level) => nameOf(level) === term);
    const mean = named((level) => `mean: ${level}`);
    if (mean >= 0 && !offer)
      return {
        arms,
        loadings: arms.map((_, code) => (code === mean ? size : 0)),
        range: [origin, isBinary ? origin + size : Infinity],
      };
    const arm = named((level) => `ATE: ${level} vs ${levels[control]}`);
    if (arm >= 0) return against(arm);
    const isDifference =
      !scale && levels.length === 2 && (DIFFERENCES.test(term) || term === treatment);
    return isDifference ? against(1 - control) : { arms };
  });
}
