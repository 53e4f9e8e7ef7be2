import { byDefault } from "../../../../bench/validation/common.js";
import { doublyRobust } from "../shared/validation.js";

/**
 * The general route calibrates μ over both arms at once. Where μ ranks rows correctly across arms,
 * that pools their information, and the spread may fall below the arm route's floor of 0.02.
 */
export const linearFunctional = [
  ...doublyRobust("linearFunctional", [0.015, 0.028], {
    functional: [{ level: 1 }, { level: 0, weight: -1 }],
  }),
  byDefault("linearFunctional", { name: "Average derivative" }),
  byDefault("linearFunctional", {
    name: "Shift of 0.5",
    settings: { functional: { shift: 0.5 } },
    truth: 0.5625,
  }),
];
