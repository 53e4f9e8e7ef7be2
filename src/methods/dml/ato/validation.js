import { ownDesign } from "../../../../bench/validation/common.js";

export const ato = [ownDesign("ato")];
