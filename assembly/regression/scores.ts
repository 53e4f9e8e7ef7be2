import { addPanelGram, PANEL_ROWS, panelFor, weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { multiply } from "../linalg/vector";
import { Floats, Ints, Span } from "../span";
import { Design } from "./design";

function areEqual(left: Floats, right: Floats, count: i32): bool {
  for (let j = 0; j < count; j++) if (left[j] !== right[j]) return false;
  return true;
}

/**
 * The cross-products of clusters' total scores. Score j is the weight times two combinations of the
 * design's columns, a representer and a residual. With no clusters, each row is one.
 */
export function emitScoreProducts(
  design: Design,
  representers: Matrix,
  residuals: Matrix,
  ofRow: Ints,
  clusters: i32,
): void {
  const size = representers.columns;
  if (clusters > 0) design.order.sort(ofRow);
  const products = Matrix.zeros(size, size);
  const totals = Matrix.zeros(clusters, size);
  const panel = panelFor(size);
  const weighted = Span.take<f64>(PANEL_ROWS);
  for (let start = 0; start < design.columns.rows; start += PANEL_ROWS) {
    const count = min(PANEL_ROWS, design.columns.rows - start);
    for (let j = 0; j < size; j++) {
      if (j === 0 || !areEqual(residuals.column(j), residuals.column(j - 1), residuals.rows)) {
        design.combine(residuals.column(j), start, count, weighted);
        multiply(weighted, weighted, design.weights.from(start), count);
      }
      const scores = panel.column(j);
      design.combine(representers.column(j), start, count, scores);
      multiply(scores, scores, weighted, count);
      const sums = totals.column(j);
      if (clusters > 0) for (let i = 0; i < count; i++) sums[ofRow[start + i]] += scores[i];
    }
    if (clusters === 0) addPanelGram(panel, count, products);
  }
  if (clusters > 0) weightedGram(totals, Span.take<f64>(clusters).fill(1, clusters), products);
  products.mirror();
  products.values.emit("values", size * size);
}
