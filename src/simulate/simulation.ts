import type { Simulated } from "../engine/example.js";

export interface Simulation extends Omit<Simulated, "options"> {
  /** The roles of the columns, ready to pass to the method. */
  options: {
    /** Times to an event have "time" and "event" in its place. */
    outcome?: string;
    outcomes?: string[];
    earlier?: string[];
    scores?: number;
    treatment: string;
    covariates: string[];
    instrument?: string;
    modifiers?: string[];
    subgroups?: string[];
    mediators?: string[];
    surrogates?: string[];
    site?: string;
    intermediate?: string;
    mediator?: string;
    market?: string;
    product?: string;
    special?: string;
    id?: string;
    time?: string;
    event?: string;
    entry?: string;
    eventBy?: string;
    horizon?: number;
    history?: number;
    coordinates?: string[];
    edges?: Record<string, number[]>;
    burnIn?: number;
    batchSize?: number;
    propensity?: string;
    oneSided?: boolean;
    next?: string[];
    policy?: string;
    nextPolicy?: string;
    initialStates?: string;
    discount?: number;
    cluster?: string;
    fixedEffects?: string[];
    bandwidth?: number;
    functional?: "derivative";
    statistic?: "upperTail";
  };
}
