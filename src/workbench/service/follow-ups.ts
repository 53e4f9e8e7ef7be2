// The tools that start from a run.

import { conjoined, counted, InputError, type Warning } from "../../base/errors.js";
import { range } from "../../base/vectors.js";
import { methodNamed } from "../../catalog/methods.js";
import { prepare } from "../../data/prepare.js";
import type { Data } from "../../data/table.js";
import { runMethod } from "../../engine/method.js";
import type { Result } from "../../engine/result.js";
import type { RunOptions } from "../../engine/run-options.js";
import { allocate } from "../../post/allocate.js";
import { effects } from "../../post/effects.js";
import { inputsOf } from "../../project/analysis.js";
import { markedName, withMarks } from "../../project/codebook.js";
import { runByGroup } from "../../project/groups.js";
import type { Options } from "../../project/project.js";
import { hasAnswer } from "../../report/caveats.js";
import { allocationSections } from "../../report/decisions.js";
import { confoundingOf } from "../../report/digest.js";
import { checksSections } from "../../report/robustness.js";
import { groupsLayout } from "../../report/table/groups.js";
import { benchmarkConfounding } from "../../rerun/benchmark.js";
import { robustnessChecks } from "../../rerun/robustness.js";
import { paragraph, table } from "../../view/blocks.js";
import { intervalsFigure } from "../../view/figures/estimates.js";
import { formatNumber } from "../../view/format.js";
import { withNumerics } from "../../wasm/load.js";
import type { AnswerOf, RequestOf, Tool } from "../protocol.js";
import type { Context } from "./context.js";
import { type Found, rowsFile } from "./rows.js";

interface Given {
  result: Result;
  data: Data;
  /** The run's own. */
  settings: Options;
  options: Options;
  running: RunOptions;
  fresh?: { name: string; data: Data };
}

type Answer = Promise<AnswerOf<"followUp">>;

async function groups({ result, data, settings, options, running }: Given): Answer {
  const by = options.by as string;
  const method = methodNamed(result.method);
  const { groups, unassigned } = await runByGroup(data, settings, [by], (own) =>
    runMethod(method, data, { ...running, ...own }),
  );
  const { sections, notes } = groupsLayout(groups, unassigned);
  const lines = groups.flatMap(({ group, result }) =>
    result?.estimates[0] && hasAnswer(result.warnings)
      ? { ...result.estimates[0], term: `${markedName(by)} = ${group[by]}` }
      : [],
  );
  const [{ term, scale }] = result.estimates;
  const title = `By ${markedName(by)}`;
  return {
    title,
    figures:
      lines.length > 0
        ? [
            intervalsFigure(
              "groups",
              `${term} in each group`,
              lines,
              result.level,
              { label: term, log: scale === "log" },
              scale ? 1 : 0,
            ),
          ]
        : [],
    blocks: [
      ...table(
        sections
          .flat()
          .map((row) => row.map((cell) => (typeof cell === "string" ? cell : cell.figure))),
      ),
      ...notes.flatMap((note) => paragraph(note)),
    ],
  };
}

async function robustness({ result, data, options, running }: Given): Answer {
  const [[title, ...first], ...others] = checksSections(
    await robustnessChecks(result, data, { ...running, ...options }),
  );
  return { title: title as string, figures: [], blocks: [...first, ...others.flat()] };
}

async function benchmark({ result, data, options, running }: Given): Answer {
  const covariates = options.covariates as string[];
  const { outcomeR2, rieszR2, shift, warnings } = await benchmarkConfounding(result, data, {
    ...running,
    covariates,
  });
  const scenario = { outcomeR2: Number(outcomeR2.toFixed(3)), rieszR2: Number(rieszR2.toFixed(3)) };
  const confounding = withMarks(result, methodNamed(result.method).options, (named) =>
    confoundingOf(named, scenario),
  );
  const names = conjoined(covariates.map(markedName));
  const [ofOutcome, ofTreatment] = [outcomeR2, rieszR2].map(
    (share) => `${(100 * share).toFixed(1)}%`,
  );
  return {
    title: `A confounder as strong as ${names}`,
    figures: [],
    blocks: [
      ...paragraph(
        `Leaving out ${names} moves the estimate by ${formatNumber(shift, result.estimates[0].stdError)}. That is a strength of ${ofOutcome} for the outcome and ${ofTreatment} for the ${confounding?.role}.`,
      ),
      ...paragraph(warnings[0]?.message ?? confounding?.text ?? ""),
    ],
    ...(warnings.length === 0 && { confounding }),
  };
}

