#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError, withoutPasswords } from "../base/errors.js";
import { printable } from "../view/blocks.js";
import { createProgram } from "./commands.js";
import { describeFailure, WriteFailure } from "./output.js";

const BAD_INPUT = 2;

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit(0);
  console.error(`error: ${describeFailure("standard output", error)}`);
  process.exit(1);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else if (error instanceof InputError) {
    console.error(`error: ${printable(withoutPasswords(error.message))}`);
    process.exitCode = BAD_INPUT;
  } else {
    console.error(error instanceof WriteFailure ? `error: ${printable(error.message)}` : error);
    process.exitCode = 1;
  }
}
