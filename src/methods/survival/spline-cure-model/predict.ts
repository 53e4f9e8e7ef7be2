import { InputError, list, rowName, show } from "../../../base/errors.js";
import { type OptionsOf, optional, parseOptions, positive } from "../../../base/options.js";
import { asLabels, type Level } from "../../../data/column.js";
import type { Encoding } from "../../../data/features.js";
import type { Sample } from "../../../data/sample.js";
import { withoutReferences } from "../../../data/selection.js";
import { spellingKey } from "../../../data/spelling.js";
import { asTable, type Data } from "../../../data/table.js";
import { encodeFor, warningOption } from "../../../engine/models/model.js";
import type { Result } from "../../../engine/result.js";
import { levelOption } from "../../../estimation/conditional/scored.js";
import { scaled } from "../../../stats/bases.js";
import { withNumerics } from "../../../wasm/load.js";
import { type CureModel, survivalOf } from "./model.js";

interface Kept extends CureModel {
  encodings: Encoding[];
  /** The treatment's control and treated levels, if there is one. */
  levels: Level[];
}

const cureOptions = {
  at: optional(positive, "The time. By default the horizon, which gives the probability of cure."),
  level: levelOption,
  onWarning: warningOption,
};

/** Each new row's chance of staying event-free from the landmark to a time, with its interval. */
export async function predictCure(
  result: Result,
  data: Data,
  options?: OptionsOf<typeof cureOptions>,
): Promise<Record<"estimate" | "confLow" | "confHigh", Float64Array>> {
  const settings = parseOptions("predictCure", cureOptions, options);
  const model = result?.cureModel as Kept | undefined;
  if (!model) {
    const message =
      "predictCure takes the whole result of splineCureModel. If this one was saved before results kept their model, run it again from its settings.";
    throw new InputError("bad-result", message);
  }
  const { encodings, levels, landmark, horizon } = model;
  const { at = horizon, level = result.level } = settings;
  if (at <= landmark) {
    const message = `Probabilities are for those event-free at the landmark ${landmark}, so "at" must be later; got ${at}.`;
    throw new InputError("bad-option", message, { option: "at" });
  }
  const none = new Float64Array();
  if (asTable(data).rowCount === 0)
    return { estimate: none, confLow: none.slice(), confHigh: none.slice() };
  const { treatment } = result.settings;
  const { sample, features } = encodeFor(
    { state: model, settings: result.settings },
    data,
    settings.onWarning,
    treatment === undefined ? [] : [String(treatment)],
  );
  const columns = [
    ...(levels.length > 0 ? [treatedIn(sample, String(treatment), levels)] : []),
    ...withoutReferences(features, encodings).map((j) => features.columns[j]),
  ];
  const design = columns.map((column, j) => scaled(column, model.scales[j]));
  // After the horizon the hazard is zero.
  const time = Math.min(at, horizon);
  return withNumerics((numerics) =>
    survivalOf(numerics, model, { design, rows: sample.size }, { time, level }),
  );
}

function treatedIn(sample: Sample, name: string, arms: Level[]): Float64Array {
  const { values, levels } = asLabels(sample.column(name));
  const keys = arms.map((arm) => spellingKey(String(arm)));
  return values.map((code, i) => {
    const arm = Number.isNaN(code) ? -1 : keys.indexOf(spellingKey(String(levels[code])));
    if (arm >= 0) return arm;
    const found = Number.isNaN(code) ? "missing" : show(levels[code]);
    const message = `${show(name)} is ${found} in ${rowName(sample.rows[i])}. Set it to one of ${list(arms.map(show))}.`;
    throw new InputError("unknown-level", message, { column: name });
  });
}

declare module "../../../engine/result.js" {
  interface Fitted {
    /** What `predictCure` reads. Not part of the interface. */
    cureModel?: object;
  }
}
