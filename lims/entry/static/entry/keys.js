// Typing, and moving about as in a spreadsheet.

import { byId } from "./dom.js";
import { join, parentOf } from "./values.js";

const isShown = (element) => element.offsetParent && !element.closest("details:not([open]), .invisible");
export const shownIn = (element, selector = ".cell:not(.aside)") => [...element.querySelectorAll(selector)].filter(isShown);

function go(target) {
  target?.focus();
  target?.select?.();
}

function neighbour(form, from, step, selector = ".cell:not(.aside)") {
  const all = [...form.element.querySelectorAll(`${selector}, .aside`)];
  const onward = step > 0 ? all.slice(all.indexOf(from) + 1) : all.slice(0, all.indexOf(from)).reverse();
  return onward.find((each) => each.matches(selector) && isShown(each));
}

/** The nearest control on the line above or below, as the page is laid out now. */
function vertical(form, from, step) {
  const here = from.getBoundingClientRect();
  let best = null;
  for (let each = from; (each = neighbour(form, each, step)); ) {
    const box = each.getBoundingClientRect();
    if ((box.top - here.top) * step < here.height / 2) continue;
    if (best && Math.abs(box.top - best.top) > here.height / 2) break;
    const offset = Math.abs(box.left - here.left);
    if (!best || offset < best.offset) best = { each, offset, top: box.top };
  }
  return best?.each;
}

/** The cells of a grid whose rows are given, as a batch's meters are, and where `control` is. */
export function fixedGrid(control) {
  const rows = [...(control.closest(".grid.fixed")?.querySelectorAll("tr[data-path]") ?? [])].map((line) => [...line.querySelectorAll(".cell")]);
  const row = rows.findIndex((cells) => cells.includes(control));
  return row >= 0 && { rows, row, column: rows[row].indexOf(control) };
}

/** Enter in the last row adds another, unless that row is empty: then it leaves the list. */
function below(form, from, column) {
  const grid = fixedGrid(from);
  // After the last meter comes the first, in the next column.
  if (grid) return grid.rows[grid.row + 1]?.[column ?? grid.column] ?? grid.rows[0][grid.column + 1];
  const line = from.closest(".grid tr, .series:not(.pair) > span");
  if (!line?.dataset.path) return neighbour(form, from, 1);
  const { path } = line.dataset;
  const index = Number(path.split(".").at(-1)) + 1;
  if (form.isFilled(path)) {
    form.growers.get(parentOf(path))(index + 1);
    form.refresh();
  }
  const next = form.anchors.get(join(parentOf(path), index))?.element;
  return next ? shownIn(next)[column ?? shownIn(line).indexOf(from)] : neighbour(form, shownIn(line).at(-1), 1);
}

function caretLeaves(control, step) {
  const { selectionStart: start, selectionEnd: end, value } = control;
  if (typeof start !== "number" || (start === 0 && end === value.length)) return true;
  return start === end && start === (step > 0 ? value.length : 0);
}

export function listenToKeys(form) {
  const { element, sheet } = form;
  // After Tab, Tab, Enter the next run starts under the cell where this one began.
  let runStart = null;
  let isKeyDown = false;

  function across(control) {
    const line = control.closest(".grid tr");
    if (line && runStart?.line !== line) runStart = { line, column: shownIn(line).indexOf(control) };
  }

  function down(control) {
    form.commit(control);
    go(below(form, control, runStart?.line.contains(control) ? runStart.column : undefined));
    runStart = null;
  }

  function arrow(event, control) {
    const step = event.key === "ArrowDown" || event.key === "ArrowRight" ? 1 : -1;
    const sideways = event.key === "ArrowLeft" || event.key === "ArrowRight";
    if (control.type === "date" || event.shiftKey || (sideways && !caretLeaves(control, step))) return false;
    runStart = null;
    go(sideways ? neighbour(form, control, step, ".cell:not(.aside), .row-action") : vertical(form, control, step));
    return true;
  }

  /** Returns whether the key was used up. */
  function press(event, control) {
    if (event.key === "Escape") {
      sheet.abandon(control.name);
      control.select?.();
    } else if (event.key === "Tab" && !event.shiftKey) across(control);
    if (control.tagName === "TEXTAREA") return false;
    if (event.key.startsWith("Arrow")) return arrow(event, control);
    if (event.key === "F2" && control.type === "text") control.setSelectionRange(control.value.length, control.value.length);
    if (event.key !== "Enter" || control.tagName === "BUTTON") return false;
    if (event.shiftKey) go(vertical(form, control, -1));
    else down(control);
    return true;
  }

  element.addEventListener("keydown", (event) => {
    isKeyDown = true;
    setTimeout(() => (isKeyDown = false));
    // An input method uses Enter and the arrows to choose its characters. Safari reports only 229.
    if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.altKey || event.metaKey) return;
    if (event.target.matches(".cell, .row-action") && press(event, event.target)) event.preventDefault();
  });
  element.addEventListener("pointerdown", () => (runStart = null));
  element.addEventListener("input", ({ target }) => {
    if (!form.nodes.has(target)) return;
    sheet.type(target.name, target.value);
    // A pick from a list or a calendar is finished at once; one made by typing may not be.
    if (target.matches("select, [type=date]") && !isKeyDown) form.commit(target);
  });
  element.addEventListener("focusout", ({ target }) => {
    // A glance at the rig's window does not finish a number.
    if (form.nodes.has(target) && document.hasFocus()) form.commit(target);
  });

  listenToTouchKeys({
    sign: (control) => retype(control, (text) => (text.startsWith("-") ? text.slice(1) : `-${text}`)),
    exponent: (control) => retype(control, (text) => `${text}e-`),
    across(control) {
      across(control);
      go(neighbour(form, control, 1));
    },
    down,
  });
}

function retype(control, change) {
  if (!control.matches(".number")) return;
  control.value = change(control.value);
  control.dispatchEvent(new Event("input", { bubbles: true }));
}

/** A tablet's number pad may have no minus, no e, no Tab and no Enter. */
function listenToTouchKeys(actions) {
  const keys = byId("touch-keys");
  // Pressing one must not take the focus, or the pad would close.
  keys.addEventListener("mousedown", (event) => event.preventDefault());
  keys.addEventListener("click", ({ target }) => {
    if (document.activeElement.matches(".cell")) actions[target.dataset.key]?.(document.activeElement);
  });
}
