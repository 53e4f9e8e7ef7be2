// The requests that come before an estimate.

import { adjustmentSets as findSets } from "../../diagrams/adjustment-sets.js";
import type { Method } from "../../engine/method.js";
import { checkDesignMethod } from "../../planning/check-design.js";
import { testGraphMethod } from "../../planning/test-graph.js";
import { runAnalysis } from "../../project/analysis.js";
import { withMarks } from "../../project/codebook.js";
import { warningLines } from "../../report/caveats.js";
import { adjustmentFigure } from "../../report/diagram.js";
import { checkFigures } from "../../report/figures/index.js";
import { findingsOf, viewOf } from "../../report/summary.js";
import type { AnswerOf, Checked, RequestOf } from "../protocol.js";
import type { Context } from "./context.js";

const TOOLS = { checkDesign: checkDesignMethod, testGraph: testGraphMethod };

export function adjustmentSets({
  graph,
  ...roles
}: RequestOf<"adjustmentSets">): AnswerOf<"adjustmentSets"> {
  const found = findSets(graph, { ...roles, most: 5 });
  return {
    figure: adjustmentFigure(found),
    reason: found.reason,
    sets: found.sets,
    efficient: found.efficient,
  };
}

export async function check(
  { tool, source, options }: RequestOf<"check">,
  context: Context,
): Promise<Checked> {
  const analysis = { source, method: tool, options, tables: {} };
  const method = TOOLS[tool] as Method;
  const found = await runAnalysis(method, analysis, context.read, await context.running(source));
  return withMarks(found, method.options, (result) => {
    const answer = viewOf(result).answer(result);
    return {
      answer,
      warnings: warningLines(result.warnings),
      blocks: findingsOf(result)
        .flat()
        .filter((block) => Object(block).text !== answer),
      figures: [...checkFigures(result, {})].filter(
        ({ name }) => name !== "stacking" && (name !== "diagram" || tool === "testGraph"),
      ),
    };
  });
}
