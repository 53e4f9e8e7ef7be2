#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, withoutPasswords } from "../base/errors.js";
import { printable } from "../view/blocks.js";
import { createProgram } from "./commands.js";
import { describeFailure, hasPrintedJson, printJson, WriteFailure } from "./output.js";

const BAD_INPUT = 2;

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit(0);
  console.error(`error: ${describeFailure("standard output", error)}`);
  process.exit(1);
});

/** A program that asked for JSON gets it, unless a result has gone out already. People still read standard error. */
function tell(code: string, message: string, options: string[] = []): void {
  if (process.argv.includes("--json") && !hasPrintedJson())
    printJson({ error: { code, message: withoutPasswords(message), options } });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
    if (error.exitCode !== 0) tell("bad-flag", error.message.replace(/^error: /, ""));
  } else if (error instanceof InputError) {
    console.error(`error: ${printable(withoutPasswords(error.message))}`);
    tell(error.code, error.message, error.options);
    process.exitCode = BAD_INPUT;
  } else {
    console.error(error instanceof WriteFailure ? `error: ${printable(error.message)}` : error);
    tell("failure", String(Object(error).message ?? error));
    process.exitCode = 1;
  }
}
