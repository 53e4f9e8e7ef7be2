import { byDefault } from "../../../../bench/validation/common.js";
import { doublyRobust, withDefaults } from "../shared/validation.js";

export const atu = [...doublyRobust("atu", [0.02, 0.035]), withDefaults("atu"), byDefault("atu")];
