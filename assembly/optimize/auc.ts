// The mixture of scores with the largest area under the ROC curve. That area is piecewise constant
// in the weights, so the search is along lines, on a grid that narrows.

import { Matrix } from "../linalg/matrix";
import { order } from "../math/sort";
import { Floats, floats } from "../span";

const GRID_POINTS = 10;
const LEAST_GAIN = 1e-6;
const NARROWINGS = 3;

/** The weight of the pairs in which the case scores higher, with ties as halves, over that of all pairs. */
function areaOf(scores: Matrix, mixture: Floats, labels: Floats, weights: Floats): f64 {
  const mark = arenaMark();
  const rows = scores.rows;
  const mixed = floats(rows);
  scores.addTimes(mixture, mixed);
  const sorted = order(mixed, rows);
  let pairs = 0.0;
  let cases = 0.0;
  let controls = 0.0;
  for (let start = 0, end = 0; start < rows; start = end) {
    let tiedCases = 0.0;
    let tiedControls = 0.0;
    for (; end < rows && mixed[sorted[end]] === mixed[sorted[start]]; end++) {
      const row = sorted[end];
      tiedCases += weights[row] * labels[row];
      tiedControls += weights[row] * (1 - labels[row]);
    }
    pairs += tiedCases * (controls + 0.5 * tiedControls);
    cases += tiedCases;
    controls += tiedControls;
  }
  arenaRelease(mark);
  return pairs / (cases * controls);
}

/** Emits "weights" that are at least as good as each column of `starts`. Scores must be finite. */
export function emitAucWeights(
  scores: Matrix,
  labels: Floats,
  weights: Floats,
  starts: Matrix,
): void {
  const size = scores.columns;
  const mixture = floats(size);
  const trial = floats(size);
  const origin = floats(size);
  let best = -1.0;
  for (let k = 0; k < starts.columns; k++) {
    const area = areaOf(scores, starts.column(k), labels, weights);
    if (area > best) mixture.copy(starts.column(k), size);
    best = max(best, area);
  }
  for (let reach = 1.0, narrowings = 0; narrowings < NARROWINGS; ) {
    const before = best;
    for (let member = 0; member < size; member++) {
      origin.copy(mixture, size);
      const item = origin[member];
      for (let point = -GRID_POINTS; point <= GRID_POINTS && item < 1; point++) {
        // A negative step takes weight from the member, down to none.
        const step = ((reach * point) / GRID_POINTS) * (point < 0 ? item / (1 - item) : 1);
        if (step === 0) continue;
        for (let j = 0; j < size; j++)
          trial[j] = max((1 - step) * origin[j] + (j === member ? step : 0), 0);
        if (trial[member] < 1e-12) trial[member] = 0;
        const area = areaOf(scores, trial, labels, weights);
        if (area > best) mixture.copy(trial, size);
        best = max(best, area);
      }
    }
    if (best - before >= LEAST_GAIN) continue;
    reach /= 5;
    narrowings++;
  }
  mixture.emit("weights", size);
}
