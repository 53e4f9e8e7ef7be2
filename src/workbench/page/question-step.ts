// Step 2: choose by question, fill in the method's form, and run it.

import { element } from "../../report/markup.js";
import type { Fault, Offer, Opened, Run, Values } from "../messages.js";
import { ask } from "./client.js";
import { announce, button, errorPlace, freshId } from "./controls.js";
import { Form } from "./form.js";

/** A question's other methods are folded away past this many. */
const MOST_IN_SIGHT = 4;

export class QuestionStep {
  readonly node: HTMLFormElement;
  private readonly choices = element("div");
  private readonly settings = element("div");
  private readonly unit = element("input", {
    type: "text",
    id: freshId(),
    placeholder: "such as dollars",
    autocomplete: "off",
  });
  private readonly error = errorPlace();
  private readonly progress = element("progress", {
    max: 1000,
    "aria-label": "Progress",
    hidden: true,
  });
  private readonly stage = element("span", { class: "hint" });
  private readonly start = element("button", { type: "submit", class: "primary" }, "Run");
  private readonly stop = button("Cancel", () => this.cancel(), { hidden: "" });
  /** Columns carry over from method to method. Other settings may mean something else there, so each method keeps its own. */
  private roles: Values = {};
  private readonly kept = new Map<string, Values>();
  private files: Record<string, File> = {};
  private columns: string[] = [];
  private offer: Offer;
  private form?: Form;
  private running?: symbol;

  constructor(
    private readonly offers: Offer[],
    private readonly onResult: (run: Run) => Promise<void>,
  ) {
    [this.offer] = offers;
    const bar = element(
      "div",
      { class: "run-bar" },
      this.error,
      element("div", { class: "row" }, this.start, this.stop, this.progress, this.stage),
    );
    this.node = element(
      "form",
      { novalidate: true },
      element("h2", {}, "What do you want to know?"),
      this.choices,
      this.settings,
      bar,
    );
    this.node.onsubmit = (event) => {
      event.preventDefault();
      if (!this.running) void this.run();
    };
  }

  /** Keeps the choices that the new table still has. An example brings its own. */
  use({ columns, values }: Opened, example?: string): void {
    this.cancel();
    this.remember();
    this.columns = columns.map(({ name }) => name);
    const present = Object.entries(this.roles).map(([role, names]) => [
      role,
      [names].flat().filter((name) => this.columns.includes(name)),
    ]);
    this.roles = Object.fromEntries(present);
    this.form = undefined;
    if (example && values) {
      this.files = {};
      this.roles = Object.fromEntries(
        Object.entries(values).filter(([, value]) => Array.isArray(value)),
      );
      this.kept.set(example, values);
    }
    this.choose(this.offers.find(({ name }) => name === example) ?? this.offer);
    this.showChoices();
  }

  private remember(): void {
    for (const { name, input } of this.form ? this.offer.entries : []) {
      const value = this.form?.values[name];
      if (value !== undefined && ["column", "columns", "few"].includes(input))
        this.roles[name] = value;
    }
  }

  private showChoices(): void {
    const radio = (
      group: string,
      isChosen: boolean,
      action: () => void,
      ...text: (HTMLElement | false)[]
    ) => {
      const input = element("input", { type: "radio", name: group, checked: isChosen });
      input.onchange = action;
      return element("label", { class: "card" }, input, element("span", {}, text));
    };
    const methods = element("fieldset", { class: "methods" });
    const showMethods = () => {
      const offers = this.offers.filter(({ question }) => question === this.offer.question);
      const cards = offers.map((offer) =>
        radio(
          "method",
          offer === this.offer,
          () => this.choose(offer),
          element("strong", {}, offer.title),
          offer.isExperimental && element("em", {}, " experimental"),
          element("small", {}, offer.summary),
          element("code", {}, offer.name),
        ),
      );
      const rest = cards.slice(MOST_IN_SIGHT);
      const more =
        rest.length > 0 &&
        element(
          "details",
          { class: "folded", open: offers.indexOf(this.offer) >= MOST_IN_SIGHT },
          element("summary", {}, `${rest.length} more`),
          element("div", { class: "cards" }, rest),
        );
      methods.replaceChildren(
        element("legend", {}, "More exactly"),
        element("div", { class: "cards" }, cards.slice(0, MOST_IN_SIGHT)),
        more || "",
      );
    };
    const questions = [...new Set(this.offers.map(({ question }) => question))].map((question) =>
      radio(
        "question",
        question === this.offer.question,
        () => {
          this.choose(this.offers.find((offer) => offer.question === question) as Offer);
          showMethods();
        },
        element("strong", {}, question),
      ),
    );
    showMethods();
    this.choices.replaceChildren(
      element(
        "fieldset",
        {},
        element("legend", { class: "unseen" }, "The question"),
        element("div", { class: "cards questions" }, questions),
      ),
      methods,
    );
  }

  private choose(offer: Offer): void {
    this.remember();
    this.offer = offer;
    const values = { ...this.kept.get(offer.name) };
    for (const { name, input } of offer.entries) {
      if (["column", "columns", "few"].includes(input))
        values[name] = [this.roles[name] ?? []].flat().slice(0, input === "column" ? 1 : undefined);
    }
    this.kept.set(offer.name, values);
    this.form = new Form(offer.entries, values, this.columns, this.files);
    const usual = this.form.render(({ isAdvanced }) => !isAdvanced);
    usual.append(
      element(
        "div",
        { class: "field" },
        element(
          "label",
          { for: this.unit.id },
          "Unit of the outcome",
          element("span", { class: "optional" }, " optional"),
        ),
        this.unit,
        element("p", { class: "hint" }, "For the figures and the report."),
      ),
    );
    this.error.textContent = "";
    this.settings.replaceChildren(
      element("h3", {}, "Which columns?"),
      usual,
      element(
        "details",
        { class: "panel" },
        element("summary", {}, "Advanced options"),
        this.form.render(({ isAdvanced }) => isAdvanced),
      ),
    );
  }

  private setRunning(running?: symbol, text = ""): void {
    const hadFocus = document.activeElement === (running ? this.start : this.stop);
    this.running = running;
    this.start.hidden = running !== undefined;
    this.stop.hidden = this.progress.hidden = !running;
    this.progress.removeAttribute("value");
    this.stage.textContent = text;
    announce(text);
    if (hadFocus) (running ? this.stop : this.start).focus();
  }

  /** The page moves on at once, and the worker at the end of its slice. */
  private cancel(): void {
    if (!this.running) return;
    this.setRunning(undefined, "Cancelled.");
    void ask("cancel");
  }

  private async run(): Promise<void> {
    const [form, running] = [this.form as Form, Symbol()];
    form.clearErrors();
    this.error.textContent = "";
    this.setRunning(running, "Starting…");
    const job = {
      method: this.offer.name,
      values: form.submitted,
      files: form.files,
      unit: this.unit.value.trim() || undefined,
    };
    const outcome = await ask("run", job, ({ done, total, stage }) => {
      if (this.running !== running) return;
      Object.assign(this.progress, { max: total, value: done });
      this.stage.textContent =
        done < total ? `${Math.floor((100 * done) / total)}%, ${stage}` : "Writing it up…";
    }).catch((fault: Fault) => fault);
    if (this.running !== running) {
      if ("id" in outcome) void ask("forget", outcome.id);
      return;
    }
    const fault =
      "id" in outcome ? await this.onResult(outcome).catch((error: Fault) => error) : outcome;
    this.setRunning();
    if (fault && !(form === this.form && form.showFault(fault)))
      this.error.textContent = fault.message;
  }
}
