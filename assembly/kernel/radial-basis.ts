import { PANEL_ROWS } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled } from "../linalg/vector";
import { expPair } from "../math/pairs";
import { Floats, floats, Ints, sequence } from "../span";

/** The functions exp(−½‖x − centre‖²), on features that are multiplied by `scales`. */
export class RadialBasis {
  constructor(
    /** A column for each centre, already scaled. */
    readonly centres: Matrix,
    readonly scales: Floats,
  ) {}

  /** Fills the first `count` rows of a column of `out` for each centre. */
  evaluate(features: Matrix, rows: Ints, count: i32, out: Matrix): void {
    const mark = arenaMark();
    const scaled = Matrix.zeros(count + 1, features.columns);
    for (let j = 0; j < features.columns; j++) {
      const values = features.column(j);
      for (let i = 0; i < count; i++) scaled.column(j)[i] = values[rows[i]] * this.scales[j];
    }
    const minusHalf = f64x2.splat(-0.5);
    for (let k = 0; k < this.centres.columns; k++) {
      const centre = this.centres.column(k);
      const column = out.column(k);
      for (let i = 0; i < count; i += 2) {
        let squares = f64x2.splat(0);
        for (let j = 0; j < features.columns; j++) {
          const gap = f64x2.sub(scaled.column(j).lanes(i), f64x2.splat(centre[j]));
          squares = f64x2.add(squares, f64x2.mul(gap, gap));
        }
        const pair = expPair(f64x2.mul(minusHalf, squares));
        if (i + 1 < count) column.setLanes(i, pair);
        else column[i] = f64x2.extract_lane(pair, 0);
      }
    }
    arenaRelease(mark);
  }

  /** Adds Σ coefficientₖ·φₖ at each listed row to `out`. */
  addTo(out: Floats, features: Matrix, rows: Ints, count: i32, coefficients: Floats): void {
    const panel = Matrix.zeros(PANEL_ROWS, this.centres.columns);
    const sums = floats(PANEL_ROWS);
    for (let start = 0; start < count; start += PANEL_ROWS) {
      const size = min(PANEL_ROWS, count - start);
      this.evaluate(features, rows.from(start), size, panel);
      sums.clear(PANEL_ROWS);
      panel.addTimes(coefficients, sums);
      addScaled(out.from(start), 1, sums, size);
    }
  }
}

export function predictKernelRidge(
  features: Matrix,
  centres: Floats,
  scales: Floats,
  coefficients: Floats,
  size: i32,
  start: f64,
): void {
  const rows = features.rows;
  const predictions = floats(rows).fill(start, rows);
  const radialBasis = new RadialBasis(new Matrix(centres, features.columns, size), scales);
  radialBasis.addTo(predictions, features, sequence(rows), rows, coefficients);
  predictions.emit("predictions", rows);
}
