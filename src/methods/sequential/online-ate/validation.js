import * as orthogon from "orthogon";
import { glm } from "orthogon";
import { byDefault, errors, near, rngFor } from "../../../../bench/validation/common.js";
import {
  STREAM_TRUTH,
  streamBatch,
  streamRoles,
} from "../../../../bench/validation/sequential-designs.js";
import { LOOKING, throughout } from "../shared/validation.js";

const EFFICIENT = {
  "ATE, coverage": {},
  "N × variance": { within: [0.92, 1], published: 0.95 },
};

const streaming = (name, settings, reach, more = {}) => ({
  name,
  replicates: 400,
  measures: {
    "ATE, error": near(reach),
    "ATE, coverage": {},
    "N × variance": {},
    "plug-in, error": {},
    ...more,
  },
  async run(seed) {
    const data = streamBatch(rngFor(seed), 100_000, 10);
    const { estimates, diagnostics } = await orthogon.onlineAte(data, {
      ...streamRoles(10),
      ...settings,
    });
    return {
      ...errors("ATE", estimates[0], STREAM_TRUTH),
      "N × variance": diagnostics.stream.scoredRows * estimates[0].stdError ** 2,
      "plug-in, error": diagnostics.stream.plugIn - STREAM_TRUTH,
      ...throughout(diagnostics.sequence.history, STREAM_TRUTH),
    };
  },
});

const blind = glm({ columns: [] });

export const onlineAte = [
  streaming("Both models right", {}, 0.0015, { ...EFFICIENT, ...LOOKING }),
  streaming("The same, targeted", { targeting: "gradient" }, 0.0015, EFFICIENT),
  streaming("The same, averaged", { optimizer: "averaged" }, 0.0015, EFFICIENT),
  streaming("The outcome's model wrong", { learners: { outcome: blind } }, 0.002),
  streaming("The treatment's model wrong", { learners: { treatment: blind } }, 0.004),
  byDefault("onlineAte", { n: 10_000 }),
];
