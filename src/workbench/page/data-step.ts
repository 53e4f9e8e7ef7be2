// Step 1: open a file or an example, see how it was read, and correct that.

import { counted, grouped } from "../../base/errors.js";
import { type Child, element } from "../../report/markup.js";
import type { Entry, Fault, Offer, Opened, Source, Values } from "../messages.js";
import { ask } from "./client.js";
import { announce, button, errorPlace, focusOn, freshId, select } from "./controls.js";
import { Form } from "./form.js";

const MOST_COLUMNS = 200;
const TYPES = {
  number: "numbers",
  date: "dates",
  boolean: "yes or no",
  text: "labels",
  unusable: "unclear",
};

export interface DataEvents {
  /** `example` is set when one has just been opened, and not when it is read again. */
  onOpen(opened: Opened, example?: string): void;
  onNext(): void;
}

export class DataStep {
  readonly node: HTMLElement;
  private readonly error = errorPlace();
  private readonly busy = element("p", { class: "hint", role: "status" });
  private readonly preview = element("div");
  private readonly reading = element("details", { class: "panel", hidden: true });
  /** What each corrected column was first read as. */
  private readonly firstTypes = new Map<string, string>();
  private dialect?: Form;
  private source?: Source;
  private attempts = 0;

  constructor(
    offers: Offer[],
    private readonly dialectEntries: Entry[],
    private readonly events: DataEvents,
  ) {
    const input = element("input", { type: "file", class: "unseen" });
    input.onchange = () => {
      const [file] = input.files ?? [];
      // So that the same file can be chosen again once it has been mended.
      input.value = "";
      if (file) this.openFile(file);
    };
    const groups = [...new Set(offers.map(({ question }) => question))].map((label) =>
      element(
        "optgroup",
        { label },
        offers
          .filter(({ question }) => question === label)
          .map(({ name, title }) => element("option", { value: name }, title)),
      ),
    );
    const examples = element("select", { id: freshId() }, groups);
    const about = element("p", { class: "hint about" }, offers[0].summary);
    examples.onchange = () =>
      about.replaceChildren(offers.find(({ name }) => name === examples.value)?.summary ?? "");
    const openExample = () => this.open({ example: examples.value, categorical: [] }, true);
    this.node = element(
      "section",
      {},
      element(
        "div",
        { class: "welcome" },
        element("h2", {}, "Did it work, and for whom?"),
        element(
          "p",
          {},
          "Estimate a causal effect from a table, and get a report that you can share. Everything runs in this tab: your data is never sent anywhere.",
        ),
      ),
      element(
        "div",
        { class: "openers" },
        element(
          "label",
          { class: "drop" },
          input,
          element("strong", {}, "Drop a file here, or choose one"),
          element(
            "span",
            { class: "hint" },
            "CSV, TSV, Excel, JSON, Parquet, Arrow, Stata, SPSS or SAS transport",
          ),
        ),
        element(
          "div",
          { class: "panel field" },
          element("label", { for: examples.id }, "Or try a simulated example"),
          examples,
          about,
          button("Open the example", openExample),
        ),
      ),
      this.busy,
      this.error,
      this.reading,
      this.preview,
    );
  }

  openFile(file: File): void {
    this.dialect = new Form(this.dialectEntries, {});
    const form = element(
      "form",
      {},
      this.dialect.render(),
      element("button", { type: "submit" }, "Read it again"),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      const categorical =
        this.source && "file" in this.source && this.source.file === file
          ? this.source.categorical
          : [];
      void this.open({ file, dialect: this.dialect?.submitted as Values, categorical }, false);
    };
    this.reading.replaceChildren(element("summary", {}, `Change how ${file.name} is read`), form);
    void this.open({ file, dialect: {}, categorical: [] }, true);
  }

