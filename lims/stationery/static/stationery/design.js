// Places fields on a form's blank pages. The layout, in millimetres, lives in a hidden input.
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const page = JSON.parse(one("#setup").textContent);
const stored = one("[name=layout]");
const layout = JSON.parse(stored.value);
const boxes = new Map();
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
let chosen = null;
let saved = JSON.stringify(layout);

const within = (value, low, high) => Math.round(Math.min(Math.max(value || 0, low), high) * 10) / 10;

function position(element, { x, y, width, height }) {
  const across = (length) => `${(100 * length) / page.width}%`;
  const down = (length) => `${(100 * length) / page.height}%`;
  Object.assign(element.style, { left: across(x), top: down(y), width: across(width), height: down(height) });
}

function show() {
  for (const [place, box] of boxes) {
    position(box, place);
    box.style.textAlign = place.align === "spread" ? "center" : place.align;
    box.classList.toggle("chosen", place === chosen);
  }
  const { top, right, bottom, left } = layout.margins;
  position(one(".flow"), { x: left, y: top, width: page.width - left - right, height: page.height - top - bottom });
  for (const button of all("[data-required]")) {
    const item = button.dataset.add;
    const sheet = button.closest("[data-sheet]").dataset.sheet;
    const isPlaced = layout.placements.some((each) => each.item === item && each.sheet === sheet);
    button.classList.toggle("missing", !isPlaced && !layout.preprinted.includes(item));
  }
  const heading = one("#chosen h2");
  one("#chosen").disabled = !chosen;
  heading.textContent = chosen ? page.items[chosen.item].label : heading.dataset.none;
  one("[value=spread]").disabled = !(chosen && page.items[chosen.item].spreads);
  for (const input of all("#chosen [name]")) input.value = chosen ? chosen[input.name] : "";
  for (const input of all("#margins input")) input.value = layout.margins[input.name];
  stored.value = JSON.stringify(layout);
}

function change(place, values) {
  const [narrowest, lowest] = page.items[place.item].least;
  Object.assign(place, values);
  place.width = within(place.width, narrowest, page.width);
  place.height = within(place.height, lowest, page.height);
  place.x = within(place.x, 0, page.width - place.width);
  place.y = within(place.y, 0, page.height - place.height);
  place.size = within(place.size, 6, 48);
  show();
}

function shift(place, from, dx, dy, resizes) {
  change(place, resizes ? { width: from.width + dx, height: from.height + dy } : { x: from.x + dx, y: from.y + dy });
}

function remove(place) {
  boxes.get(place).remove();
  boxes.delete(place);
  layout.placements = [...boxes.keys()];
  chosen = null;
  show();
  one(`[data-sheet=${place.sheet}] [data-add=${place.item}]`).focus({ preventScroll: true });
}

function draw(place) {
  const box = Object.assign(document.createElement("button"), { type: "button", className: "placed" });
  const corner = Object.assign(document.createElement("span"), { className: "corner" });
  const paper = one(`[data-sheet=${place.sheet}] .paper`);
  box.dataset.item = place.item;
  box.append(page.items[place.item].label, corner);
  box.addEventListener("focus", () => {
    chosen = place;
    show();
  });
  box.addEventListener("pointerdown", (start) => {
    const from = { ...place };
    const scale = page.width / paper.clientWidth;
    box.focus({ preventScroll: true });
    box.setPointerCapture(start.pointerId);
    box.onpointermove = (now) =>
      shift(place, from, (now.pageX - start.pageX) * scale, (now.pageY - start.pageY) * scale, start.target === corner);
    box.onlostpointercapture = () => (box.onpointermove = null);
  });
  box.addEventListener("keydown", (event) => {
    const step = event.ctrlKey ? 0.2 : 1;
    const arrow = ARROWS[event.key];
    if (arrow) shift(place, place, arrow[0] * step, arrow[1] * step, event.shiftKey);
    else if (event.key === "Delete" || event.key === "Backspace") remove(place);
    else return;
    event.preventDefault();
  });
  paper.append(box);
  boxes.set(place, box);
  return box;
}

for (const button of all("[data-add]")) {
  button.addEventListener("click", () => {
    const item = button.dataset.add;
    const sheet = button.closest("[data-sheet]").dataset.sheet;
    const [width, height] = page.items[item].usual;
    // Fields are mostly added down the page, so each starts under the last.
    const last = layout.placements.findLast((each) => each.sheet === sheet);
    const place = { item, sheet, width, height, size: last?.size ?? 11, align: "left" };
    layout.placements.push(place);
    const box = draw(place);
    change(place, last ? { x: last.x, y: last.y + last.height + 2 } : { x: 60, y: 12 });
    box.focus();
  });
}
one("#remove").addEventListener("click", () => remove(chosen));
one("#chosen").addEventListener("change", ({ target }) => {
  change(chosen, { [target.name]: target.type === "number" ? target.valueAsNumber : target.value });
});
one("#margins").addEventListener("change", ({ target }) => {
  layout.margins[target.name] = within(target.valueAsNumber, 0, 120);
  show();
});
for (const input of all("#preprinted input")) input.checked = layout.preprinted.includes(input.value);
one("#preprinted").addEventListener("change", () => {
  layout.preprinted = all("#preprinted :checked").map((input) => input.value);
  show();
});
one("#design").addEventListener("submit", () => (saved = stored.value));
addEventListener("beforeunload", (event) => stored.value !== saved && event.preventDefault());
layout.placements.forEach(draw);
show();
