/** In the order of assembly/math/family.ts. */
export const FAMILIES = ["gaussian", "binomial", "poisson"] as const;

export type Family = (typeof FAMILIES)[number];
