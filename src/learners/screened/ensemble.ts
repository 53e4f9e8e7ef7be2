// The super learner of Zhang (2019), chapter 4. A candidate is a screen and a learner, and both see only training rows.

import { InputError } from "../../base/errors.js";
import { combine, concatenate, indicesWhere, sum } from "../../base/vectors.js";
import type { Code } from "../../data/codes.js";
import type { Output } from "../../wasm/instance.js";
import type { Numerics, StreamPath } from "../../wasm/numerics.js";
import { boosting, glm, lasso, memberNames, ridge } from "../specs.js";
import type { BuiltIn } from "../types.js";
import { type Candidate, type Library, placesOf, type Subset, subsetOf } from "./candidates.js";
import { areaOf, type Labelled, logLossOf, mixtureOf, rocOf, withInterval } from "./ranking.js";
import type { CodeReport, Screening } from "./report.js";
import { countCodes, shrink, sift, survivors } from "./screen.js";
import type { Term, Variables } from "./variables.js";

/** From this many rows, one split of a tenth validates the candidates; below it, five folds do. */
const MANY_ROWS = 5000;
const USUAL_FOLDS = 5;
const VALIDATION_SHARE = 0.1;

type Spec = BuiltIn<"screenedSuperLearner">;

export interface Member {
  candidate: Candidate;
  terms: Term[];
  weight: number;
  parameters: Output;
}

/** With no `ratio`, a candidate sees the baseline alone. */
interface Entry {
  candidate: Candidate;
  ratio?: number;
}

export async function predictMembers(
  library: Library,
  variables: Variables,
  members: Member[],
  rows: Int32Array,
): Promise<Float64Array> {
  const columns: Float64Array[] = [];
  for (const { candidate, terms, parameters } of members)
    columns.push(await library.predict(candidate, variables.at(terms, rows), parameters));
  return combine(
    columns,
    members.map(({ weight }) => weight),
  ).map((value) => Math.min(value, 1));
}

export class Ensemble {
  private readonly baseline: Term[];
  private readonly codes: Code[];
  private readonly ratios: number[];

  constructor(
    private readonly spec: Spec,
    private readonly data: Labelled & { variables: Variables },
    private readonly means: { library: Library; numerics: Numerics; stream: StreamPath },
  ) {
    ({ baseline: this.baseline, codes: this.codes } = data.variables.divide(spec));
    this.ratios = [spec.ratio].flat();
  }

  /** Splits off about `share` of the rows, by whole units and with both classes on each side. */
  split(rows: Int32Array, share: number, purpose: number): [rest: Subset, held: Subset] {
    const places = placesOf(this.means.numerics, subsetOf(this.data, rows), [
      ...this.means.stream,
      purpose,
    ]);
    return this.divided(
      rows,
      (k) => Math.ceil((places[k] + 1) * share) > Math.ceil(places[k] * share),
    );
  }

  async fit(rows: Int32Array, criterion: "auc" | "logLoss", layout = this.spec.layout) {
    const { spec, data, means } = this;
    const { library, numerics } = means;
    const whole = this.checked(subsetOf(data, rows));
    const entries = this.entriesOf(layout);
    const { folds = rows.length < MANY_ROWS ? USUAL_FOLDS : 1 } = spec;
    const places = placesOf(numerics, whole, [...means.stream, 1]);
    const splits =
      folds === 1
        ? [this.split(rows, VALIDATION_SHARE, 1)]
        : Array.from({ length: folds }, (_, fold) =>
            this.divided(rows, (k) => places[k] % folds === fold),
          );
    const early = layout === "prescreened" ? this.count(whole) : undefined;

    const scores: Float64Array[][] = entries.map(() => []);
    for (const [training, held] of splits) {
      const { members } = await this.train(entries, training, early);
      for (const [k, member] of members.entries())
        scores[k].push(await predictMembers(library, data.variables, [member], held.rows));
    }
    const validation = subsetOf(data, concatenate(splits.map(([, held]) => held.rows)));
    const columns = scores.map((score) => concatenate(score));
    const weights = mixtureOf(numerics, columns, validation, criterion);

    const { members, tables } = await this.train(entries, whole, early);
    const names = entries.map(({ candidate }) =>
      typeof candidate === "string" ? candidate : memberNames([candidate])[0],
    );
    const report: Screening = {
      candidates: entries.map(({ ratio }, k) => ({
        learner: names[k],
        ...(ratio && { ratio }),
        codes: members[k].terms.length - this.baseline.length,
        weight: weights[k],
        auc: areaOf(columns[k], validation).auc,
        logLoss: logLossOf(numerics, columns[k], validation),
      })),
      validationAuc: areaOf(combine(columns, weights), validation).auc,
      codes: tables.get(Math.max(...this.ratios)) ?? [],
    };
    return {
      all: members,
      members: members
        .map((member, k) => ({ ...member, weight: weights[k] }))
        .filter(({ weight }) => weight > 0),
      report,
    };
  }

