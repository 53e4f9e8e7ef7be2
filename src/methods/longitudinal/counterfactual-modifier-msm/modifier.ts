// The modifier V, the first intervention under which it is read, and the working model's terms φ.

import { counted, InputError, list, show } from "../../../base/errors.js";
import { distinct, filled, product, quantiles, sum } from "../../../base/vectors.js";
import { asLabels, type Level } from "../../../data/column.js";
import type { Lagged, Panel } from "../../../data/panel.js";
import { spellingKey } from "../../../data/spelling.js";
import { Basis, scaleOf } from "../../../stats/bases.js";
import type { MsmStudy } from "./options.js";

const MOST_NUMERIC_LEVELS = 5;
const MOST_LEVELS = 20;
const DECILES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

export class Modifier {
  /** 1 for the units that had the first intervention. V is never read for the others. */
  readonly entered: Float64Array;
  /** Each unit's V: a number, or a position among the levels. */
  readonly values: Float64Array;
  /** None for a numeric modifier. With no modifier at all, one. */
  readonly levels?: Level[];
  /** Of the functions of V beyond the constant. */
  readonly names: string[];
  /** Besides the reference. */
  readonly regimes: number;
  private readonly basis?: Basis;

  constructor(
    { sample, options }: MsmStudy,
    panel: Panel,
    readonly name?: string,
  ) {
    this.regimes = 1 + (options.otherRegimes?.length ?? 0);
    const column = name === undefined ? undefined : sample.column(name);
    const values = column ? panel.constant(column.name, column.values) : filled(panel.size, 0);
    const had = firstIntervention({ sample, options }, panel);
    this.entered = values.map((value, i) => had[i] * Number(!Number.isNaN(value)));
    const seen = values.filter((_, i) => this.entered[i] === 1);
    const codes = distinct(seen, column?.levels ? MOST_LEVELS : MOST_NUMERIC_LEVELS);
    if (seen.length === 0 || (column && codes?.length === 1) || (column?.levels && !codes)) {
      const found = `${counted(new Set(seen).size, "different value")} among the ${counted(seen.length, "unit")} that had the first intervention`;
      throw new InputError(
        "bad-modifier",
        `${name === undefined ? "There are" : `Modifier ${show(name)} has`} ${found}. It needs at least two, and labels at most ${MOST_LEVELS}.`,
        { option: "modifiers" },
      );
    }
    if (codes) {
      this.levels = codes.map((code) => column?.levels?.[code] ?? code);
      this.values = values.map((value, i) => (this.entered[i] ? codes.indexOf(value) : 0));
      this.names = this.levels.slice(1).map((level) => `${name}=${level}`);
      return;
    }
    const scale = scaleOf(seen, filled(seen.length, 1));
    this.values = values.map((value, i) => (this.entered[i] ? value : scale.centre));
    this.basis = Basis.of(
      options.basis ?? "quadratic",
      { columns: [seen], names: [], sources: [] },
      [scale],
    );
    this.names = this.basis.namesFrom([name as string]).slice(1);
  }

  /** The constant, and then the other functions of V. */
  termsAt(values: Float64Array): Float64Array[] {
    return (
      this.basis?.at([values]) ??
      (this.levels ?? []).map((_, k) => values.map((value) => Number(k === 0 || value === k)))
    );
  }

  /** φ: for each regime but the reference, whether it is that one times each function of V; and then those functions alone. */
  designAt(values: Float64Array, regime: number): Float64Array[] {
    const terms = this.termsAt(values);
    const zeros = terms.map((term) => filled(term.length, 0));
    const blocks = Array.from({ length: this.regimes }, (_, r) =>
      regime === r + 1 ? terms : zeros,
    );
    return [...blocks.flat(), ...terms];
  }

  /** As the regressions see it. */
  columnsAt(values: Float64Array): Lagged[] {
    const source = this.name as string;
    if (!this.levels) return [{ name: source, source, values }];
    return this.termsAt(values)
      .slice(1)
      .map((term, k) => ({ name: this.names[k], source, values: term }));
  }

  /** The values at which the fitted model is shown. */
  get shown(): { at: Level; value: number }[] {
    const seen = this.values.filter((_, i) => this.entered[i] === 1);
    return (
      this.levels?.map((at, value) => ({ at, value })) ??
      [...new Set(quantiles(seen, DECILES))].map((at) => ({ at, value: at }))
    );
  }

  /** Of some units, how many have each level. */
  countsAmong(members: Float64Array): number[] | undefined {
    return this.levels?.map((_, k) =>
      sum(
        product(
          members,
          this.values.map((value) => Number(value === k)),
        ),
      ),
    );
  }
}

function firstIntervention(
  { sample, options }: Pick<MsmStudy, "sample" | "options">,
  panel: Panel,
): Float64Array {
  const { first, firstLevel = 1 } = options;
  if (first === undefined) return filled(panel.size, 1);
  const { values, levels } = asLabels(sample.column(first));
  const keys = levels.map(spellingKey);
  const code = keys.indexOf(
    spellingKey(String(options.firstLevel ?? (keys.includes("true") ? true : firstLevel))),
  );
  if (code >= 0) return panel.constant(first, values).map((value) => Number(value === code));
  throw new InputError(
    "unknown-level",
    `${show(first)} is never ${show(firstLevel)}. Set "firstLevel" to one of ${list(levels.map(show))}.`,
    { option: "firstLevel" },
  );
}
