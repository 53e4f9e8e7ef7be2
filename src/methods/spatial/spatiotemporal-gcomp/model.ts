// A fitted model, as a result keeps it, and its use on a new history.

import { counted, InputError, list, rowName, show } from "../../../base/errors.js";
import { type OptionsOf, parseOptions, stringsIn } from "../../../base/options.js";
import { indicesWhere } from "../../../base/vectors.js";
import { passTo } from "../../../base/warnings.js";
import { asLabels } from "../../../data/column.js";
import { encode } from "../../../data/features.js";
import { Sample } from "../../../data/sample.js";
import { snapshot } from "../../../data/snapshot.js";
import { spellingKey } from "../../../data/spelling.js";
import type { Data } from "../../../data/table.js";
import { warningOption, withDerived } from "../../../engine/models/model.js";
import type { Result } from "../../../engine/result.js";
import { runOptions } from "../../../engine/run-options.js";
import { Runner } from "../../../engine/runner.js";
import type { PointEstimate } from "../../../stats/estimate.js";
import { cellName } from "../shared/grid.js";
import type { Backbone, Plan, Setting } from "./backbone.js";
import { ForwardBackbone } from "./forward.js";
import { IteratedBackbone } from "./iterated.js";
import type { Options } from "./options.js";
import { framesOf, type Layout, OUTCOME, place } from "./series.js";
import { UnetBackbone } from "./unet.js";

export interface MapModel {
  layout: Layout;
  /** The plan, and the reference unless it is the same. */
  fits: { plan: Plan; parameters: Float64Array }[];
}

/** A saved result with no `recursion` was iterated. */
export function backboneOf(setting: Setting, options: Options, plans: Plan[]): Backbone {
  if (options.backbone === "unet") return new UnetBackbone(setting, options);
  return options.recursion === "forward"
    ? new ForwardBackbone(setting)
    : new IteratedBackbone(setting, plans);
}

/** The plan's maps and the reference's, in the outcome's unit. */
export function inUnits({ scales }: Layout, maps: Float64Array[]): Float64Array[] {
  const [centre, spread] = scales[OUTCOME];
  return [maps[0], maps[1] ?? maps[0]].map((map) => map.map((value) => centre + spread * value));
}

const mapOptions = { onWarning: warningOption, ...runOptions };

/**
 * The outcome that follows a new history under each fitted plan, with an entry for each cell.
 * The plans start at the history's last time, whose treatment is not read.
 */
export async function predictMaps(
  result: Result<PointEstimate>,
  history: Data,
  options?: OptionsOf<typeof mapOptions>,
): Promise<Record<"x" | "y" | "plan" | "reference" | "effect", Float64Array>> {
  const { onWarning, ...running } = parseOptions("predictMaps", mapOptions, options);
  if (!result?.maps)
    throw new InputError(
      "bad-result",
      "predictMaps takes the whole result of spatiotemporalGcomp. Keep one with save.",
    );
  const { layout, fits } = result.maps as MapModel;
  const settings = result.settings as unknown as Options & { history: number };
  const categorical = layout.encodings
    .filter((encoding) => "levels" in encoding)
    .map(({ name }) => name);
  const sample = new Sample(
    withDerived(snapshot(history, settings), settings, stringsIn({ ...settings, derive: [] })),
    { needed: [settings.outcome], categorical },
    passTo(onWarning),
  );
  const { mask, ...placement } = place(sample, layout, settings.time);
  const last = placement.time.count - 1;
  const odd = mask.findIndex((value, cell) => value !== layout.mask[cell]);
  if (odd >= 0)
    throw new InputError(
      "other-cells",
      `The cell at ${cellName(layout, odd)} is ${mask[odd] ? "in this history, and was a hole in the fit" : "missing from this history"}. Give the same cells.`,
      { option: "coordinates" },
    );
  if (last + 1 < settings.history)
    throw new InputError(
      "too-few-rows",
      `The model looks back over ${counted(settings.history, "time")}, and this history has ${last + 1}. Give more.`,
      {},
    );

  const { levels, values } = asLabels(sample.column(settings.treatment));
  const arms = levels.map((level) => layout.arms.map(spellingKey).indexOf(spellingKey(level)));
  const treated = values.map((code, i) => {
    if (placement.timeOfRow[i] === last || arms[code] >= 0) return Number(arms[code] === 1);
    throw new InputError(
      "unknown-level",
      `Treatment ${show(settings.treatment)} must be one of ${list(layout.arms.map(show))}, and is not in ${rowName(sample.rows[i])}. Correct it.`,
      { option: "treatment" },
    );
  });
  const frames = framesOf(
    placement,
    [
      treated,
      sample.numbers(settings.outcome, "Outcome"),
      ...encode(sample, layout.encodings).columns,
    ],
    layout.scales,
  ).slice(-settings.history);
  const maps = await Runner.with(running, (runner) =>
    backboneOf(
      { runner, layout, frames, history: settings.history },
      settings,
      fits.map(({ plan }) => plan),
    ).predict(fits, Int32Array.of(settings.history - 1), 1),
  );
  const cells = indicesWhere(mask.length, (cell) => mask[cell] === 1);
  const each = (value: (cell: number) => number) => Float64Array.from(cells, value);
  const [{ x, y }, [plan, reference]] = [layout, inUnits(layout, maps)];
  return {
    x: each((cell) => x.first + x.step * (cell % x.count)),
    y: each((cell) => y.first + y.step * Math.floor(cell / x.count)),
    plan: each((cell) => plan[cell]),
    reference: each((cell) => reference[cell]),
    effect: each((cell) => plan[cell] - reference[cell]),
  };
}

declare module "../../../engine/result.js" {
  interface Fitted {
    /** What `predictMaps` reads. Not part of the interface. */
    maps?: object;
  }
}
