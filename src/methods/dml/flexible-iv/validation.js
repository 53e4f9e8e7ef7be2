import { byDefault, uselessInstrument } from "../../../../bench/validation/common.js";

export const flexibleIv = [byDefault("flexibleIv"), uselessInstrument("flexibleIv")];
