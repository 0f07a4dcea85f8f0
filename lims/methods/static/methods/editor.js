// The text is saved at each pause, and the answer says what it comes to.

import { byId, make, redraw, say, setup } from "../entry/dom.js";
import { Form } from "../entry/form.js";
import { tell } from "../entry/notice.js";
import { scratchSheet } from "../entry/scratch.js";
import { drawTables } from "./tables.js";

const PAUSE_MS = 600;
const RETRY_MS = 5000;
const text = byId("text");
const editedTables = new Map();
let { state } = setup;
let timer, sending, tablesShown;

const keptAs = () => `method ${setup.user} ${state.address}`;
const isUnsaved = () => text.value !== state.text || editedTables.size > 0;

function report(words, isFault = false) {
  Object.assign(byId("status"), { textContent: words, className: isFault ? "text-danger fw-bold" : "" });
}

/** The browser holds what the server has not, against a crash or a session that has ended. */
function keep(revision = state.revision) {
  if (text.value === state.text) localStorage.removeItem(keptAs());
  else localStorage.setItem(keptAs(), JSON.stringify({ text: text.value, revision }));
}

function changed() {
  report(say("saving"));
  numberLines();
  clearTimeout(timer);
  timer = setTimeout(save, PAUSE_MS);
  keep();
}

/** One request at a time, so that each names the revision that the last one made. */
function save() {
  sending ??= send().finally(() => (sending = null));
  return sending;
}

async function send() {
  while (isUnsaved()) {
    const sent = text.value;
    const [table, rows] = [...editedTables][0] ?? ["", []];
    const csrfmiddlewaretoken = document.querySelector("[name=csrfmiddlewaretoken]").value;
    const body = new URLSearchParams({ text: sent, revision: state.revision, table, rows: JSON.stringify(rows), csrfmiddlewaretoken });
    let answer;
    try {
      answer = await (await fetch(`${state.address}save/`, { method: "POST", body })).json();
    } catch {
      timer = setTimeout(save, RETRY_MS);
      return report(say("unsaved"), true);
    }
    if (answer.refusal) {
      if (editedTables.get(table) === rows) editedTables.delete(table);
      if (table && isUnsaved()) await send();
      return report(answer.refusal, true);
    }
    if (text.value === sent) {
      if (sent !== answer.text) text.value = answer.text;
      if (editedTables.get(table) === rows) editedTables.delete(table);
    }
    localStorage.removeItem(keptAs());
    show(answer, Boolean(table));
    keep();
  }
  report(say("saved"));
}

function show(answer, isFromTable) {
  if (answer.address !== state.address) {
    byId("forked").hidden = false;
    byId("review").href = answer.address;
    history.replaceState(null, "", `${answer.address}edit/`);
  }
  state = answer;
  // The server's templates have escaped these.
  for (const [name, html] of Object.entries(state.parts)) byId(name).innerHTML = html;
  numberLines();
  redraw(byId("form"), state.form, () => [state.form && entryForm(state.form)]);
  const tables = JSON.stringify(state.tables.map(({ lines, ...cells }) => cells));
  if (!isFromTable && tables !== tablesShown) byId("tables").replaceChildren(...drawTables(state.tables, editTable));
  tablesShown = tables;
}

function editTable(name, rows) {
  editedTables.set(name, rows);
  changed();
}

function entryForm({ root, values }) {
  const element = make("div.entry-form");
  const sheet = { ...scratchSheet(values, () => {}), locked: true, standards: [] };
  new Form(element, root, sheet, tell);
  return element;
}

function numberLines() {
  const lines = text.value.split("\n");
  const number = (_, index) => make(state.lines.includes(index + 1) ? "div.wrong" : "div", {}, `${index + 1}`);
  redraw(byId("gutter"), [lines.length, state.lines], () => lines.map(number));
  byId("gutter").scrollTop = text.scrollTop;
}

function goToLine(line) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  text.scrollTop = (line - 5) * parseFloat(getComputedStyle(text).lineHeight);
}

function chooseTab(chosen) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    tab.ariaSelected = tab.classList.toggle("active", tab === chosen);
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
}

text.addEventListener("input", changed);
text.addEventListener("scroll", () => (byId("gutter").scrollTop = text.scrollTop));
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
document.addEventListener("click", async (event) => {
  const { target } = event;
  if (target.matches("[role=tab]")) chooseTab(target);
  if (target.matches("[data-line], #review")) event.preventDefault();
  if (target.matches("[data-line]")) goToLine(Number(target.dataset.line));
  if (target.matches("#review")) {
    await save();
    if (!isUnsaved()) location.assign(state.address);
  }
});

const kept = JSON.parse(localStorage.getItem(keptAs()));
text.value = kept?.text ?? state.text;
text.disabled = false;
show(state);
if (isUnsaved()) state = { ...state, revision: kept.revision };
save();
