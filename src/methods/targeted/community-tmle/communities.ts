import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { indicesWhere, mean, pick, tabulate } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";

const FEWEST = 3;

/** The rows' communities, with the weights within and between them. */
export class Communities {
  readonly count: number;
  readonly firstRows: Int32Array;
  /** v, by community, with mean 1. */
  readonly weights: Float64Array;
  /** v·α, by row, with mean 1. */
  readonly rowWeights: Float64Array;
  private readonly ofRow: Int32Array;
  /** α, which sums to 1 in each community. */
  private readonly shares: Float64Array;

  constructor(
    private readonly sample: Sample,
    private readonly name: string,
    weighting: "equal" | "size",
  ) {
    const [{ ofRow, count }] = sample.groupings;
    if (count < FEWEST)
      throw new InputError(
        "too-few-clusters",
        `${show(name)} has ${counted(count, "value")}, and this method needs at least ${FEWEST} communities. Add data.`,
        { option: "cluster" },
      );
    this.ofRow = ofRow;
    this.count = count;
    // Communities are numbered as they first appear.
    let seen = 0;
    this.firstRows = indicesWhere(sample.size, (i) => ofRow[i] === seen && ++seen > 0);
    const sizes = this.totals(sample.weights);
    const usual = mean(sizes);
    this.shares = sample.weights.map((weight, i) => weight / sizes[ofRow[i]]);
    this.weights = sizes.map((size) => (weighting === "equal" ? 1 : size / usual));
    this.rowWeights = this.shares.map(
      (share, i) => (share * this.weights[ofRow[i]] * sample.size) / count,
    );
  }

  mean(values: Float64Array): Float64Array {
    // From the first row's value, so that a constant stays exactly as it is.
    const first = pick(values, this.firstRows);
    return this.totals(
      values.map((value, i) => this.shares[i] * (value - first[this.ofRow[i]])),
    ).map((gap, j) => first[j] + gap);
  }

  spread(values: Float64Array): Float64Array {
    return tabulate(this.ofRow.length, (i) => values[this.ofRow[i]]);
  }

  /** Each community's value of a column that must not vary within one. */
  shared(values: Float64Array, name: string, role: string): Float64Array {
    const first = pick(values, this.firstRows);
    const row = values.findIndex((value, i) => !Object.is(value + 0, first[this.ofRow[i]] + 0));
    if (row < 0) return first;
    const rows = [this.firstRows[this.ofRow[row]], row].map((value) =>
      rowName(this.sample.rows[value]),
    );
    throw new InputError(
      "varies-within-community",
      `${role} ${show(name)} differs between ${rows.join(" and ")}, which share a community of ${show(this.name)}. It must be one value for each. Correct it, or for a treatment of individuals use tmle.`,
      { column: name },
    );
  }

  private totals(values: Float64Array): Float64Array {
    const totals = new Float64Array(this.count);
    for (const [i, value] of values.entries()) totals[this.ofRow[i]] += value;
    return totals;
  }
}
