// The command of one method: its flags, its run and its output.

import { writeFile } from "node:fs/promises";
import { basename, resolve } from "node:path";
import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import {
  type Field,
  kebabCase,
  parseOptions,
  refuseUnused,
  takesFewColumns,
} from "../base/options.js";
import { GUIDES } from "../catalog/guides.js";
import { dialectOptions } from "../data/dialect.js";
import { parseFlag } from "../data/option-text.js";
import { type Method, parseMethodOptions, runMethod } from "../engine/method.js";
import { jointIntervals } from "../post/joint.js";
import { save } from "../post/saving.js";
import { sensitivityOptions } from "../post/sensitivity.js";
import { runByGroup } from "../project/groups.js";
import { digestOf } from "../report/digest.js";
import { describeJoint, describeSensitivity, sensitivityByArm } from "../report/post.js";
import { summary } from "../report/summary.js";
import { FORMATS } from "../report/table/formats.js";
import { groupsLayout, testOfGroups } from "../report/table/groups.js";
import { tableOptions } from "../report/table/options.js";
import { simulate } from "../simulate/index.js";
import { formatNumber } from "../view/format.js";
import { groupedOptions } from "../view/option-groups.js";
import { addClusterFlags, withCluster } from "./cluster.js";
import { addDecisionFlags, type DecisionFlags, decide } from "./decisions.js";
import { addFlags, expandPatterns, readFlags } from "./flags.js";
import { FILE_HELP, open, readForMethod } from "./input.js";
import {
  printJson,
  requireWritable,
  WriteFailure,
  withoutRows,
  withProgress,
  writeCsv,
  writeEach,
} from "./output.js";
import { addPaperFlags, type PaperFlags, paperParts, readPaperFlags } from "./paper.js";
import { readDiagram } from "./planning.js";

interface RunFlags extends DecisionFlags, PaperFlags, Record<string, unknown> {
  example?: boolean;
  by?: string;
  format?: string;
  json?: boolean;
  rows?: string;
  save?: string;
  report?: string;
  unit?: string;
  joint?: boolean;
  sensitivity?: string | true;
}

/** The flags that write or add something for a single result. */
const FOR_ONE_RESULT =
  "rows save report joint sensitivity eValue methodsText robustness groups projection targeting importance".split(
    " ",
  );

async function runFromFlags(method: Method, file: string | undefined, flags: RunFlags) {
  if (Boolean(flags.example) === (file !== undefined)) {
    const message = `Give ${kebabCase(method.name)} either a data file or --example.`;
    throw new InputError("bad-option", message);
  }
  const given = readFlags(method.options, flags);
  const tables = Object.keys(given).filter((name) => method.options[name].input === "table");
  for (const name of tables) given[name] = await open(given[name] as string, {})[1];
  if (given.graph !== undefined) given.graph = await readDiagram(given.graph as string);
  const seed = given.seed as number | undefined;
  const example = flags.example ? await simulate(method.name, { seed }) : undefined;
  const options = { ...example?.options, ...given };
  // A mistake in the flags should not wait for a large file to be read.
  parseMethodOptions(method, options);
  const asked = flags.sensitivity === true ? "{}" : flags.sensitivity;
  const scenario =
    asked === undefined
      ? undefined
      : parseOptions("--sensitivity", sensitivityOptions, parseFlag("sensitivity", "json", asked));
  const paper = readPaperFlags(flags);
  const by = flags.by === undefined ? [] : (parseFlag("by", "columns", flags.by) as string[]);
  const { format } = parseOptions(
    "--by",
    { format: tableOptions.format },
    { format: flags.format },
  );
  const single = FOR_ONE_RESULT.find((name) => flags[name] !== undefined);
  refuseUnused({
    "--format sets the table of --by, as printed without --json. Remove it.":
      flags.format !== undefined && (by.length === 0 || flags.json),
    [`--${kebabCase(single ?? "")} is for one result, and --by gives several. Choose a group by --where.`]:
      by.length > 0 && single,
  });
  const outputs = [flags.rows, flags.save, flags.report].filter((path) => path !== undefined);
  for (const path of outputs) {
    for (const input of [file, ...[...tables, "graph"].map((name) => flags[name] as string)])
      await requireWritable(path, input);
  }
  if (new Set(outputs.map((path) => resolve(path))).size < outputs.length)
    throw new InputError(
      "unwritable-file",
      "Two of --rows, --save and --report name the same file. Give each its own.",
    );
  if (flags.unit !== undefined && flags.report === undefined)
    throw new InputError(
      "unused-option",
      "--unit labels a report's figures. Add --report, or remove it.",
    );

  const dialect = readFlags(dialectOptions, flags);
  const [idle] = example ? Object.keys(dialect) : [];
  if (idle)
    throw new InputError(
      "unused-option",
      `--example reads no file, so --${kebabCase(idle)} would be ignored. Remove it.`,
    );
  const [data, expanded, batches] = example
    ? [example.data, expandPatterns(method.options, options, Object.keys(example.data))]
    : await readForMethod(
        file as string,
        dialect,
        method,
        options,
        Boolean(method.stream) &&
          given.graph === undefined &&
          flags.rows === undefined &&
          by.length === 0 &&
          !paper.checks,
        [
          ...by,
          ...(paper.checks
            ? [paper.checks.negativeControl ?? [], paper.checks.placeboTreatment ?? []].flat()
            : []),
        ],
      );
  if (by.length > 0) {
    const { groups, unassigned } = await withCluster(flags, (where) =>
      runByGroup(data, expanded, by, (own) =>
        withProgress((onProgress) => runMethod(method, data, { ...own, ...where, onProgress })),
      ),
    );
    const each = groups.map(({ result, ...rest }) => ({
      ...rest,
      ...(result && withoutRows(result)),
    }));
    if (flags.json) printJson({ by, groups: each, interaction: testOfGroups(groups), unassigned });
    else console.log(FORMATS[format](groupsLayout(groups, unassigned)));
    return;
  }
  const result = await withCluster(flags, (where) =>
    withProgress((onProgress) => {
      const all = { ...expanded, ...where, onProgress };
      return (batches && method.stream?.(batches, all)) ?? runMethod(method, data, all);
    }),
  );
  // Files come first, so that a refusal further on loses no work. One that fails does not lose the estimate.
  const failures = await writeEach([
    [flags.rows, (path) => writeCsv(result.rows, path)],
    [flags.save, (path) => writeFile(path, save(result))],
    [
      flags.report,
      async (path) => {
        const { pageOf } = await import("../report/page.js");
        const origin =
          file === undefined
            ? { example: method.name, seed }
            : { file: file === "-" ? "data.csv" : basename(file), dialect };
        await writeFile(
          path,
          pageOf(digestOf(result, method, { origin, unit: flags.unit, scenario })),
        );
      },
    ],
  ]);
  const decisions = await decide(result, flags);
  const parts = await withProgress((onProgress) =>
    paperParts(result, data, paper, { workers: given.workers as number, onProgress }),
  );
  const joint = flags.joint ? jointIntervals(result) : undefined;
  const bounds = scenario && sensitivityByArm(result, scenario);
  if (flags.json)
    printJson({
      ...withoutRows(result),
      joint,
      sensitivity: bounds?.[0],
      sensitivityByTerm: bounds?.[1] && bounds,
      ...decisions.data,
      ...parts.data,
      truth: example?.truth,
    });
  else console.log([summary(result), ...decisions.texts, ...parts.texts].join("\n\n"));
  if (joint && !flags.json) console.log(`\n${describeJoint(joint)}`);
  if (bounds && !flags.json) console.log(`\n${describeSensitivity(result, bounds)}`);
  if (example && !flags.json) {
    const truth = formatNumber(example.truth, result.estimates[0]?.stdError);
    console.log(`\nThese rows are simulated, and the true value is ${truth}.`);
  }
  if (failures.length > 0) throw new WriteFailure(failures.join(" "));
}