  private async open(source: Source, isNew: boolean, focused?: number): Promise<void> {
    const attempt = ++this.attempts;
    this.error.textContent = "";
    this.dialect?.clearErrors();
    this.busy.textContent = "Reading…";
    if (isNew) this.firstTypes.clear();
    const outcome = await ask("open", source).catch((fault: Fault) => fault);
    if (attempt !== this.attempts) return;
    this.busy.textContent = "";
    this.reading.hidden = !("file" in source);
    if ("message" in outcome) {
      const text =
        "file" in source
          ? `${source.file.name} could not be read. ${outcome.message}`
          : outcome.message;
      if (!this.dialect?.showFault({ ...outcome, message: text })) this.error.textContent = text;
      return;
    }
    this.source = source;
    this.node.classList.add("has-data");
    this.preview.replaceChildren(this.describe(outcome, source));
    this.events.onOpen(outcome, isNew && "example" in source ? source.example : undefined);
    announce(`Read ${counted(outcome.rows, "row")}.`);
    focusOn(
      this.preview.querySelector<HTMLElement>(
        focused === undefined ? "h2" : `tbody tr:nth-child(${focused + 1}) select`,
      ),
    );
  }

  private describe(opened: Opened, source: Source): HTMLElement {
    const { name, rows, columns, dialect, warnings, summaries, preview } = opened;
    const shown = columns.slice(0, MOST_COLUMNS);
    const { format, ...facts } = dialect;
    const notes = [
      ...warnings.map(({ message }) => message),
      ...columns.flatMap(({ problem }) => problem ?? []),
    ];
    const heads = (...names: string[]) =>
      element(
        "thead",
        {},
        element(
          "tr",
          {},
          names.map((name) => element("th", { scope: "col" }, name)),
        ),
      );
    const scrolling = (label: string, ...parts: Child[]) =>
      element(
        "div",
        { class: "scrolls", tabindex: 0, role: "group", "aria-label": label },
        element("table", {}, parts),
      );
    const byColumn = shown.map((column, j) =>
      element(
        "tr",
        {},
        element("th", { scope: "row" }, column.name),
        element("td", {}, this.typeOf(column, source, j)),
        element("td", {}, grouped(String(column.missing))),
        element("td", {}, summaries[j]),
      ),
    );
    const byRow = (preview[0] ?? []).map((_, i) =>
      element(
        "tr",
        {},
        shown.map((_, j) => element("td", {}, preview[j][i])),
      ),
    );
    return element(
      "div",
      { class: "preview" },
      element(
        "div",
        { class: "row apart" },
        element("h2", {}, "example" in source ? "A simulated example" : name),
        button("Next: ask a question", this.events.onNext, { class: "primary" }),
      ),
      element(
        "p",
        { class: "hint" },
        [
          `${counted(rows, "row")} and ${counted(columns.length, "column")}`,
          format,
          ...Object.entries(facts).map((fact) => fact.join(": ")),
        ].join(" · "),
      ),
      notes.length > 0 &&
        element(
          "ul",
          { class: "notes" },
          notes.map((note) => element("li", {}, note)),
        ),
      element("h3", {}, "The first rows"),
      scrolling(
        "The first rows",
        heads(...shown.map((columnDescription) => columnDescription.name)),
        element("tbody", {}, byRow),
      ),
      element(
        "h3",
        {},
        shown.length < columns.length ? `The first ${shown.length} columns` : "The columns",
      ),
      element(
        "p",
        { class: "hint" },
        "If a column's numbers are codes, such as regions, have them read as labels.",
      ),
      element(
        "div",
        { class: "columns" },
        scrolling(
          "The columns",
          heads("Column", "Read as", "Missing", "Values"),
          element("tbody", {}, byColumn),
        ),
      ),
    );
  }

  private typeOf({ name, type }: Opened["columns"][0], source: Source, position: number): Child {
    const isCorrected = source.categorical.includes(name);
    if (!isCorrected) this.firstTypes.set(name, TYPES[type]);
    if (!isCorrected && (type === "text" || type === "boolean")) return TYPES[type];
    const correct = (value: string) =>
      this.open(
        {
          ...source,
          categorical: [
            ...source.categorical.filter((text) => text !== name),
            ...(value ? [name] : []),
          ],
        },
        false,
        position,
      );
    return select(
      [
        ["", this.firstTypes.get(name) ?? "as found"],
        ["labels", "labels"],
      ],
      isCorrected ? "labels" : "",
      correct,
      { "aria-label": `Read ${name} as` },
    );
  }
}
