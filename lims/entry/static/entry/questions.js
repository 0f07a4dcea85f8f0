// What only the person can settle: reasons, conflicts and refusals. None of it stops the typing.

import { button, byId, make, redraw, say } from "./dom.js";
import { choicesOf, nodeAt } from "./values.js";

const clock = (at) => new Date(at).toLocaleString("sv").slice(0, 16);

export class Questions {
  #cell = null;

  constructor(form, sheet) {
    Object.assign(this, { form, sheet });
    const corrections = byId("corrections");
    form.element.addEventListener("focusin", ({ target }) => (this.#cell = target));
    corrections.addEventListener("click", ({ target }) => target.matches("[data-reason]") && this.#explain(target.textContent));
    corrections.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#explain(byId("reason").value);
    });
    corrections.addEventListener("reset", () => this.#answer(() => sheet.discard(sheet.held("reason"))));
    addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      if (form.nodes.has(event.target)) form.commit(event.target);
      byId("dock").querySelector(".alert:not([hidden]) .btn")?.focus();
    });
  }

  #explain(reason) {
    if (!reason.trim()) return;
    byId("reason").value = "";
    this.#answer(() => this.sheet.explain(reason.trim()));
  }

  /** Then back to the cell, so that the thread is not lost. */
  #answer(act) {
    act();
    this.#cell?.focus({ preventScroll: true });
  }

  #inWords(path, value) {
    if (!value) return say("blank");
    if (path.endsWith(".standard")) return this.sheet.standards.find(({ id }) => id === value)?.name ?? value;
    return choicesOf(nodeAt(this.form.root, path) ?? {})?.find(([each]) => each === value)?.[1] ?? value;
  }

  #fill(id, word, changes, describe, ...more) {
    const where = (path) => make("button.link", { type: "button", onclick: () => this.form.reveal(path) }, this.form.locate(path));
    const facts = changes.map((change) => [change, this.sheet.intended(change.path)]);
    byId(id).closest(".alert").hidden = !changes.length;
    redraw(byId(id), facts, () => [
      make("b", {}, say(word, { count: changes.length })),
      make("ul", {}, changes.map((change) => make("li", {}, where(change.path), " ", describe(change)))),
      ...more,
    ]);
  }

  #choice(label, act) {
    return button("btn-sm.btn-outline-secondary", label, () => this.#answer(act));
  }

  #conflict(change) {
    const { path, theirs, author } = change;
    const facts = { value: this.#inWords(path, theirs), by: author.by, at: author.at && clock(author.at) };
    const mine = { value: this.#inWords(path, this.sheet.intended(path)) };
    return [
      this.#choice(say(author.by ? "theirs" : "theirsUnnamed", facts), () => this.sheet.discard([change])),
      this.#choice(say("mine", mine), () => this.sheet.insist([change])),
    ];
  }

  show() {
    const { sheet } = this;
    const held = (hold) => (sheet.locked ? [] : sheet.held(hold));
    const fromTo = ({ path, old, value }) => `${this.#inWords(path, old)} → ${this.#inWords(path, value)}`;
    const conflicts = held("conflict");
    const forAll = conflicts.length > 1 && [
      this.#choice(say("allTheirs"), () => sheet.discard(sheet.held("conflict"))),
      this.#choice(say("allMine"), () => sheet.insist(sheet.held("conflict"))),
    ];
    this.#fill("correction-list", "needReason", held("reason"), fromTo);
    this.#fill("conflicts", "conflicts", conflicts, (change) => this.#conflict(change), forAll);
    this.#fill("refusals", "refusals", held("refused"), (change) => [
      `${this.#inWords(change.path, change.value)}: ${change.why} `,
      this.#choice(say("discard"), () => sheet.discard([change])),
    ]);
    const stranded = sheet.locked ? [...sheet.changes, ...sheet.typing.all()] : [];
    const discardAll = this.#choice(say("discard"), () => {
      if (!confirm(say("confirmDiscard"))) return;
      for (const { path } of sheet.typing.all()) sheet.abandon(path);
      sheet.discard(sheet.changes);
    });
    this.#fill("stranded", "stranded", stranded, (change) => `${fromTo(change)} (${clock(change.at)})`, discardAll);
    Object.assign(byId("locked"), { hidden: !sheet.locked, textContent: sheet.locked });
  }
}
