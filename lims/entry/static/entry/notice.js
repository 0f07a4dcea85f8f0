import { byId } from "./dom.js";

const SHOWN_MS = 9000;
let timer;

/** A passing word on what a paste or a button did. */
export function tell(text) {
  const notice = Object.assign(byId("notice"), { textContent: text, hidden: false });
  clearTimeout(timer);
  timer = setTimeout(() => (notice.hidden = true), SHOWN_MS);
}
