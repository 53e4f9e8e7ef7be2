import { Command } from "commander";
import { InputError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";
import { VERSION } from "../base/version.js";
import { type Method, runMethod } from "../engine/method.js";
import { jointIntervals } from "../engine/post/joint.js";
import { sensitivity, sensitivityOptions } from "../engine/post/sensitivity.js";
import { readTable } from "../io/index.js";
import { kebabCase, METHODS } from "../methods/registry.js";
import { formatNumber } from "../report/format.js";
import { describeJoint, describeSensitivity } from "../report/post.js";
import { summary } from "../report/summary.js";
import { type SimulateOptions, simulate } from "../simulate/index.js";
import { addFlags, expandPatterns, parseFlag, readFlags } from "./flags.js";
import { printJson, requireWritable, withProgress, writeCsv } from "./output.js";

interface RunFlags extends Record<string, unknown> {
  example?: boolean;
  json?: boolean;
  rows?: string;
  joint?: boolean;
  sensitivity?: string | true;
}

async function runFromFlags(method: Method, file: string | undefined, flags: RunFlags) {
  if (Boolean(flags.example) === (file !== undefined)) {
    const message = `Give ${kebabCase(method.name)} either a data file or --example.`;
    throw new InputError("bad-option", message);
  }
  const given = readFlags(method.options, flags);
  const seed = given.seed as number | undefined;
  const example = flags.example ? await simulate(method.name, { seed }) : undefined;
  const options = { ...example?.options, ...given };
  // A mistake in the flags should not wait for a large file to be read.
  parseOptions(method.name, method.options, options);
  const asked = flags.sensitivity === true ? "{}" : flags.sensitivity;
  const scenario =
    asked === undefined
      ? undefined
      : parseOptions("--sensitivity", sensitivityOptions, parseFlag("sensitivity", "json", asked));
  if (flags.rows !== undefined) await requireWritable(flags.rows, file);

  const data = example?.data ?? (await readTable(file === "-" ? process.stdin : (file as string)));
  const expanded = expandPatterns(method.options, options, Object.keys(data));
  const result = await withProgress((onProgress) =>
    runMethod(method, data, { ...expanded, onProgress }),
  );
  const { rows, ...rest } = result;
  const joint = flags.joint ? jointIntervals(result) : undefined;
  const bounds = scenario && sensitivity(result, scenario);
  if (flags.json) printJson({ ...rest, joint, sensitivity: bounds, truth: example?.truth });
  else console.log(summary(result));
  if (joint && !flags.json) console.log(`\n${describeJoint(joint)}`);
  if (bounds && !flags.json) console.log(`\n${describeSensitivity(bounds)}`);
  if (example && !flags.json) {
    const truth = formatNumber(example.truth, result.estimates[0].stdError);
    console.log(`\nThese rows are simulated, and the true value is ${truth}.`);
  }
  if (flags.rows !== undefined) await writeCsv(rows, flags.rows);
}

function addMethod(program: Command, method: Method): void {
  const command = program
    .command(kebabCase(method.name))
    .helpGroup("Methods:")
    .description(method.summary)
    .argument("[file]", "A CSV file with a header line; - reads standard input.");
  addFlags(command, method.options);
  command
    .option("--example", "Run on the method's simulated design, whose truth is known.")
    .option("--json", "Print the result as JSON, without its rows.")
    .option("--rows <file>", "Write each row's fold, predictions and influence as CSV.")
    .option("--joint", "Add intervals and p-values that hold for all the terms together.")
    .option(
      "--sensitivity [key=value,…]",
      "Add bounds for unmeasured confounding: outcomeR2, rieszR2, rho, term.",
    )
    .addHelpText("after", `\nMethod: ${method.citation}.`)
    .action((file, flags) => runFromFlags(method, file, flags));
}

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

async function writeSample(command: string, flags: Record<string, string>): Promise<void> {
  const name = METHODS.find((method) => kebabCase(method.name) === command)?.name ?? command;
  const options = Object.entries(flags).map(([key, text]) => [key, parseFlag(key, "number", text)]);
  await writeCsv((await simulate(name, Object.fromEntries(options) as SimulateOptions)).data);
}

export function createProgram(): Command {
  const program = new Command("orthogon")
    .description("Causal effects from your data, by debiased machine learning.")
    .version(VERSION)
    .exitOverride()
    .addHelpText(
      "after",
      "\nExamples:\n  orthogon ate --example\n" +
        "  orthogon ate pension.csv --outcome net_tfa --treatment e401 --covariates age,inc,educ",
    );
  for (const method of METHODS) addMethod(program, method);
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
    .action(writeSample);
  return program;
}
