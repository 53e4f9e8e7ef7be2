// Tests the independences that a diagram implies, by the generalised covariance measure (Shah and Peters 2020).

import { counted, InputError, show } from "../base/errors.js";
import { defaulted, type OptionsOf, required, text, wholeNumber } from "../base/options.js";
import {
  centred,
  countEach,
  distinct,
  dot,
  indicesWhere,
  median,
  product,
  range,
  tabulate,
} from "../base/vectors.js";
import { encode, planEncoding } from "../data/features.js";
import type { Sample } from "../data/sample.js";
import type { Data } from "../data/table.js";
import type { Variable } from "../data/variables.js";
import { parseDag } from "../diagrams/dagitty.js";
import type { Drawing } from "../diagrams/drawing.js";
import type { Dag } from "../diagrams/graph.js";
import { impliedIndependences } from "../diagrams/independences.js";
import { columnsOfNodes } from "../diagrams/verdict.js";
import type { Nuisance } from "../engine/crossfit/nuisance.js";
import type { Findings } from "../engine/findings.js";
import { defineMethod, type ResultOf, runMethod } from "../engine/method.js";
import { foldsOption, learnerOptions, plainOptions } from "../engine/options.js";
import type { Study } from "../engine/study.js";
import type { Estimate } from "../stats/estimate.js";
import { infer, solveScore } from "../stats/inference.js";
import { holm } from "../stats/multiplicity.js";
import { pivotOf } from "../stats/pivots.js";

const MOST_LEVELS = 8;
const MOST_DRAWN = 6;
/** A rarer level, or a smaller overlap of two columns, is too few for a normal test. */
const FEWEST_ROWS = 20;

const { learners, ...learning } = learnerOptions;
const { missing, ...plain } = plainOptions;

const testGraphOptions = {
  graph: required(text, "A causal diagram (DAG) in dagitty's text."),
  most: defaulted(
    wholeNumber(1, 10_000),
    100,
    "The most independences to test, those given the fewest columns first.",
  ),
  ...learning,
  folds: foldsOption(2),
  ...plain,
};

/** `estimate` is the correlation of the two residuals, and `pValue` is for this row alone. */
export interface IndependenceTest extends Estimate {
  first: string;
  second: string;
  given: string[];
  /** By Holm's method, over all the rows. */
  adjustedPValue: number;
  isRejected: boolean;
}

export interface TestGraphDiagnostics {
  /** The least adjusted p-value, which tests the whole diagram. Absent if it implies nothing that can be tested. */
  graphTest: { pValue?: number; rejected: number; drawing: Drawing };
}

/** The column as numbers, or its commonest labels' indicators. A number's distance from its median shows dependence that is U-shaped. */
function variablesOf(sample: Sample, name: string): { lines: Variable[]; bend?: Variable } {
  const { values, levels } = sample.column(name);
  const known = values.filter((value) => !Number.isNaN(value));
  const [least, most] = range(known);
  if (!(least < most)) return { lines: [] };
  if (!levels) {
    const centre = median(known);
    const bend = {
      name: `|${name} − median|`,
      values: values.map((value) => Math.abs(value - centre)),
    };
    return { lines: [{ name, values }], ...(!distinct(known, 2) && { bend }) };
  }
  const common = [...countEach(known)]
    .filter(([, count]) => count >= FEWEST_ROWS)
    .sort((a, b) => b[1] - a[1] || a[0] - b[0]);
  const lines = common.slice(0, levels.length === 2 ? 1 : MOST_LEVELS).map(([code]) => ({
    name: `${name} = ${levels[code]}`,
    values: values.map((value) => (Number.isNaN(value) ? value : Number(value === code))),
  }));
  return { lines };
}

/** Regressions on complete rows, each made once however many tests need it. */
class Regressions {
  readonly nuisances = new Map<string, Nuisance>();
  private readonly features = new Map<string, Nuisance["features"]>();

  constructor(private readonly study: Study) {}

  /** Filling a missing value of a column that is given would leave dependence behind, so such rows have no weight. */
  of(variable: Variable, given: string[]): Nuisance {
    const { sample } = this.study;
    const [columns, key] = [given, [variable.name, ...given]].map((names) => JSON.stringify(names));
    const known = this.nuisances.get(key);
    if (known) return known;
    const needed = [variable.values, ...given.map((name) => sample.column(name).values)];
    const weights = sample.weights.map((weight, i) =>
      needed.some((values) => Number.isNaN(values[i])) ? 0 : weight,
    );
    const filler = variable.values.find((value) => !Number.isNaN(value)) as number;
    const values = variable.values.map((value) => (Number.isNaN(value) ? filler : value));
    const quiet = sample.within(
      indicesWhere(sample.size, () => true),
      () => {},
    );
    const features =
      this.features.get(columns) ??
      encode(
        quiet,
        given.map((name) => planEncoding(quiet, name)),
      );
    this.features.set(columns, features);
    const name = given.length > 0 ? `${variable.name} | ${given.join(", ")}` : variable.name;
    const nuisance = {
      ...this.study.regress("outcome", { name, values }),
      features,
      weights,
      isOnlyOne: false,
    };
    this.nuisances.set(key, nuisance);
    return nuisance;
  }
}

