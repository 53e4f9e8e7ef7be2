import { InputError, show } from "../../../base/errors.js";
import {
  choice,
  defaulted,
  fraction,
  type OptionsOf,
  optional,
  parseOptions,
  text,
} from "../../../base/options.js";
import { type Result, requireResult, samplingOf } from "../../../engine/result.js";
import type { Estimate } from "../../../stats/estimate.js";
import { compiled, withNumerics } from "../../../wasm/load.js";
import { Evaluator, type Law } from "./targets.js";

const evaluateOptions = {
  term: defaulted(text, "target", "What to call it."),
  scale: optional(choice("log"), "For a ratio, whose interval is better made on the log scale."),
  level: optional(fraction, "The confidence level. By default the result's."),
};

/** Any smooth function of the distribution that `kernelDebiasedPlugin` fitted, with no further fitting. */
export async function evaluate(
  result: Result,
  target: (law: Law) => number,
  options?: OptionsOf<typeof evaluateOptions>,
): Promise<Estimate> {
  requireResult(result, "evaluate");
  const { term, scale, level = result.level } = parseOptions("evaluate", evaluateOptions, options);
  const { law, rows } = result;
  if (!law || !rows) {
    throw new InputError(
      "bad-result",
      `evaluate takes a whole result of kernelDebiasedPlugin, and this is ${law ? "one without its rows" : `of ${result.method}, or was read from JSON`}. Keep results with save.`,
    );
  }
  if (typeof target !== "function") {
    throw new InputError(
      "bad-target",
      `evaluate takes a function, as in evaluate(result, (law) => law.mean(1) - law.mean(0)); got ${show(target)}.`,
      {},
    );
  }
  await compiled("core");
  const evaluator = new Evaluator(law, samplingOf(result), rows.index as Int32Array);
  return withNumerics(
    (numerics) => evaluator.estimate(numerics, { term, scale, of: target }, level).estimate,
  );
}
