// The flags and the command that put a model of conditional effects to use.

import type { Command } from "commander";
import { parseOptions } from "../base/options.js";
import { dialectOptions } from "../data/dialect.js";
import type { Method } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import { stateOf } from "../estimation/conditional/state.js";
import { bestLinearProjection } from "../post/best-linear-projection.js";
import { effectOptions, effects } from "../post/effects.js";
import { groupEffects } from "../post/groups.js";
import { modifierImportance } from "../post/importance.js";
import { load } from "../post/saving.js";
import { targetingCurve } from "../post/targeting.js";
import { describeContrasts, describeEstimates, describeTargeting } from "../report/decisions.js";
import { printable } from "../view/blocks.js";
import { addClusterFlags, withCluster } from "./cluster.js";
import { addFlags, readFlags } from "./flags.js";
import { FILE_HELP, open, readSaved } from "./input.js";
import { writeCsv } from "./output.js";

export interface DecisionFlags {
  groups?: string | true;
  projection?: boolean;
  targeting?: boolean;
  importance?: boolean;
}

/** These are the methods that give each row a score. */
export function addDecisionFlags(command: Command, { options }: Method): void {
  if (!options.modifiers || options.holdOut) return;
  command
    .option(
      "--groups [modifier]",
      "Add the effect in groups: by a modifier, or by predicted effect.",
    )
    .option("--projection", "Add the best linear projection on the modifiers.")
    .option("--targeting", "Add the targeting curve, with its RATE and Qini.")
    .option("--importance", "Add each modifier's importance.");
}

/** What the flags ask for, as data and in words. */
export async function decide(
  result: Result,
  flags: DecisionFlags,
): Promise<{ data: object; texts: string[] }> {
  const groups =
    flags.groups && groupEffects(result, flags.groups === true ? {} : { by: flags.groups });
  const projection = flags.projection && bestLinearProjection(result);
  const targeting = flags.targeting && targetingCurve(result);
  const importance = flags.importance && (await modifierImportance(result));
  const texts = [
    groups && describeContrasts("Effects by group", groups),
    projection && describeContrasts("Best linear projection", projection),
    targeting && describeTargeting(targeting),
    importance &&
      describeEstimates(
        "The effect's variance that rests on each modifier",
        importance,
        result.level,
      ),
  ];
  return {
    data: { groups, projection, targeting, importance },
    texts: texts.filter((text) => typeof text === "string"),
  };
}

async function printEffects(
  saved: string,
  file: string,
  flags: Record<string, unknown>,
): Promise<void> {
  const options = readFlags(effectOptions, flags);
  parseOptions("effects", effectOptions, options);
  const result = load<Result>(await readSaved(saved));
  const { encodings } = stateOf(result, "effects");
  const categorical = encodings.filter((encoding) => "levels" in encoding).map(({ name }) => name);
  const note = ({ message }: { message: string }) => console.error(`note: ${printable(message)}`);
  const [reading, reads] = open(file, { ...readFlags(dialectOptions, flags), categorical });
  const data = await reads;
  reading.passing.forEach(note);
  await writeCsv({
    ...(await withCluster(flags, (where) =>
      effects(result, data, { ...options, ...where, onWarning: note }),
    )),
  });
}

export function addEffectsCommand(program: Command): void {
  const command = program
    .command("effects")
    .description("Write a saved result's conditional effects at each row of a file, as CSV.")
    .argument("<saved>", "A file that --save wrote.")
    .argument("<file>", FILE_HELP)
    .action(printEffects);
  addFlags(command, effectOptions);
  addFlags(command, dialectOptions, "Reading the file:");
  addClusterFlags(command);
}
