// Elements and words. Text only ever enters the page as text.

export const byId = (id) => document.getElementById(id);
export const setup = JSON.parse(byId("setup")?.textContent ?? "{}");

/** make("td.number", {title: "…"}, child, …). A name with a hyphen is an attribute. */
export function make(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function button(classes, label, onclick) {
  return make(`button.btn.${classes}`, { type: "button", onclick }, label);
}

export function say(word, values = {}) {
  return setup.words[word].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** The engine writes q_max for a subscript. */
export function notated(label) {
  const parts = label.split(/_([A-Za-z0-9]{1,4})\b/);
  return parts.map((part, index) => (index % 2 ? make("sub", {}, part) : part));
}

const drawn = new WeakMap();

/** Redraw only when `facts` change, so that nothing is replaced under a finger or the focus. */
export function redraw(element, facts, children) {
  const key = JSON.stringify(facts);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  element.replaceChildren(...children().flat().filter(Boolean));
}
