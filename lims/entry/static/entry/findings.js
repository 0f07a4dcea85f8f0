// The list of all findings, each leading to its field.

import { make, redraw, say } from "./dom.js";

const TONES = { error: "danger", doubt: "warning", deviation: "warning", missing: "light", confirmed: "secondary", note: "secondary" };

export function kindOf({ code, severity, confirm, confirmed }) {
  if (confirm) return confirmed ? "confirmed" : "doubt";
  return code === "missing" ? "missing" : severity;
}

export function listFindings(element, form) {
  const { findings } = form.review;
  const draw = (finding) => {
    const { path, where, text, clause } = finding;
    const link = where && make("button.link", { type: "button", onclick: () => form.reveal(path) }, where);
    const source = clause && make("span.text-secondary.text-nowrap", {}, ` § ${clause}`);
    const badge = make(`span.badge.text-bg-${TONES[kindOf(finding)]}`, {}, say(kindOf(finding)));
    return make("li", {}, badge, make("span", {}, link, " ", text, source));
  };
  const ofKind = (kind) => findings.filter((finding) => kindOf(finding) === kind);
  redraw(element, findings, () => Object.keys(TONES).flatMap(ofKind).map(draw));
}
