// The command that sets saved results side by side.

import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { isRecord, parseOptions } from "../base/options.js";
import type { Result } from "../engine/result.js";
import { load } from "../post/saving.js";
import { resultsTable } from "../report/table/index.js";
import { tableOptions } from "../report/table/options.js";
import { addFlags, readFlags } from "./flags.js";
import { readSaved } from "./input.js";

async function readResult(path: string): Promise<Result> {
  const bytes = await readSaved(path);
  let reason = "it holds something else";
  try {
    const text = new TextDecoder().decode(bytes.subarray(0, 100));
    const found = /^\s*\{/.test(text) ? JSON.parse(new TextDecoder().decode(bytes)) : load(bytes);
    const { estimates, warnings, settings, diagnostics, n } = found;
    const isWhole = [estimates, warnings].every(
      (part) => Array.isArray(part) && part.every(isRecord),
    );
    if (isWhole && isRecord(settings) && isRecord(diagnostics) && typeof n === "number")
      return found;
  } catch (error) {
    if (!(error instanceof InputError || error instanceof SyntaxError)) throw error;
    reason = error.message.replace(/\.$/, "");
  }
  const message = `${JSON.stringify(path)} is no result (${reason}). Name a file from --save or --json.`;
  throw new InputError("bad-result", message);
}

export function addTableCommand(program: Command): void {
  const command = program
    .command("table")
    .description("Set saved results side by side, as text, Markdown, LaTeX, HTML or CSV.")
    .argument("<saved...>", "Files that --save wrote, or that hold what --json printed.")
    .action(async (paths: string[], flags: Record<string, unknown>) => {
      const options = parseOptions("table", tableOptions, readFlags(tableOptions, flags));
      const results: Result[] = [];
      for (const path of paths) results.push(await readResult(path));
      console.log(resultsTable(results, options));
    });
  addFlags(command, tableOptions);
}
