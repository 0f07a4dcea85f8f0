// The entry form with no job behind it: each change is calculated, and nothing is saved.

import { byId, say, setup } from "../entry/dom.js";
import { listFindings } from "../entry/findings.js";
import { Form } from "../entry/form.js";
import { tell } from "../entry/notice.js";
import { scratchSheet } from "../entry/scratch.js";

const PAUSE_MS = 400;
let [timer, latest] = [null, null];

const sheet = scratchSheet(setup.values, (isTyping) => changed(isTyping ? PAUSE_MS : 0));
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
