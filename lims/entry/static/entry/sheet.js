// A job's values: the server's, with this person's unsent changes and typing laid over them.
//
// A change is {id, order, path, old, value, at, reason, hold}. It is sent unless it has a `hold`:
// "reason", "conflict" or "refused". `old` is what the person saw, which the server compares.

import { newId, Outbox } from "./outbox.js";

const MOST_AT_ONCE = 500;

export class Sheet extends EventTarget {
  review = null;
  standards = [];

  constructor(storageKey) {
    super();
    this.outbox = new Outbox(`${storageKey}change.`, () => this.#changed("queued"));
    this.typing = new Outbox(`${storageKey}typing.`, () => this.#changed());
  }

  #changed(also) {
    this.changes = this.outbox.all().sort((a, b) => a.order - b.order);
    this.chains = new Map();
    for (const change of this.changes) this.chains.set(change.path, [...this.#chain(change.path), change]);
    for (const name of ["change", also]) if (name) this.dispatchEvent(new Event(name));
  }

  #chain = (path) => this.chains.get(path) ?? [];
  saved = (path) => this.record.values[path] ?? "";
  /** The value at `path` once all that is unsent has been sent. */
  intended = (path) => this.#chain(path).at(-1)?.value ?? this.saved(path);
  held = (hold) => this.changes.filter((change) => change.hold === hold);

  get locked() {
    return this.record.locked;
  }

  values() {
    const unsent = [...this.changes, ...this.typing.all()].map(({ path, value }) => [path, value]);
    return new Map([...Object.entries(this.record.values), ...unsent]);
  }

  mark(path) {
    if (this.typing.get(path)) return "typing";
    const chain = this.#chain(path);
    return chain.find((change) => change.hold)?.hold ?? (chain.length ? "unsent" : "");
  }

  /** Take what the server says, and drop the changes that it now has. */
  accept({ record, review, standards }, done = []) {
    if (record) {
      Object.assign(this, { record, review: review ?? this.review, standards: standards ?? this.standards });
      this.entered = new Set(record.entered);
    }
    for (const change of done) this.outbox.remove(change);
    for (const change of this.outbox.all()) {
      // The other value has changed again, so ask again whose it is.
      if (change.hold === "conflict" && change.theirs !== this.saved(change.path)) this.outbox.amend(change, { hold: "" });
    }
    this.#changed();
  }

  /** Text in a cell that has not been left yet. It survives a reload, but is no reading so far. */
  type(path, value) {
    const begun = this.typing.get(path);
    this.typing.put({ id: path, path, old: begun?.old ?? this.intended(path), value, at: Date.now() });
    if (!begun) this.#changed();
  }

  abandon(path) {
    this.typing.remove({ id: path });
    this.#changed();
  }

  commit(cells) {
    for (const [path, value] of cells) {
      const typed = this.typing.get(path);
      this.#queue(path, typed?.old ?? this.intended(path), value, typed?.value === value ? typed.at : Date.now());
      this.typing.remove({ id: path });
    }
    this.#changed("queued");
  }

  #queue(path, old, value, at) {
    if (value === old) return;
    // Typing over a change that is held back replaces it, since the server never had it.
    const chain = this.#chain(path);
    const firstHeld = chain.findIndex((change) => change.hold);
    if (firstHeld >= 0) old = chain[firstHeld].theirs ?? chain[firstHeld].old;
    const isReading = this.entered.has(path) || (chain.length > 0 && firstHeld !== 0);
    if (value !== old) this.#add({ path, old, value, at }, isReading);
    if (firstHeld >= 0) chain.slice(firstHeld).forEach((change) => this.outbox.remove(change));
  }

  #add(change, isReading) {
    const isCorrection = change.old && isReading;
    this.order = Math.max(this.order ?? 0, this.changes.at(-1)?.order ?? 0) + 1;
    this.outbox.put({ ...change, id: newId(), order: this.order, reason: "", hold: isCorrection ? "reason" : "" });
  }

  /** Only the first change of each cell, so that a batch sent twice does no harm. */
  sendable() {
    const firsts = [...this.chains.values()].map(([first]) => first);
    return this.locked ? [] : firsts.filter((change) => !change.hold).slice(0, MOST_AT_ONCE);
  }

  hold(changes, factsOf) {
    for (const change of changes) this.outbox.amend(change, factsOf(change));
    this.#changed();
  }

  explain(reason) {
    for (const change of this.held("reason")) this.outbox.amend(change, { reason, hold: "" });
    this.#changed("queued");
  }

  /** Drop these changes, and the later ones that build on them. */
  discard(changes) {
    for (const { path, order } of changes) {
      for (const change of this.#chain(path)) if (change.order >= order) this.outbox.remove(change);
    }
    this.#changed();
  }

  /** Settle conflicts for one's own values, which then correct the other person's. */
  insist(conflicts) {
    for (const { path, theirs } of conflicts) {
      const chain = this.#chain(path);
      const { value, at } = chain.at(-1);
      if (value !== theirs) this.#add({ path, old: theirs, value, at }, this.entered.has(path));
      for (const change of chain) this.outbox.remove(change);
    }
    this.#changed("queued");
  }
}
