// The copy of the page, its scripts and its last state, from which the service worker reloads it.
// Browsers offer this only under HTTPS or on localhost. The outbox does not depend on it.

import { setup } from "./dom.js";

const CACHE = "flowlims-entry";
const { page, state, worker } = setup.addresses;

export async function keepPage(currentState) {
  try {
    await navigator.serviceWorker.register(worker, { scope: "/" });
    const loaded = performance.getEntriesByType("resource").map(({ name }) => new URL(name).pathname);
    const copy = await fetch(page, { redirect: "error", headers: { "X-Background": "1" } });
    if (!copy.ok) return false;
    const cache = await caches.open(CACHE);
    await cache.addAll([...new Set(loaded.filter((path) => path.startsWith("/static/")))]);
    await cache.put(page, copy);
    await keepState(currentState());
    await navigator.serviceWorker.ready;
    return true;
  } catch {
    return false;
  }
}

/** Only beside a kept page: after a log-out nothing is to come back. */
export async function keepState(latest) {
  try {
    if (!(await caches.match(page, { cacheName: CACHE, ignoreVary: true }))) return;
    const kept = JSON.stringify({ ...latest, storageKey: setup.storageKey });
    await (await caches.open(CACHE)).put(state, new Response(kept));
  } catch {
    // The page works on without its copy.
  }
}

export async function keptState() {
  try {
    const kept = await (await caches.match(state, { cacheName: CACHE })).json();
    return kept.storageKey === setup.storageKey ? kept : {};
  } catch {
    return {};
  }
}
