// Serves an entry page from the copy that the page itself keeps, when the server does not answer.
"use strict";

const CACHE = "flowlims-entry";
const PATIENCE_MS = 8000;
const ENTRY_PAGE = /^\/(entry\/\d+|batches\/\d+\/entry)\/$/;
const CHANGES_OF_USER = ["{% url 'security:login' %}", "{% url 'security:logout' %}"];
// These pages take their scripts from the copy too, so that the two are of one version.
const servedFromCopy = new Set();

const copyOf = (request) => caches.match(request, { cacheName: CACHE, ignoreVary: true, ignoreSearch: true });

async function pageOrCopy(event) {
  const fresh = fetch(event.request).catch(() => null);
  const copy = await copyOf(event.request);
  if (!copy) return (await fresh) ?? Response.error();
  const response = await Promise.race([fresh, new Promise((done) => setTimeout(done, PATIENCE_MS))]);
  if (response && response.status < 500) return response;
  servedFromCopy.add(event.resultingClientId);
  return copy;
}

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { request } = event;
  const path = new URL(request.url).pathname;
  if (request.method === "POST" && CHANGES_OF_USER.includes(path)) {
    event.waitUntil(caches.delete(CACHE));
  } else if (request.mode === "navigate" && ENTRY_PAGE.test(path)) {
    event.respondWith(pageOrCopy(event));
  } else if (servedFromCopy.has(event.clientId) && path.startsWith("/static/")) {
    event.respondWith(copyOf(request).then((copy) => copy ?? fetch(request)));
  }
});
