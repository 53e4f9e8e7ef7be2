import { byDefault } from "../../../../bench/validation/common.js";
import { doublyRobust, withDefaults } from "../shared/validation.js";

export const att = [...doublyRobust("att", [0.02, 0.035]), withDefaults("att"), byDefault("att")];
