import type { Design } from "../../../engine/example.js";
import { instrumented } from "../shared/example.js";

export const example: Design = (dice) => instrumented(dice, (z) => 0.8 * z);