function plan(dag: Dag, sample: Sample, most: number) {
  const { columns } = columnsOfNodes(dag, sample.table, sample.warn);
  if (columns.size < 2)
    throw new InputError(
      "unknown-column",
      `Of the diagram's nodes, ${columns.size} has a column in the data, and a test needs two. Name the nodes as the columns are named.`,
      { option: "graph" },
    );
  const all = [...impliedIndependences(dag, new Set(columns.keys()))].sort(
    (a, b) => a.given.length - b.given.length,
  );
  if (all.length > most)
    sample.warn(
      "some-checked",
      `Tested ${most} of the ${counted(all.length, "independence")} that the diagram implies. Raise "most" for the others.`,
    );
  const column = (node: number) => columns.get(node) as string;
  const statements = all.slice(0, most).map((each) => ({
    nodes: each,
    first: column(each.first),
    second: column(each.second),
    given: each.given.map(column),
  }));
  return { statements, columns };
}

export const testGraphMethod = defineMethod({
  name: "testGraph",
  family: "planning",
  status: "stable",
  summary: "Test the conditional independences that a causal diagram implies.",
  citation:
    "Shah and Peters (2020), The hardness of conditional independence testing and the generalised covariance measure",
  options: testGraphOptions,

  async estimate(study): Promise<Findings<TestGraphDiagnostics>> {
    const { sample, options, runner } = study;
    const dag = parseDag(options.graph);
    const { statements, columns } = plan(dag, sample, options.most);
    const variables = new Map(
      [...columns.values()].map((name) => [name, variablesOf(sample, name)]),
    );
    const regressions = new Regressions(study);
    const pairs = statements.map(({ first, second, given }) => {
      const [a, b] = [first, second].map(
        (name) => variables.get(name) as ReturnType<typeof variablesOf>,
      );
      const crossed = (left: Variable[], right: Variable[]) =>
        left.flatMap((one) => right.map((other) => [one, other]));
      const all = [
        ...crossed(a.lines, [...b.lines, ...(b.bend ? [b.bend] : [])]),
        ...crossed(a.bend ? [a.bend] : [], b.lines),
      ];
      return all
        .map((pair) => pair.map((variable) => regressions.of(variable, given)))
        .filter(
          ([one, other]) =>
            one.weights.filter((weight, i) => weight * other.weights[i] > 0).length >= FEWEST_ROWS,
        );
    });
    const nuisances = [...new Set(pairs.flat(2))];
    const learned = nuisances.filter(({ features }) => features.columns.length > 0);
    const [repeat] = learned.length > 0 ? await study.crossFit(learned, []) : [];
    const residualOf = (nuisance: Nuisance) => {
      const { target, weights, levels: [low, high] = [0, 1] } = nuisance;
      if (!learned.includes(nuisance)) return centred(target, weights);
      const predictions = repeat.predictions(nuisance);
      return tabulate(target.length, (i) => target[i] - (predictions[i] - low) / (high - low));
    };

    const pivot = pivotOf(runner.numerics, sample);
    const tests = statements.flatMap(({ nodes, ...statement }, k) => {
      const { first, second, given } = statement;
      const term = `${first} ⊥ ${second}${given.length > 0 ? ` | ${given.join(", ")}` : ""}`;
      const each = pairs[k].flatMap(([one, other]) => {
        const a = tabulate(sample.size, (i) => Number(one.weights[i] * other.weights[i] > 0));
        const [left, right] = [one, other].map((nuisance) => product(residualOf(nuisance), a));
        const square = (values: Float64Array) =>
          dot(product(values, values), sample.weights) / dot(a, sample.weights);
        const scale = Math.sqrt(square(left) * square(right));
        const b = product(left, right).map((value) => value / scale);
        const found = scale > 0 && infer(term, solveScore(sample, { a, b }), options.level, pivot);
        return found && found.pValue !== undefined ? (found as Required<Estimate>) : [];
      });
      if (each.length === 0) {
        sample.warn(
          "not-tested",
          `${show(term)} was not tested, since a column hardly varies or is mostly missing.`,
        );
        return [];
      }
      const strongest = each.reduce((best, found) =>
        Math.abs(found.statistic) > Math.abs(best.statistic) ? found : best,
      );
      return {
        ...strongest,
        ...statement,
        nodes,
        pValue: Math.min(strongest.pValue * each.length, 1),
      };
    });
    const adjusted = holm(tests.map(({ pValue }) => pValue));
    const isRejected = (k: number) => adjusted[k] < 1 - options.level;
    const order = [...tests.keys()].sort(
      (j, k) =>
        tests[j].pValue - tests[k].pValue ||
        Math.abs(tests[k].statistic) - Math.abs(tests[j].statistic),
    );
    const rejected = order.filter(isRejected).map((k) => tests[k].nodes);
    const drawing: Drawing = {
      nodes: dag.nodes.map(({ name, pos }, node) => ({
        name,
        ...(pos && { pos }),
        ...(!columns.has(node) && { role: "unmeasured" }),
      })),
      arrows: [
        ...dag.arrows,
        ...rejected.slice(0, MOST_DRAWN).map(({ first, second }) => ({
          from: first,
          to: second,
          role: "rejected" as const,
        })),
      ],
    };
    return {
      estimates: order.map((k): IndependenceTest => {
        const { nodes, ...test } = tests[k];
        return { ...test, adjustedPValue: adjusted[k], isRejected: isRejected(k) };
      }),
      diagnostics: {
        graphTest: {
          ...(tests.length > 0 && { pValue: adjusted[order[0]] }),
          rejected: rejected.length,
          drawing,
        },
      },
      rows: [],
    };
  },
});

export type TestGraphOptions = OptionsOf<typeof testGraphOptions>;
export type TestGraphResult = ResultOf<typeof testGraphMethod, never, IndependenceTest>;

/** One row for each conditional independence that the diagram implies, the most doubtful first. */
export function testGraph(data: Data, options: TestGraphOptions): Promise<TestGraphResult> {
  return runMethod(testGraphMethod, data, options);
}
