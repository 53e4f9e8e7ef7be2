import { signal } from "@preact/signals";
import { Store } from "../state/store.js";
import { service } from "./client.js";

export const store = new Store(service);

/** Read out by screen readers. */
export const announcement = signal("");
