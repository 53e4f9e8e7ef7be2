// Multiple imputation by chained equations (van Buuren 2007), with any learner.

import { counted, InputError, show } from "../../base/errors.js";
import { STREAMS } from "../../base/streams.js";
import {
  difference,
  distinct,
  indicesWhere,
  median,
  product,
  sequence,
  sum,
  tabulate,
} from "../../base/vectors.js";
import { annotations } from "../../data/annotations.js";
import { asLabels, type Column, FEW_LEVELS } from "../../data/column.js";
import { encode, type Features, planEncoding } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { pickRows } from "../../data/selection.js";
import type { LearnerSpec } from "../../learners/types.js";
import { resampleCounts } from "../../stats/bootstrap.js";
import type { StreamPath } from "../../wasm/numerics.js";
import { confoundersOf, namesIn, outcomesOf } from "../checks/roles.js";
import { predictMixture } from "../models/predict.js";
import { train } from "../models/train.js";
import type { Runner } from "../runner.js";
import { byChances, byLocalResiduals, type Draw } from "./draws.js";

const CYCLES = 5;
const FEWEST_OBSERVED = 10;
/** Arms are imputed apart, which keeps every interaction with treatment (Sullivan and others 2018), if each has this many values. */
const FEWEST_APART = 100;

/** A covariate with gaps. Labels, and numbers with two values, are held as positions in `levels`. */
interface Incomplete extends Column {
  absent: Int32Array;
  /** The values that it has, in order. */
  support: Float64Array;
  /** The samples in which it is modelled, with their rows' positions in the whole. */
  groups: { sample: Sample; rows: Int32Array }[];
}

export class ChainedEquations {
  readonly incomplete: Incomplete[];
  private readonly complete: Features;

  constructor(
    private readonly sample: Sample,
    private readonly options: { seed: number },
    private readonly learner: LearnerSpec,
  ) {
    const covariates = confoundersOf(options);
    const lacking = covariates.filter((name) => Number.isNaN(sample.total(name)));
    const quiet = sample.within(sequence(sample.size), () => {});
    const [assignment] = namesIn(options, "instrument", "treatment");
    const { values } = sample.column(assignment);
    const arms = (distinct(values, FEW_LEVELS) ?? []).map((code) => {
      const rows = indicesWhere(sample.size, (i) => values[i] === code);
      return { sample: quiet.within(rows), rows };
    });
    const whole = { sample: quiet, rows: sequence(sample.size) };
    this.incomplete = lacking.map((name) => {
      const column = incompleteOf(sample, name);
      const hasEnough = ({ rows }: { rows: Int32Array }) =>
        rows.filter((row) => !Number.isNaN(column.values[row])).length >= FEWEST_APART;
      return { ...column, groups: arms.length > 0 && arms.every(hasEnough) ? arms : [whole] };
    });
    // Leaving the outcome out would weaken its tie to the imputed values, and so leave confounding.
    const predictors = [
      ...covariates.filter((name) => !lacking.includes(name)),
      ...outcomesOf(options).map(({ name }) => name),
      ...namesIn(options, "treatment", "instrument", "offset", "weights"),
    ];
    const encodings = [...new Set(predictors)].map((name) => planEncoding(quiet, name));
    this.complete = encode(quiet, encodings);
    if ("cause" in options)
      this.complete = withIndicators(this.complete, [
        asLabels(sample.column(namesIn(options, "event")[0])),
      ]);
  }

  /** One imputation: the completed columns, with a cell for each row of the input. */
  async draw(runner: Runner, imputation: number): Promise<Map<string, ArrayLike<unknown>>> {
    const stream = [this.options.seed, STREAMS.imputation, imputation];
    const current = this.incomplete.map((column, j): Column => {
      const values = column.values.slice();
      const draws = runner.numerics.uniform([...stream, -1, j], column.absent.length);
      for (const [k, row] of column.absent.entries())
        values[row] = column.support[Math.floor(draws[k] * column.support.length)];
      return { ...column, values };
    });
    // With one such column, its predictors never change.
    const cycles = current.length > 1 ? CYCLES : 1;
    for (let cycle = 0; cycle < cycles; cycle++) {
      for (const [j, column] of this.incomplete.entries()) {
        const features = withIndicators(this.complete, current.toSpliced(j, 1));
        for (const [g, { sample, rows }] of column.groups.entries()) {
          const values = tabulate(rows.length, (i) => column.values[rows[i]]);
          const model = {
            runner,
            sample,
            features: pickRows(features, rows),
            stream: [...stream, cycle, j, g],
          };
          const drawn = await this.redraw(model, { ...column, values });
          for (const [i, row] of rows.entries()) current[j].values[row] = drawn[i];
        }
      }
    }
    return new Map(current.map((column) => [column.name, cellsOf(column, this.sample)]));
  }