  /** The ensemble on rows that it never saw, beside simpler models. */
  async test(
    { all, members, report }: Awaited<ReturnType<Ensemble["fit"]>>,
    training: Subset,
    held: Subset,
    criterion: "auc" | "logLoss",
  ): Promise<Screening["test"]> {
    const { library, numerics, stream } = this.means;
    const { variables } = this.data;
    const areas = report.candidates.map(({ auc }) => auc);
    const terms = survivors(report.codes);
    const onCodes = {
      candidate: lasso(),
      terms,
      weight: 1,
      parameters: await library.fit(lasso(), variables.at(terms, training.rows), training, stream),
    };
    const others = {
      "baseline alone": (await this.fit(training.rows, criterion, "baseline")).members,
      "best candidate": [all[areas.indexOf(Math.max(...areas))]],
      "lasso on the codes": [onCodes],
    };
    const scores = await predictMembers(library, variables, members, held.rows);
    const area = areaOf(scores, held);
    const comparators = [];
    for (const [model, each] of Object.entries(others)) {
      const { auc, influence } = areaOf(
        await predictMembers(library, variables, each, held.rows),
        held,
      );
      comparators.push({
        model,
        auc,
        difference: withInterval(
          { auc: area.auc - auc, influence: combine([area.influence, influence], [1, -1]) },
          held,
          -1,
        ),
      });
    }
    return {
      ...withInterval(area, held),
      rows: held.rows.length,
      logLoss: logLossOf(numerics, scores, held),
      roc: rocOf(scores, held),
      comparators,
    };
  }

  private entriesOf(layout: Spec["layout"]): Entry[] {
    const { learners = [glm(), ridge(), "naiveBayes", "lda", boosting()] } = this.spec;
    const plain = (learners as Candidate[]).map((candidate) => ({ candidate }));
    if (layout === "baseline") return plain;
    if (layout === "added")
      return [...plain, ...this.ratios.map((ratio) => ({ candidate: glm(), ratio }))];
    return this.ratios.flatMap((ratio) => plain.map((entry) => ({ ...entry, ratio })));
  }

  private count(subset: Subset): { counted: CodeReport[]; rows: number } {
    return {
      counted: countCodes(this.codes, subset, this.data.labels.length),
      rows: subset.rows.length,
    };
  }

  /** Each screen is made once, for all the learners that share it. */
  private async train(entries: Entry[], subset: Subset, early?: ReturnType<Ensemble["count"]>) {
    const { spec, data, means } = this;
    const tables = new Map<number, CodeReport[]>();
    const members: Member[] = [];
    let counts = early;
    for (const [position, { candidate, ratio }] of entries.entries()) {
      if (ratio && !tables.has(ratio)) {
        counts ??= this.count(subset);
        const sifted = sift(counts.counted, spec, ratio, counts.rows);
        tables.set(
          ratio,
          spec.lasso
            ? await shrink(means.library, data.variables, sifted, subset, means.stream)
            : sifted,
        );
      }
      const terms = [...this.baseline, ...survivors(tables.get(ratio ?? 0) ?? [])];
      const parameters = await means.library.fit(
        candidate,
        data.variables.at(terms, subset.rows),
        subset,
        [...means.stream, 2, position],
      );
      members.push({ candidate, terms, weight: 1, parameters });
    }
    return { members, tables };
  }

  private divided(rows: Int32Array, isHeld: (position: number) => boolean): [Subset, Subset] {
    const side = (held: boolean) =>
      this.checked(
        subsetOf(
          this.data,
          indicesWhere(rows.length, (k) => isHeld(k) === held).map((k) => rows[k]),
        ),
      );
    return [side(false), side(true)];
  }

  private checked(subset: Subset): Subset {
    const cases = sum(subset.labels);
    if (cases > 0 && cases < subset.rows.length) return subset;
    const message = `screenedSuperLearner split off ${subset.rows.length} rows with ${cases} cases, and each split needs both classes. Add data, or use fewer folds.`;
    throw new InputError("too-few-in-arm", message, { option: ["learner", "learners", "folds"] });
  }
}
