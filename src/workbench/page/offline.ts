// Starts the service worker, and notices a newer version.

import { signal } from "@preact/signals";
import { replaceWhenIdle } from "./client.js";

export const isOfflineReady = signal(false);
/** Set when a newer version waits. It loads that. */
export const upgrade = signal<(() => void) | undefined>(undefined);

export async function startOffline(): Promise<void> {
  const { serviceWorker } = navigator;
  // There is none without TLS, or in some private windows. All else works.
  const registration = await serviceWorker?.register("offline.js").catch(() => undefined);
  if (!registration) return;
  isOfflineReady.value = serviceWorker.controller !== null;
  serviceWorker.addEventListener("controllerchange", () => {
    // The files of this page's version are gone.
    if (isOfflineReady.value) return location.reload();
    isOfflineReady.value = true;
    replaceWhenIdle();
  });
  const offer = () => {
    const { waiting } = registration;
    upgrade.value = waiting && serviceWorker.controller ? () => waiting.postMessage(0) : undefined;
  };
  offer();
  const watch = () => registration.installing?.addEventListener("statechange", offer);
  watch();
  registration.addEventListener("updatefound", watch);
}
