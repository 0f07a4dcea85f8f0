// What one person has typed into one job and the server does not have yet.
//
// Each item has a key of its own in localStorage, so tabs add and remove without a lock, and
// none can overwrite another's.

function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

export class Outbox {
  #items = new Map();
  /** The ids that are held only in memory, as storage is full or forbidden. */
  #unstored = new Set();

  constructor(prefix, onChangeElsewhere = () => {}) {
    this.prefix = prefix;
    for (const key of Object.keys(storage() ?? {})) this.#load(key);
    addEventListener("storage", ({ key }) => {
      if (!key?.startsWith(prefix)) return;
      this.#load(key);
      onChangeElsewhere();
    });
  }

  #load(key) {
    if (!key.startsWith(this.prefix)) return;
    const item = JSON.parse(storage().getItem(key));
    if (item) this.#items.set(item.id, item);
    else this.#items.delete(key.slice(this.prefix.length));
  }

  get isFragile() {
    return this.#unstored.size > 0;
  }

  get = (id) => this.#items.get(id);
  all = () => [...this.#items.values()];

  put(item) {
    this.#items.set(item.id, item);
    try {
      storage().setItem(this.prefix + item.id, JSON.stringify(item));
      this.#unstored.delete(item.id);
    } catch {
      this.#unstored.add(item.id);
    }
  }

  /** Unless another tab has dealt with it meanwhile. */
  amend(item, changes) {
    if (this.#unstored.has(item.id) || storage().getItem(this.prefix + item.id)) this.put({ ...item, ...changes });
  }

  remove({ id }) {
    this.#items.delete(id);
    this.#unstored.delete(id);
    storage()?.removeItem(this.prefix + id);
  }
}

// crypto.randomUUID exists only under HTTPS.
export const newId = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
