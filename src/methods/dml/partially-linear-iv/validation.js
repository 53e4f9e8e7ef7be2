import { ownDesign, uselessInstrument } from "../../../../bench/validation/common.js";

export const partiallyLinearIv = [
  ownDesign("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv"),
  uselessInstrument("partiallyLinearIv", undefined, 3),
];
