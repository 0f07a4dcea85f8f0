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
