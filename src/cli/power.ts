// The command that plans an experiment.

import type { Command } from "commander";
import { conjoined, counted, grouped } from "../base/errors.js";
import { type Power, type PowerOptions, power, powerOptions } from "../post/power.js";
import { printable } from "../view/blocks.js";
import { formatNumber } from "../view/format.js";
import { addFlags, readFlags } from "./flags.js";
import { open } from "./input.js";
import { printJson } from "./output.js";

function inWords(
  { n, perArm, effect, lift, power: chance, warnings }: Power,
  { looks }: PowerOptions,
): string {
  const sizes = perArm.every((size) => size === perArm[0])
    ? `${grouped(String(perArm[0]))} in each of ${perArm.length} arms`
    : conjoined(
        perArm.map((size) => grouped(String(size))),
        50,
      );
  const relative = lift === undefined ? "" : ` (a lift of ${formatNumber(100 * lift)}%)`;
  return [
    `With ${counted(n, "unit")} (${sizes}), a difference of ${formatNumber(effect)}${relative} is detected with a power of ${(100 * chance).toFixed(1)}%.`,
    ...(looks
      ? [`That is over ${counted(looks, "look")}, with --sequential --planned-size ${n}.`]
      : []),
    ...warnings.map(({ message }) => `! ${printable(message)}`),
  ].join("\n");
}

export function addPowerCommand(program: Command): void {
  const command = program
    .command("power")
    .description("Solve for an experiment's size, detectable effect or power.")
    .option("--json", "Print it as JSON.")
    .action(async (flags: Record<string, unknown>) => {
      const options = readFlags(powerOptions, flags);
      if (typeof options.data === "string") options.data = await open(options.data, {})[1];
      const found = power(options);
      if (flags.json) printJson(found);
      else console.log(inWords(found, options));
    });
  addFlags(command, powerOptions);
}
