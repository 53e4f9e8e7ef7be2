import { byDefault, uselessInstrument } from "../../../../bench/validation/common.js";
import { inPanel } from "../shared/validation.js";

export const partiallyLinearIv = [
  byDefault("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv", undefined, 3),
  inPanel("partiallyLinearIv"),
];
