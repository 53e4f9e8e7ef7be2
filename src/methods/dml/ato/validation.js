import { byDefault } from "../../../../bench/validation/common.js";

export const ato = [byDefault("ato")];
