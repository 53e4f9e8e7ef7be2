import { byDefault, uselessInstrument } from "../../../../bench/validation/common.js";

export const late = [byDefault("late"), uselessInstrument("late", (draw) => Number(draw > 0))];
