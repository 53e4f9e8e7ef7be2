import { ownDesign, uselessInstrument } from "../../../../bench/validation/common.js";

export const late = [ownDesign("late"), uselessInstrument("late", (draw) => Number(draw > 0))];