async function allocation({ result, data, options, running, fresh }: Given): Answer {
  const found = await allocate(result, { ...running, ...options, data, newData: fresh?.data });
  const outcome = markedName(String(result.settings.outcome ?? result.settings.time));
  const points = found.curve.map(({ budget, gain }) => ({
    x: budget,
    y: gain.estimate,
    low: gain.confLow,
    high: gain.confHigh,
  }));
  const qini = {
    name: "qini",
    title: "What each budget gains (Qini curve)",
    description:
      "The total gain over treating nobody, with its interval, as held-out rows measure it.",
    chart: {
      kind: "lines" as const,
      x: { label: "Budget" },
      y: { label: `Gain in ${outcome}` },
      series: [{ points }],
      rules: [{ y: 0 }],
    },
  };
  return {
    title: `Allocating ${options.budget ? `a budget of ${formatNumber(Number(options.budget))}` : "with no limit"}${fresh ? ` to ${fresh.name}` : ""}`,
    figures: points.length > 1 ? [qini] : [],
    blocks: allocationSections(found, { outcome, goal: options.goal }).flat(),
    rows: rowsFile(
      fresh?.data ?? data,
      found.rows,
      fresh ? undefined : (result.rows.index as Int32Array),
    ),
  };
}

async function score({ result, running, fresh }: Given): Answer {
  if (!fresh)
    throw new InputError("missing-option", "Choose a file of rows to score.", {
      option: "newData",
    });
  const warnings: Warning[] = [];
  const found = await effects(result, fresh.data, {
    ...running,
    onWarning: (warning) => warnings.push(warning),
  });
  const ends = range(found.estimate).map((end) => formatNumber(end, result.estimates[0]?.stdError));
  const outside = found.outside.reduce((total, flag) => total + flag, 0);
  const texts = [
    `The predicted effects of its ${counted(found.estimate.length, "row")} run from ${ends.join(" to ")}.`,
    ...(outside > 0
      ? [`The column "outside" marks ${counted(outside, "row")} unlike any in the study.`]
      : []),
    ...warnings.map(({ message }) => message),
  ];
  return {
    title: `Predicted effects for ${fresh.name}`,
    figures: [],
    blocks: texts.flatMap((text) => paragraph(text)),
    rows: rowsFile(fresh.data, found as unknown as Found),
  };
}

const TOOLS: Record<Tool, (given: Given) => Answer> = {
  groups,
  robustness,
  benchmark,
  allocate: allocation,
  score,
};

export async function followUp(
  { run, tool, options, derive = {}, newData }: RequestOf<"followUp">,
  context: Context,
): Answer {
  const { analysis } = run;
  const result = await context.resultOf(run);
  const needsData = !newData || (tool === "allocate" && analysis.source);
  const [data, settings] = needsData ? await inputsOf(analysis, context.read) : [];
  const running = await context.running(needsData ? analysis.source : undefined);
  const fresh = newData && { name: newData.name, data: (await context.read(newData)).data };
  const further = Object.entries(derive).filter(
    ([name]) => !Object.hasOwn(analysis.options.derive ?? {}, name),
  );
  const whole =
    data && prepare(data, { derive: Object.fromEntries(further) }, withNumerics, () => {});
  return TOOLS[tool]({
    result,
    data: whole as Data,
    settings: settings ?? {},
    options,
    running,
    fresh,
  });
}
