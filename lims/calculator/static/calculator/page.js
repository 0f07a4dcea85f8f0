// The entry form with no job behind it: each change is calculated, and nothing is saved.

import { byId, say, setup } from "../entry/dom.js";
import { listFindings } from "../entry/findings.js";
import { Form } from "../entry/form.js";
import { tell } from "../entry/notice.js";

const PAUSE_MS = 400;
const committed = new Map(Object.entries(setup.values));
const typing = new Map();
let [timer, latest] = [null, null];

const sheet = {
  values: () => new Map([...committed, ...typing].filter(([path, value]) => value || typing.has(path))),
  mark: (path) => (typing.has(path) ? "typing" : ""),
  type(path, text) {
    typing.set(path, text);
    changed(PAUSE_MS);
  },
  abandon(path) {
    typing.delete(path);
    changed();
  },
  commit(cells) {
    for (const [path, value] of cells) {
      committed.set(path, value);
      typing.delete(path);
    }
    changed();
  },
};
const form = new Form(byId("form"), setup.form, sheet, tell);

function changed(pause = 0) {
  form.refresh();
  document.body.classList.add("outdated");
  latest = null;
  clearTimeout(timer);
  timer = setTimeout(calculate, pause);
}

async function calculate() {
  const query = (latest = new URLSearchParams([...sheet.values()]));
  history.replaceState(null, "", `?${query}`);
  const response = await fetch(`${setup.address}?${query}`, { redirect: "manual" }).catch(() => null);
  // The login has ended. The address holds the conditions, and is where logging in leads back to.
  if (response?.type === "opaqueredirect") return location.reload();
  const answer = await response?.json().catch(() => null);
  if (query !== latest) return;
  if (!answer) return tell(say("offline"));
  // The server's own templates, which escape all that was typed.
  byId("result").innerHTML = answer.result;
  byId("budget").innerHTML = answer.budget;
  sheet.review = { shown: {}, leftOut: [], findings: answer.findings };
  form.refresh();
  listFindings(byId("finding-list"), form);
  document.body.classList.remove("outdated");
}

calculate();
