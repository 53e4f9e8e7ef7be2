import { createWriteStream } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { InputError } from "../base/errors.js";
import type { Result } from "../engine/result.js";
import type { Progress } from "../engine/run-options.js";
import { csvLines } from "../io/write.js";

const BAR_WIDTH = 30;
const CLEAR_LINE = "\r\x1b[K";

let isJsonPrinted = false;
export const hasPrintedJson = () => isJsonPrinted;

export function withoutRows({ rows, state, law, maps, ...rest }: Result): object {
  return rest;
}

/** Indented JSON, with each list of numbers on one line. */
export function printJson(value: unknown): void {
  isJsonPrinted = true;
  const text = JSON.stringify(value, null, 2);
  console.log(text.replace(/\[\n[-+\d.e,\s]+\]/g, (numbers) => numbers.replace(/\s+/g, "")));
}

/** Runs `action` with a progress bar on standard error, if that is a terminal. */
export async function withProgress<Result>(
  action: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return action();
  try {
    return await action(({ done, total, stage }) => {
      const bar = "█".repeat((BAR_WIDTH * done) / total).padEnd(BAR_WIDTH, "░");
      process.stderr.write(`${CLEAR_LINE}${bar} ${Math.floor((100 * done) / total)}% ${stage}`);
    });
  } finally {
    process.stderr.write(CLEAR_LINE);
  }
}

/** Refuses, before any work, a destination that cannot be written or that is the input itself. */
export async function requireWritable(path: string, input: string | undefined): Promise<void> {
  const refuse = (reason: string) =>
    new InputError("unwritable-file", `Cannot write ${JSON.stringify(path)}: ${reason}.`);
  const [existing, source] = await Promise.all(
    [path, input ?? ""].map((file) => stat(file).catch(() => undefined)),
  );
  if (existing?.isDirectory()) throw refuse("it is a folder. Name a file");
  if (existing?.isFile() && existing.ino === source?.ino && existing.dev === source.dev) {
    throw refuse("it is the input file. Choose another name");
  }
  await access(existing ? path : dirname(path), constants.W_OK).catch(() => {
    throw refuse("its folder is missing, or it may not be changed. Choose another path");
  });
}

/** The system would not take some output. That is no fault of the input, and needs no stack trace. */
export class WriteFailure extends Error {}

export function describeFailure(target: string, { code, message }: NodeJS.ErrnoException): string {
  const reason = code === "ENOSPC" || code === "EDQUOT" ? "the disk is full" : message;
  return `Could not write ${target}: ${reason}. What is there may be cut short. Free some space, or choose another path.`;
}

/** Tries every file that has a path, and says which failed. */
export async function writeEach(
  files: [path: string | undefined, write: (path: string) => Promise<void>][],
): Promise<string[]> {
  const failures: string[] = [];
  for (const [path, write] of files) {
    if (path === undefined) continue;
    await write(path).catch((error) => {
      if (!error.syscall) throw error;
      failures.push(describeFailure(JSON.stringify(path), error));
    });
  }
  return failures;
}

/** Writes to a file, or to standard output. */
export function writeCsv(columns: Parameters<typeof csvLines>[0], path?: string): Promise<void> {
  function* batches() {
    let batch = "";
    for (const line of csvLines(columns)) {
      batch += line;
      if (batch.length < 2 ** 16) continue;
      yield batch;
      batch = "";
    }
    yield batch;
  }
  return pipeline(batches(), path === undefined ? process.stdout : createWriteStream(path));
}
