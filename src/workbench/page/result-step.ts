// Step 3: read a run, compare it with others, and take it away. This loads with the first result, since it brings the plots.

import { counted } from "../../base/errors.js";
import { articleOf } from "../../report/article.js";
import { element } from "../../report/markup.js";
import { pageOf } from "../../report/page.js";
import type { Fault, Run } from "../messages.js";
import { ask } from "./client.js";
import { comparisonOf } from "./comparison.js";
import { announce, button, download, errorPlace, focusOn } from "./controls.js";
import { slidersOf } from "./sliders.js";

const WIDEST = 720;

function copyButton(code: string, name: string): HTMLElement {
  const control = button(
    "Copy",
    async () => {
      // A page that is served without TLS has no clipboard, so there the text is selected for copying by hand.
      const isCopied = await navigator.clipboard?.writeText(code).then(
        () => true,
        () => false,
      );
      if (!isCopied)
        getSelection()?.selectAllChildren(control.parentElement?.nextElementSibling as Node);
      control.textContent = isCopied ? "Copied" : "Selected";
      announce(control.textContent);
    },
    { class: "small", "aria-label": `Copy the ${name}` },
  );
  control.onblur = () => control.replaceChildren("Copy");
  return control;
}

export class ResultStep {
  private runs: Run[] = [];
  private isComparing = true;

  constructor(
    private readonly node: HTMLElement,
    private readonly onEdit: () => void,
  ) {}

  add(run: Run): void {
    this.runs.push(run);
    this.show(run);
  }

  private show(run: Run): void {
    const width = Math.max(Math.min(this.node.clientWidth, WIDEST), 260);
    const { digest } = run;
    const error = errorPlace();
    const stem = `${run.method}-run-${run.id}`;
    const save = (text: string, kind: "estimates" | "rows" | "saved", ending: string) =>
      button(text, () =>
        ask("file", { id: run.id, kind }).then(
          (blob) => download(stem + ending, blob),
          (fault: Fault) => error.replaceChildren(fault.message),
        ),
      );
    const actions = [
      button(
        "Download the report",
        () => download(`${stem}.html`, new Blob([pageOf(digest)], { type: "text/html" })),
        { class: "primary" },
      ),
      save("Estimates as CSV", "estimates", ".csv"),
      save("Rows as CSV", "rows", "-rows.csv"),
      save("Whole result", "saved", ".orthogon"),
    ];
    const truth =
      run.truth === undefined
        ? ""
        : ` These rows are simulated, and the true value is ${run.truth}.`;
    this.node.replaceChildren(
      element("div", { class: "row" }, actions),
      error,
      this.runs.length > 1 ? this.comparison(run, width) : "",
      element(
        "div",
        { class: "row apart origin" },
        element(
          "p",
          { class: "hint" },
          `Run ${run.id}, on ${run.data}, took ${run.seconds.toFixed(1)}\u00a0s.${truth}`,
        ),
        button("Change and run again", this.onEdit, { class: "small" }),
      ),
      articleOf(digest, {
        width,
        level: 2,
        beside: copyButton,
        sensitivity: digest.sensitivity && slidersOf(run, digest.sensitivity, width),
      }),
    );
    focusOn(this.node.querySelector("h2"));
    scrollTo(0, 0);
  }

  private comparison(current: Run, width: number): HTMLElement {
    const remove = (run: Run) => {
      this.runs = this.runs.filter((current) => current !== run);
      void ask("forget", run.id);
      this.show(run === current ? this.runs[this.runs.length - 1] : current);
    };
    const table = comparisonOf(this.runs, current, width - 34, {
      show: (run) => this.show(run),
      remove,
    });
    const folded = element(
      "details",
      { class: "panel", open: this.isComparing },
      element("summary", {}, `Compare ${counted(this.runs.length, "run")}`),
      table,
    );
    folded.ontoggle = () => {
      this.isComparing = folded.open;
    };
    return folded;
  }
}
