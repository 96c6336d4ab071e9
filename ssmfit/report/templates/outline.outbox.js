// The changes that the server has not yet confirmed, oldest first.
//
// Each is also kept in the browser's storage, which outlasts a reload, a closed tab and a restart
// of the server. The server knows a change by its id, so it does no harm to send one twice.

export class Outbox {
  changes = [];
  isStored = true;  // This turns false if the storage refuses a change.
  #folder;
  #own = new Set();  // The ids of the changes that were made on this page.

  /** Takes over what earlier pages have left for this folder of masks. */
  constructor(folder) {
    this.#folder = folder;
    const stored = inStorage((storage) => Object.entries(storage)) ?? [];
    this.changes = stored
      .filter(([name]) => name.startsWith(this.#name("change", "")))
      .map(([, text]) => JSON.parse(text))
      .sort((a, b) => a.time - b.time);
    inStorage((storage) => storage.setItem(this.#name("address"), location.pathname));
  }

  /** The address of the page that was opened last. It has a new key after a restart. */
  get newestAddress() {
    return inStorage((storage) => storage.getItem(this.#name("address")));
  }

  of(photo) {
    return this.changes.filter((change) => change.photo === photo);
  }

  /**
   * Each change names the revision that the user had in mind. That is the one on the screen, unless
   * the user's own changes have got ahead of the picture.
   */
  add({ key: photo, revision }, seen, step) {
    const after = this.of(photo).at(-1)?.id ?? (this.#own.has(revision) ? revision : seen);
    const time = Math.max(Date.now(), (this.changes.at(-1)?.time ?? 0) + 1);
    const change = { id: crypto.randomUUID(), photo, after, step, time };
    this.changes.push(change);
    this.#own.add(change.id);
    const name = this.#name("change", change.id);
    inStorage((storage) => storage.setItem(name, JSON.stringify(change)));
    this.isStored &&= Boolean(inStorage((storage) => storage.getItem(name)));
  }

  remove(change) {
    this.changes = this.changes.filter((other) => other !== change);
    inStorage((storage) => storage.removeItem(this.#name("change", change.id)));
  }

  #name(...words) {
    return [this.#folder, ...words].join("\n");
  }
}

/** Storage can be full or switched off. Then changes last only as long as the page. */
function inStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}
