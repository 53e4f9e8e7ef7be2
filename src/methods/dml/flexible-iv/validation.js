import { ownDesign, uselessInstrument } from "../../../../bench/validation/common.js";

export const flexibleIv = [ownDesign("flexibleIv"), uselessInstrument("flexibleIv")];
