// Where the job stands: saved or not, what the results wait for, and the list of sections.

import { byId, make, notated, redraw, say } from "./dom.js";
import { kindOf, listFindings } from "./findings.js";

const WORST_FIRST = ["error", "doubt", "deviation", "missing"];

export function showStatus(sheet, sync, photographs) {
  const typing = sheet.typing.all();
  const leftHalfTyped = typing.filter(({ path }) => path !== document.activeElement.name).length;
  const count = sheet.chains.size + leftHalfTyped + photographs.outbox.all().length;
  const trouble = ["offline", "failing", "signedOut"].includes(sync.link) && say(sync.link);
  const isFlowing = !trouble && !sheet.locked && !leftHalfTyped && !sheet.changes.some((change) => change.hold) && !photographs.outbox.all().some(({ why }) => why);
  let text = say(typing.length ? "typing" : "saved");
  if (count) text = isFlowing ? say("saving") : say("unsent", { count });
  const tone = !isFlowing && (count || trouble) ? "warning" : count || typing.length ? "secondary" : "success";
  const status = byId("status");
  status.className = `badge text-bg-${tone}`;
  redraw(status, [trouble, text], () => [trouble ? `${trouble} · ${text}` : text]);
  byId("kept").hidden = !sync.isKept;
  byId("signed-out").hidden = sync.link !== "signedOut";
  byId("fragile").hidden = !sheet.outbox.isFragile;
  // The figures are those of the server's record, which lacks what is unsent.
  document.body.classList.toggle("figures-stale", !isFlowing && sheet.changes.length > 0);
}

export function showOverview(form) {
  const { findings, waiting = [] } = form.review;
  listFindings(byId("finding-list"), form);
  byId("no-findings").hidden = findings.length > 0;
  const [first, ...others] = waiting;
  const text = first ? `${say("waiting", { where: first.where || first.text })} ${others.length ? say("more", { count: others.length }) : ""}` : "";
  Object.assign(byId("waiting"), { textContent: text, title: first?.text ?? "", onclick: () => form.reveal(first.path) });
  showSections(form);
}

function showSections(form) {
  const sections = [...document.querySelectorAll("[data-section]:not([hidden])")];
  const kinds = new Map(sections.map((section) => [section, new Set()]));
  for (const finding of form.review.findings) {
    kinds.get(form.anchorOf(finding.path)?.element.closest("[data-section]"))?.add(kindOf(finding));
  }
  const facts = sections.map((section) => [section.dataset.section, WORST_FIRST.find((kind) => kinds.get(section).has(kind))]);
  const link = ([label, kind], index) => {
    const onclick = () => Object.assign(sections[index], { open: true }).scrollIntoView();
    return make("button", { type: "button", onclick }, make("span", {}, notated(label)), kind && make(`i.${kind}`, { title: say(kind) }));
  };
  redraw(byId("sections"), facts, () => facts.map(link));
}
