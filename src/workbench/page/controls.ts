import { type Child, element } from "../../report/markup.js";

/** A download's address must outlive the click that starts it. */
const DOWNLOAD_MILLISECONDS = 60_000;

let made = 0;

/** Ids never come from users' text. */
export const freshId = (): string => `part-${++made}`;

export function button(
  text: Child,
  action: () => unknown,
  attributes: Record<string, string> = {},
): HTMLButtonElement {
  const control = element("button", { type: "button", ...attributes }, text);
  control.onclick = action;
  return control;
}

export function select(
  choices: [value: string, text: string][],
  chosen: string,
  onChange: (value: string) => void,
  attributes: Record<string, string> = {},
): HTMLSelectElement {
  const control = element(
    "select",
    attributes,
    choices.map(([value, text]) => element("option", { value, selected: value === chosen }, text)),
  );
  control.onchange = () => onChange(control.value);
  return control;
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** For screen readers. */
export function announce(text: string): void {
  (document.getElementById("announcer") as HTMLElement).textContent = text;
}

/** An empty place for an error, which is read out when it is filled. */
export function errorPlace(): HTMLElement {
  return element("p", { class: "error", role: "alert", id: freshId() });
}

export function focusOn(target: HTMLElement | null | undefined): void {
  if (target && target.tabIndex < 0) target.tabIndex = -1;
  target?.focus();
}
