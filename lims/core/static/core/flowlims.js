"use strict";

function openLinkedDetails() {
  const target = location.hash && document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (target instanceof HTMLDetailsElement) {
    target.open = true;
    target.scrollIntoView();
  }
}

addEventListener("hashchange", openLinkedDetails);
openLinkedDetails();

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-toggle-menu]")) document.body.classList.toggle("menu-open");
});

document.addEventListener("change", (event) => {
  if (event.target.matches("[data-submit-on-change] select")) event.target.form.requestSubmit();
});

// A table's heading ticks its rows, and the form says how many are ticked.
function countTicks() {
  for (const output of document.querySelectorAll("output[data-ticked]")) {
    output.value = output.form.querySelectorAll("tbody input[type=checkbox]:checked").length;
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-tick-all]")) {
    for (const box of target.closest("table").querySelectorAll("tbody input[type=checkbox]")) box.checked = target.checked;
  }
  countTicks();
});
addEventListener("pageshow", countTicks);

// htmx shows no failed answer, so a save that meets a busy or full system would seem to do nothing.
document.addEventListener("htmx:afterRequest", ({ detail: { xhr, requestConfig } }) => {
  if (requestConfig.verb === "get") return;
  document.getElementById("outage")?.remove();
  const cause = xhr.status === 503 && new DOMParser().parseFromString(xhr.responseText, "text/html").getElementById("message");
  if (!cause) return;
  const notice = Object.assign(document.createElement("p"), { id: "outage", className: "alert alert-danger py-2", textContent: cause.textContent });
  notice.setAttribute("role", "alert");
  requestConfig.elt.before(notice);
});