function placeholderOf(field: Field): string {
  if (field.input === "table") return "FILE";
  if (field.input === "column" || takesFewColumns(field)) return "COLUMN";
  return field.input === "columns" ? "x1,x2" : "VALUE";
}

function usageOf({ name, options }: Method): string {
  const command = `orthogon ${kebabCase(name)}`;
  const flags = Object.entries(options).flatMap(([option, field]) =>
    field.required || (option === "treatment" && GUIDES[name].featured?.includes(option))
      ? `--${kebabCase(option)} ${placeholderOf(field)}`
      : [],
  );
  return `Examples:\n  ${command} --example\n  ${command} data.csv ${flags.join(" ")}\n`;
}

export function addMethod(program: Command, method: Method): void {
  const guide = GUIDES[method.name];
  const command = program
    .command(kebabCase(method.name))
    .helpGroup(guide.question)
    .summary(guide.title)
    .description(method.summary)
    .argument("[file]", FILE_HELP);
  for (const [title, names] of groupedOptions(
    guide,
    Object.keys(method.options),
    (name) => method.options[name].required,
  ))
    addFlags(
      command,
      Object.fromEntries(
        names
          .toSorted((a, b) => +method.options[b].required - +method.options[a].required)
          .map((name) => [name, method.options[name]]),
      ),
      `${title}:`,
    );
  addFlags(command, dialectOptions, "Reading the file:");
  command.optionsGroup("Output:");
  command
    .option("--example", "Run on the method's simulated design, whose truth is known.")
    .option("--json", "Print the result as JSON, without its rows.")
    .option("--by <columns>", "Run the analysis in each group, and print one table.")
    .option("--format <name>", "That table as text, markdown, latex, html or csv.")
    .option("--rows <file>", "Write each row's fold, predictions and influence as CSV.")
    .option("--save <file>", "Write the whole result, for load or the effects command.")
    .option("--report <file>", "Write a report as one HTML file, with figures and no rows.")
    .option("--unit <text>", "The outcome's unit, for the report.")
    .option("--joint", "Add intervals and p-values that hold for all the terms together.")
    .option(
      "--sensitivity [key=value,…]",
      "Add bounds for unmeasured confounding: outcomeR2, rieszR2, rho, term.",
    )
    .addHelpText("before", usageOf(method))
    .addHelpText("after", `\nMethod: ${method.citation}.`)
    .action((file, flags) => runFromFlags(method, file, flags));
  addPaperFlags(command);
  addDecisionFlags(command, method);
  addClusterFlags(command);
}
