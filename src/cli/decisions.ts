// The flags that read a method's scores.

import type { Command } from "commander";
import type { Method } from "../engine/method.js";
import type { Result } from "../engine/result.js";
import { bestLinearProjection } from "../post/best-linear-projection.js";
import { groupEffects } from "../post/groups.js";
import { modifierImportance } from "../post/importance.js";
import { posteriorGroups } from "../post/posterior-groups.js";
import { targetingCurve } from "../post/targeting.js";
import { describeContrasts, describeEstimates, describeTargeting } from "../report/decisions.js";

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
      "Add the effect in groups (GATE): by a modifier, or by predicted effect.",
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
  const posterior =
    typeof flags.groups === "string" && "posterior" in result.diagnostics
      ? await posteriorGroups(result, { by: flags.groups })
      : undefined;
  const projection = flags.projection && bestLinearProjection(result);
  const targeting = flags.targeting && targetingCurve(result);
  const importance = flags.importance && (await modifierImportance(result));
  const texts = [
    groups && describeContrasts("Effects by group", groups),
    posterior && describeContrasts("Their posterior under the model", posterior),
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
    data: { groups, posteriorGroups: posterior, projection, targeting, importance },
    texts: texts.filter((text) => typeof text === "string"),
  };
}
