// Answers a request, and loads only the code that it needs.

import { compiled } from "../../wasm/load.js";
import type { AnswerOf, Name, RequestOf } from "../protocol.js";
import type { Context } from "./context.js";

type Handlers<Names extends Name> = {
  [Asked in Names]: (
    request: RequestOf<Asked>,
    context: Context,
  ) => AnswerOf<Asked> | Promise<AnswerOf<Asked>>;
};

const data = () => import("./data.js");
const design = () => import("./design.js");
const runs = () => import("./runs.js");

const MODULES: { [Asked in Name]: () => Promise<Handlers<Asked>> } = {
  open: data,
  profiles: data,
  prepared: data,
  cells: data,
  crossTab: data,
  adjustmentSets: design,
  check: design,
  run: runs,
  confounding: runs,
  download: runs,
  pack: runs,
  unpack: runs,
  followUp: () => import("./follow-ups.js"),
  word: () => import("./word.js"),
};

export async function answer<Asked extends Name>(
  name: Asked,
  request: RequestOf<Asked>,
  context: Context,
): Promise<AnswerOf<Asked>> {
  // Some code calls the core with no chance to wait for it.
  const [handlers]: [Handlers<Asked>, unknown] = await Promise.all([
    MODULES[name](),
    compiled("core"),
  ]);
  return handlers[name](request, context);
}
