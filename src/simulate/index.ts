import { InputError, show, suggest } from "../base/errors.js";
import { defaulted, type OptionsOf, parseOptions, wholeNumber } from "../base/options.js";
import { STREAMS } from "../base/streams.js";
import { EXAMPLES } from "../catalog/examples.js";
import { seedOption } from "../engine/options.js";
import { compiled, withNumerics } from "../wasm/load.js";
import type { Simulation } from "./simulation.js";

export type { Simulation };

const simulateOptions = {
  n: defaulted(wholeNumber(1, 2e7), 2000, "The number of rows."),
  seed: seedOption,
};

export type SimulateOptions = OptionsOf<typeof simulateOptions>;

/** Draws a sample from a method's simulated design, whose true effect is known. */
export async function simulate(method: string, options?: SimulateOptions): Promise<Simulation> {
  if (!Object.hasOwn(EXAMPLES, method)) {
    const remedy = suggest(String(method), Object.keys(EXAMPLES));
    throw new InputError("unknown-method", `There is no method ${show(method)}. ${remedy}`);
  }
  const { n, seed } = parseOptions("simulate", simulateOptions, options);
  await compiled("core");
  return withNumerics((numerics) => {
    let taken = 0;
    const stream = () => [seed, STREAMS.simulation, taken++];
    return EXAMPLES[method]({
      uniform: () => numerics.uniform(stream(), n),
      normal: () => numerics.normal(stream(), n),
      math: numerics.math,
    }) as Simulation;
  });
}
