import { byDefault } from "../../../../bench/validation/common.js";
import { doublyRobust, withDefaults } from "../shared/validation.js";

/** The ATT and ATU lean on the thinnest part of one arm, so their spread is wider. */
export const ate = [...doublyRobust("ate", [0.02, 0.028]), withDefaults("ate"), byDefault("ate")];
