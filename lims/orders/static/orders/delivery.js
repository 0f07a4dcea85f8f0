"use strict";

(() => {
  const [form, delivered, client, serials, file, preview] = ["delivery", "delivered", "id_client", "id_serials", "id_file", "preview"]
    .map((id) => document.getElementById(id));
  let shownClient = client.value;

  function changed() {
    if (client.value !== shownClient) htmx.trigger(document.body, "client-changed");
    shownClient = client.value;
    htmx.trigger(document.body, "delivery-changed");
  }

  delivered.addEventListener("input", ({ target }) => target.type !== "search" && changed());
  // A search chooses its first match.
  delivered.addEventListener("htmx:afterSwap", changed);

  preview.addEventListener("htmx:afterSwap", () => {
    const read = document.getElementById("from-file");
    if (read) [serials.value, file.value] = [read.content.textContent, ""];
  });

  form.addEventListener("keydown", (event) => {
    // A scanner ends with Enter, which must not receive the order.
    if (event.key === "Enter" && event.target.matches("input")) event.preventDefault();
  });
})();
