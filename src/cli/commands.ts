import { Command } from "commander";
import { InputError, withoutPasswords } from "../base/errors.js";
import { kebabCase } from "../base/options.js";
import { VERSION } from "../base/version.js";
import { GUIDES } from "../catalog/guides.js";
import { METHODS } from "../catalog/methods.js";
import { nameFinder } from "../data/names.js";
import { parseFlag } from "../data/option-text.js";
import { describeTable } from "../io/describe.js";
import { describeInWords } from "../io/description.js";
import { readOptions } from "../io/options.js";
import { type SimulateOptions, simulate } from "../simulate/index.js";
import { QUESTIONS } from "../view/guide.js";
import { addWorkerCommand } from "./cluster.js";
import { addFlags, expandPatterns, patternOf, readFlags } from "./flags.js";
import { FILE_HELP, open } from "./input.js";
import { addMethod } from "./method.js";
import { printJson, requireWritable, WriteFailure, writeCsv, writeEach } from "./output.js";
import { addBaselineCommand } from "./paper.js";
import { addPlanningCommands } from "./planning.js";
import { addPowerCommand } from "./power.js";
import { addRunCommand } from "./run.js";
import { addScoringCommands } from "./scoring.js";
import { addTableCommand } from "./table.js";
import { startWorkbench, workbenchOptions } from "./workbench.js";

function listMethods({ json }: { json?: boolean }): void {
  const entries = METHODS.map(({ name, family, status, summary }) => {
    return { name, command: kebabCase(name), family, status, summary };
  });
  if (json) {
    printJson(entries);
    return;
  }
  const width = Math.max(...entries.map(({ command }) => command.length));
  for (const { command, status, summary } of entries) {
    console.log(`${command.padEnd(width)}  ${summary}${status === "stable" ? "" : ` (${status})`}`);
  }
}

async function writeSample(
  command: string,
  { edges: path, ...flags }: Record<string, string>,
): Promise<void> {
  const name = METHODS.find((method) => kebabCase(method.name) === command)?.name ?? command;
  const options = Object.entries(flags).map(([key, text]) => [key, parseFlag(key, "number", text)]);
  const {
    data,
    options: { edges },
  } = await simulate(name, Object.fromEntries(options) as SimulateOptions);
  if (path !== undefined) {
    if (!edges)
      throw new InputError(
        "unused-option",
        `The design of ${command} has no network. Remove --edges.`,
      );
    await requireWritable(path, undefined);
    const [failure] = await writeEach([[path, (name) => writeCsv(edges, name)]]);
    if (failure) throw new WriteFailure(failure);
  }
  await writeCsv(data);
}

async function describeFile(file: string, flags: Record<string, unknown>): Promise<void> {
  const { columns, ...options } = readFlags(readOptions, flags);
  const patterns = (columns as string[] | undefined)?.map(patternOf);
  const [reading, table] = open(
    file,
    options,
    patterns && ((name) => patterns.some((pattern) => pattern.test(name))),
  );
  const description = describeTable(reading, await table);
  if (columns)
    for (const name of expandPatterns(readOptions, { columns }, reading.names).columns as string[])
      nameFinder(reading.names)(name);
  if (flags.json) printJson(description);
  else console.log(describeInWords(description));
}

function addDescribeCommand(program: Command): void {
  const describe = program
    .command("describe")
    .description("Show how a file is read: its dialect, and each column's type and values.")
    .argument("<file>", FILE_HELP)
    .option("--json", "Print it as JSON.")
    .action(describeFile);
  addFlags(describe, readOptions);
}

export function createProgram(): Command {
  const program = new Command("orthogon")
    .description("Causal effects from your data, by debiased machine learning.")
    .version(VERSION)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .addHelpText(
      "after",
      "\nExamples:\n  orthogon ate --example\n" +
        "  orthogon ate pension.csv --outcome net_tfa --treatment e401 --covariates age,inc,educ",
    );
  program.commandsGroup("Start here:");
  addFlags(
    program
      .command("workbench")
      .description("Do a whole study in this machine's browser, with no code.")
      .action(startWorkbench),
    workbenchOptions,
  );
  addDescribeCommand(program);
  for (const question of QUESTIONS)
    for (const method of METHODS)
      if (GUIDES[method.name].question === question) addMethod(program, method);
  program.commandsGroup("Before an estimate:");
  addPlanningCommands(program);
  addPowerCommand(program);
  addBaselineCommand(program);
  program.commandsGroup("From saved results:");
  addScoringCommands(program);
  addTableCommand(program);
  addRunCommand(program);
  program.commandsGroup("Other commands:").helpCommand(true);
  addWorkerCommand(program);
  program
    .command("methods")
    .description("List the methods.")
    .option("--json", "Print them as JSON.")
    .action(listMethods);
  program
    .command("simulate")
    .description("Write a sample from a method's simulated design as CSV.")
    .argument("<method>")
    .option("--n <number>", "The number of rows. (default: 2000)")
    .option("--seed <number>", "Fixes the sample. (default: 0)")
    .option("--edges <file>", "Where to write a network's edges.")
    .action(writeSample);
  return program;
}
