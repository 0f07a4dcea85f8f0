"use strict";

// A ticked row moves out of the search's results, so that the next search cannot lose it.
(() => {
  const [client, find, ticked, offers, dialog] = ["id_client", "find-instrument", "ticked", "offers", "new-instrument"]
    .map((id) => document.getElementById(id));
  const isTicked = (row) => ticked.querySelector(`[data-instrument="${row.dataset.instrument}"]`);
  let shownClient = client.value;

  function tidy() {
    for (const row of offers.querySelectorAll(".offer")) if (isTicked(row)) row.remove();
    document.getElementById("ticked-count").textContent = ticked.children.length;
  }

  function tick(row) {
    row.querySelector("[type=checkbox]").checked = true;
    if (!isTicked(row)) ticked.append(row);
    tidy();
  }

  function followClient() {
    if (client.value === shownClient) return;
    shownClient = client.value;
    ticked.replaceChildren();
    offers.replaceChildren();
    tidy();
    htmx.trigger(document.body, "client-changed");
  }

  // Each scan has a request of its own, as the next may come before this one is answered.
  async function tickWhatIsMeant() {
    const asked = { client: client.value, q: find.value };
    find.select();
    const response = await fetch(`${find.getAttribute("hx-get")}?${new URLSearchParams(asked)}`);
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    const row = answer.querySelector("[data-meant]:not(:has(:disabled))");
    if (!row || client.value !== asked.client) return;
    tick(row);
    if (find.value === asked.q) {
      find.value = "";
      htmx.trigger(find, "input");
    }
  }

  document.getElementById("receive").addEventListener("keydown", (event) => {
    // A scanner ends with Enter, which must not receive the order.
    if (event.key !== "Enter" || event.isComposing || !event.target.matches("input")) return;
    event.preventDefault();
    if (event.target === find) tickWhatIsMeant();
    else if (event.target.closest(".picker, .offer")) find.focus();
  });

  document.addEventListener("change", ({ target }) => {
    if (target === client) followClient();
    if (target.name !== "instruments") return;
    const row = target.closest(".offer");
    if (target.checked) tick(row);
    else offers.prepend(row);
    tidy();
    target.focus({ preventScroll: true });
  });

  document.addEventListener("htmx:afterSwap", ({ target }) => {
    followClient();
    tidy();
    if (dialog.contains(target)) dialog.querySelector(".is-invalid, [name=new-serial]").focus();
  });

  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-close]")) dialog.close();
    if (target.id !== "open-new-instrument") return;
    dialog.querySelector("[name=new-serial]").value ||= find.value;
    dialog.showModal();
  });

  tidy();
})();