  /** The model is fitted to a bootstrap sample, so that imputations differ by its own uncertainty too. */
  private async redraw(
    {
      runner,
      sample,
      features,
      stream,
    }: { runner: Runner; sample: Sample; features: Features; stream: StreamPath },
    { name, values, levels, support }: Incomplete,
  ): Promise<Float64Array> {
    const { numerics } = runner;
    const isSeen = values.map((value) => Number(!Number.isNaN(value)));
    if (sum(isSeen) === sample.size) return values;
    const resampled = product(
      isSeen,
      resampleCounts(numerics, [...stream, 0], sample.size, sample.groupings[0]),
    );
    const weights = sum(resampled) >= FEWEST_OBSERVED / 2 ? resampled : isSeen;
    const predict = async (target: Float64Array, key: number) => {
      const regression = {
        name,
        learner: this.learner,
        features,
        weights,
        target,
        bounded: true,
        ...(levels && { levels: [0, 1] as const }),
      };
      const { parts } = await train(runner, sample, [regression], [...stream, 1, key], 0);
      return predictMixture({ target: name, levels }, parts[0], features, runner.workspace, sample);
    };
    let drawAt: Draw;
    if (levels) {
      const chances: Float64Array[] = [];
      for (let code = Number(levels.length === 2); code < levels.length; code++)
        chances.push(
          await predict(
            values.map((value) => Number(value === code)),
            code,
          ),
        );
      drawAt = byChances(chances);
    } else {
      const filler = median(support);
      const means = await predict(
        values.map((value, i) => (isSeen[i] ? value : filler)),
        0,
      );
      const residuals = difference(values, means);
      const spreads = await predict(
        residuals.map((residual) => Math.abs(residual) || 0),
        1,
      );
      const shuffled = numerics.permutation([...stream, 3], sample.size);
      drawAt = byLocalResiduals({ means, spreads, residuals }, shuffled, support);
    }
    const draws = numerics.uniform([...stream, 2], sample.size);
    return values.map((value, i) => (isSeen[i] ? value : drawAt(i, draws[i])));
  }
}

function incompleteOf(sample: Sample, name: string): Omit<Incomplete, "groups"> {
  const given = sample.column(name);
  const seen = given.values.filter((value) => !Number.isNaN(value));
  const column = given.levels || distinct(seen, 2) ? asLabels(given) : given;
  if (seen.length < FEWEST_OBSERVED)
    throw new InputError(
      "empty-column",
      `Column ${show(name)} has a value in only ${counted(seen.length, "row")}, which is too few to impute the others from. Leave it out.`,
      { column: name },
    );
  if (column.levels && column.levels.length > FEW_LEVELS)
    throw new InputError(
      "too-many-levels",
      `Column ${show(name)} has gaps and ${column.levels.length} labels, and imputation takes at most ${FEW_LEVELS}. Group them, or give the gaps a label by derive: coalesce(${name}, 'unknown').`,
      { column: name },
    );
  const { values } = column;
  return {
    ...column,
    absent: indicesWhere(sample.size, (i) => Number.isNaN(values[i])),
    support: values.filter((value) => !Number.isNaN(value)).sort(),
  };
}

function withIndicators(features: Features, columns: Column[]): Features {
  const added = columns.flatMap(({ name, values, levels }) =>
    levels
      ? [...levels.entries()].slice(1).map(([code, level]) => ({
          name: `${name}=${level}`,
          source: name,
          values: values.map((value) => Number(value === code)),
        }))
      : { name, source: name, values },
  );
  return {
    rows: features.rows,
    columns: [...features.columns, ...added.map(({ values }) => values)],
    names: [...features.names, ...added.map(({ name }) => name)],
    sources: [...features.sources, ...added.map(({ source }) => source)],
    flags: Int32Array.from([...features.flags, ...added.map(() => -1)]),
  };
}

function cellsOf({ name, values, levels, isDate }: Column, sample: Sample): ArrayLike<unknown> {
  const isLabels = sample.column(name).levels !== undefined;
  const cells: unknown[] = new Array(sample.inputSize).fill(null);
  for (const [i, row] of sample.rows.entries()) cells[row] = levels ? levels[values[i]] : values[i];
  annotations.set(
    cells,
    isLabels ? { isLabels, isLiteral: true, order: levels?.map(String) } : { isDate },
  );
  return cells;
}
