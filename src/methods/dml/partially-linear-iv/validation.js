import { byDefault, uselessInstrument } from "../../../../bench/validation/common.js";

export const partiallyLinearIv = [
  byDefault("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv", undefined, 3),
];
