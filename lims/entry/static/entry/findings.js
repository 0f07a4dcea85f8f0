// The list of all findings, each leading to its field.

import { make, redraw, say } from "./dom.js";

const TONES = { error: "danger", outside: "danger", doubt: "warning", deviation: "warning", missing: "light", confirmed: "secondary", note: "secondary" };

// The page's own remarks have only a severity.
export const kindOf = (finding) => finding.kind ?? finding.severity;

export function listFindings(element, form) {
  const { findings } = form.review;
  const draw = (finding) => {
    const { path, where, text, clause } = finding;
    const link = where && make("button.link", { type: "button", onclick: () => form.reveal(path) }, where);
    const source = clause && make("span.text-secondary.text-nowrap", {}, ` § ${clause}`);
    const badge = kindOf(finding) in TONES && make(`span.badge.text-bg-${TONES[kindOf(finding)]}`, {}, say(kindOf(finding)));
    return make("li", {}, badge, make("span", {}, link, " ", text, source));
  };
  const ofKind = (kind) => findings.filter((finding) => kindOf(finding) === kind);
  const unrecorded = ofKind("unrecorded");
  const folded = () => make("li", {}, make("details", {}, make("summary.text-secondary", {}, say("unrecorded", { count: unrecorded.length })), make("ul.finding-list", {}, unrecorded.map(draw))));
  redraw(element, findings, () => [...Object.keys(TONES).flatMap(ofKind).map(draw), ...(unrecorded.length ? [folded()] : [])]);
}
