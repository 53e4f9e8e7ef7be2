import { options, render } from "preact";
import { isolated } from "../../report/escape.js";
import { openFile } from "./actions.js";
import { App } from "./app.js";
import { startKeeping } from "./keeping.js";
import { startOffline } from "./offline.js";
import { startRouting } from "./route.js";

/** The first screen has the network to itself for this long. */
const OFFLINE_DELAY_MILLISECONDS = 300;

// Any text may hold a user's words, so all of it is isolated for direction, in this one place.
const { vnode: earlier } = options;
options.vnode = (vnode) => {
  const isolate = (child: unknown): unknown =>
    typeof child === "string" ? isolated(child) : Array.isArray(child) ? child.map(isolate) : child;
  const { type, props } = vnode;
  if (typeof type === "string" && type !== "code" && props.children)
    props.children = isolate(props.children) as string;
  earlier?.(vnode);
};

// The second click of a double-click would land on whatever the first one put there.
addEventListener(
  "click",
  (event) => {
    const control = event.detail > 1 && (event.target as Element).closest("button, a");
    if (!control || control.classList.contains("repeats")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

// A file may be dropped anywhere. Left to itself, the browser would leave the page for it.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  const [file] = event.dataTransfer?.files ?? [];
  if (!file) return;
  event.preventDefault();
  void openFile(file);
});

startKeeping();
startRouting();
document.body.replaceChildren();
render(<App />, document.body);
setTimeout(startOffline, OFFLINE_DELAY_MILLISECONDS);
