// Addresses: #/project/screen/detail.

import { effect, signal } from "@preact/signals";
import { openKept } from "./keeping.js";
import { store } from "./store.js";

/** Such as "data/columns" or "analyses/3". Undefined while a kept project loads. */
export const route = signal<string | undefined>(undefined);
/** The option whose field should take the focus when its form next shows. */
export const soughtOption = signal<string | undefined>(undefined);

export function hrefOf(path: string): string {
  return `#/${store.id.value}/${path}`;
}

export function go(path: string): void {
  if (location.hash !== hrefOf(path)) history.pushState(null, "", hrefOf(path));
  route.value = path;
}

async function follow(): Promise<void> {
  const [, id, path = ""] = /^#\/(\w+)\/(.*)$/.exec(location.hash) ?? [];
  const isKnown = id === store.id.peek() || (id !== undefined && (await openKept(id)));
  route.value = isKnown ? path : "";
  history.replaceState(null, "", hrefOf(route.value));
}

export function startRouting(): void {
  addEventListener("hashchange", follow);
  void follow();
  effect(() => {
    const { name } = store.project.value;
    document.title = name ? `${name} · Orthogon` : "Orthogon workbench";
  });
}
