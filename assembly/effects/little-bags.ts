import { Job } from "../job";
import { addProduct } from "../linalg/vector";
import { Floats, floats, Ints, Span } from "../span";
import { Bins } from "../trees/bins";
import { Ensemble } from "../trees/ensemble";
import { BagSampler } from "../trees/sampler";

/**
 * For each query: the bags; the sums over bags of their means ā and b̄; of ā², b̄² and āb̄; and of
 * their means of a², b² and ab. These add up over parts of a forest, and give both θ and the
 * spread of b − θa between and within bags, so that no tree is walked twice.
 */
const MOMENTS = 9;

class BagMoments extends Job {
  private readonly moments: Floats;
  private done: i32 = 0;

  constructor(
    readonly trees: Ensemble,
    readonly queries: Bins,
    readonly bagSize: i32,
    readonly firstBag: i32,
    readonly bags: i32,
    readonly sampler: BagSampler | null,
    readonly firstRow: i32,
  ) {
    super();
    this.moments = floats(queries.rows, MOMENTS);
  }

  advance(): f64 {
    const mark = arenaMark();
    const rows = Span.take<i32>(this.queries.rows + 1);
    const count = this.listQueries(rows);
    const leaves = Span.take<i32>(count);
    // By query: (a, b), (a², b²) and (ab, ab), summed over the bag's trees.
    const sums = Span.zeros<v128>(count, 3);
    const tree = this.trees.tree;
    for (let k = 0; k < this.bagSize && this.trees.next(); k++) {
      tree.findLeaves(this.queries, rows, count, leaves);
      for (let i = 0; i < count; i++) {
        const pair = tree.values.lanes(2 * leaves[i]);
        const values = sums.from(3 * i);
        values[0] = f64x2.add(values[0], pair);
        values[1] = addProduct(values[1], pair, pair);
        values[2] = addProduct(values[2], pair, v128.shuffle<f64>(pair, pair, 1, 0));
      }
    }
    for (let i = 0; i < count; i++) this.addBag(rows[i], changetype<Floats>(sums.from(3 * i)));
    arenaRelease(mark);
    if (++this.done === this.bags) this.moments.emit("moments", this.queries.rows * MOMENTS);
    return f64(this.done) / this.bags;
  }

  private listQueries(rows: Ints): i32 {
    const sampler = this.sampler;
    if (sampler !== null) sampler.open(this.firstBag + this.done);
    let count = 0;
    for (let i = 0; i < this.queries.rows; i++) {
      rows[count] = i;
      count += sampler === null ? 1 : 1 - sampler.inHalf[sampler.groups.ofRow[this.firstRow + i]];
    }
    return count;
  }

  @inline
  private addBag(query: i32, sums: Floats): void {
    const moments = this.moments.from(query * MOMENTS);
    const share = 1.0 / this.bagSize;
    const a = share * sums[0];
    const b = share * sums[1];
    moments[0] += 1;
    moments[1] += a;
    moments[2] += b;
    moments[3] += a * a;
    moments[4] += b * b;
    moments[5] += a * b;
    for (let k = 0; k < 3; k++) moments[6 + k] += share * sums[2 + k];
  }
}

/** With a `sampler`, the queries are its rows from `firstRow` on, and each skips the bags that hold it. */
export function bagMoments(
  trees: Ensemble,
  queries: Bins,
  bagSize: i32,
  firstBag: i32,
  bags: i32,
  sampler: BagSampler | null,
  firstRow: i32,
): Job {
  return new BagMoments(trees, queries, bagSize, firstBag, bags, sampler, firstRow);
}
