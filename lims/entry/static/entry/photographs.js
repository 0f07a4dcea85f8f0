// Photographs wait in IndexedDB until the server has them. The outbox holds their particulars.

import { button, byId, make, redraw, say, setup } from "./dom.js";
import { newId, Outbox } from "./outbox.js";

const STORE = "photographs";
const AGAIN_MS = 300_000;

function inDatabase(mode, act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("flowlims-entry", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, mode);
      const request = act(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

export class Photographs {
  #files = new Map();
  // When each refused one may go again. A page that is opened anew tries them all once.
  #againAt = new Map();

  constructor(storageKey, onChange, tell) {
    Object.assign(this, { onChange, tell });
    this.outbox = new Outbox(`${storageKey}photograph.`, () => this.load());
    for (const input of byId("photographs").querySelectorAll("[type=file]")) {
      input.addEventListener("change", () => this.#take(input));
    }
  }

  async load() {
    for (const { id } of this.outbox.all().filter((each) => !this.#files.has(each.id))) {
      const bytes = await inDatabase("readonly", (store) => store.get(id)).catch(() => null);
      if (!bytes) continue;
      const file = new Blob([bytes], { type: "image/jpeg" });
      this.#files.set(id, { file, address: URL.createObjectURL(file) });
    }
    this.onChange();
  }

  async #take(input) {
    const caption = byId("caption").value.trim();
    try {
      for (const file of [...input.files]) {
        // The bytes, and not the file, which a camera may delete.
        const [id, bytes] = [newId(), await file.arrayBuffer()];
        await inDatabase("readwrite", (store) => store.put(bytes, id));
        this.outbox.put({ id, caption, name: file.name, why: file.size > setup.largestUpload ? say("tooLarge") : "" });
      }
      byId("caption").value = "";
    } catch {
      this.tell(say("photographLost"));
    }
    input.value = "";
    await this.load();
  }

  sendable() {
    const next = this.outbox.all().find(({ id }) => this.#fits(id) && (this.#againAt.get(id) ?? 0) <= Date.now());
    return next && { ...next, ...this.#files.get(next.id) };
  }

  #fits(id) {
    return this.#files.get(id)?.file.size <= setup.largestUpload;
  }

  /** One that the server refused is kept, with the reason, until its owner discards it. */
  async settle({ id }, why, isPassing) {
    this.#againAt.set(id, isPassing ? Date.now() + AGAIN_MS : Infinity);
    if (why) return this.outbox.get(id) && this.outbox.amend(this.outbox.get(id), { why });
    this.outbox.remove({ id });
    URL.revokeObjectURL(this.#files.get(id)?.address);
    this.#files.delete(id);
    await inDatabase("readwrite", (store) => store.delete(id));
  }

  show({ photographs, locked }) {
    const unsent = this.outbox.all().map((each) => ({ ...each, address: this.#files.get(each.id)?.address ?? "" }));
    byId("photographs").querySelector(".photograph-tools").hidden = Boolean(locked);
    redraw(byId("gallery"), [photographs, unsent], () => [...photographs, ...unsent].map((each) => this.#figure(each)));
  }

  #figure({ id, address, caption, name, why }) {
    const link = make("a", id ? { href: address, download: name } : { href: address, target: "_blank" });
    link.append(make("img", { src: address, alt: caption || name, loading: "lazy" }));
    const discard = () => confirm(say("confirmDiscard")) && this.settle({ id }).then(this.onChange);
    const again = () => (this.#againAt.delete(id), this.outbox.amend(this.outbox.get(id), { why: "" }), this.onChange());
    const retry = why && this.#fits(id) ? [button("btn-sm.btn-link", say("sendAgain"), again)] : [];
    const state = id && [make(`div.text-${why ? "danger" : "secondary"}`, {}, why || say("photographUnsent")), ...retry, button("btn-sm.btn-link", say("discard"), discard)];
    return make("figure", {}, link, make("figcaption", {}, caption || name, state));
  }
}
