import type { Estimate } from "../../../stats/estimate.js";

export type AtTime<Entry = Estimate> = { at: number } & Entry;
