import type { Warning } from "../../../base/errors.js";
import { type Fields, type Kind, optional, parsedBy, parseOptions } from "../../../base/options.js";
import { VERSION } from "../../../base/version.js";
import type { Column, Level } from "../../../data/column.js";
import type { Findings } from "../../../engine/findings.js";
import { recordOptions } from "../../../engine/method.js";
import type { StudyOptions } from "../../../engine/options.js";
import type { AnyResult } from "../../../engine/result.js";

export type Cell = Level | null;

export function cellsOf({ values, levels }: Column): Float64Array | Cell[] {
  return levels ? Array.from(values, (code) => levels[code] ?? null) : values;
}

/** The option `learners`, for a method with nuisances of its own. */
export function learnersByRole<Role extends string, In, Out>(
  kind: Kind<In, Out>,
  roles: Role[],
  description: string,
) {
  const fields = Object.fromEntries(roles.map((role) => [role, optional(kind, "")]));
  return optional(
    parsedBy<Partial<Record<Role, In>>, Partial<Record<Role, Out>>>(
      (value) => parseOptions("learners", fields, value) as Partial<Record<Role, Out>>,
      "json",
      "an object of learners",
    ),
    description,
  );
}

export function settingsOf(fields: Fields, options: object): Record<string, unknown> {
  return { ...recordOptions(fields, options as StudyOptions), version: VERSION };
}

/** The result of rows that were not kept. */
export function runningResult(
  method: string,
  settings: Record<string, unknown>,
  { n, inputRows }: { n: number; inputRows: number },
  { estimates, diagnostics }: Omit<Findings, "rows">,
  warnings: Warning[],
): AnyResult {
  return {
    method,
    n,
    level: settings.level as number,
    estimates,
    diagnostics: { inputRows, ...diagnostics },
    warnings,
    settings,
    rows: {},
  };
}
