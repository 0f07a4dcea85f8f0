// A block of cells from Excel or WPS. It goes in whole or not at all.

import { say } from "./dom.js";
import { fixedGrid, shownIn } from "./keys.js";
import { isNumber, isNumeric, join, nodeAt, parentOf, stored } from "./values.js";

// A cell is quoted when it holds a tab, a line break or a quote, which is then doubled.
const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n)/gy;

export function readBlock(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of `${text.replace(/\r\n?/g, "\n")}\n`.matchAll(CELL)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (end === "\n") rows.push([]);
  }
  while (rows.length && !rows.at(-1).some(Boolean)) rows.pop();
  while (rows.length && rows.every((row) => !row.at(-1)) && rows[0].length > 1) rows.forEach((row) => row.pop());
  return rows;
}

const lastKey = (path) => path.split(".").at(-1);
const isEntry = (path) => /\.\d+$/.test(path);

/** The path of the entry `count` places after the one at `path`, where the list has room. */
function later(form, path, count) {
  const index = Number(lastKey(path)) + count;
  return index < nodeAt(form.root, parentOf(path))?.most ? join(parentOf(path), index) : null;
}

/** Returns (row, column) → the path that takes that cell, or nothing where there is no room. */
function placer(form, control, rows) {
  const path = control.name;
  const width = Math.max(...rows.map((row) => row.length));
  const grid = fixedGrid(control);
  if (grid) return (row, column) => grid.rows[grid.row + row]?.[grid.column + column]?.name;
  const line = control.closest(".grid tr");
  if (line) {
    const names = shownIn(line).map((cell) => lastKey(cell.name));
    const columns = names.slice(names.indexOf(lastKey(path)));
    return (row, column) => {
      const at = later(form, parentOf(path), row);
      return at && columns[column] && join(at, columns[column]);
    };
  }
  if (control.closest(".series")) {
    const card = parentOf(parentOf(path));
    const isLinePerCard = rows.length > 1 && width > 1 && isEntry(card);
    if (!isLinePerCard) return (row, column) => later(form, path, row * width + column);
    return (row, column) => {
      const at = later(form, card, row);
      return at && later(form, at + path.slice(card.length), column);
    };
  }
  const group = control.closest(".fields");
  const siblings = shownIn(group, ":scope > .field > .cell");
  const onward = siblings.includes(control) ? siblings.slice(siblings.indexOf(control)).map(({ name }) => name) : [];
  const card = parentOf(path);
  if (!isEntry(card)) return (row, column) => (rows.length === 1 || width === 1) && onward[row + column];
  // A line for each card: its single fields, and then its list of readings.
  const [series] = shownIn(group, ":scope > .field > .series .cell");
  return (row, column) => {
    const at = later(form, card, row);
    const inFirst = onward[column] ?? (series && later(form, series.name, column - onward.length));
    return at && inFirst && at + inFirst.slice(card.length);
  };
}

function startsWithHeadings(form, control, [first, second]) {
  const isWord = (cell) => /\p{L}/u.test(cell) && !/^[-+.]?\d/.test(cell);
  return isNumeric(form.nodes.get(control)) && second && isNumber(second[0]) && first.every(isWord);
}

function pasteBlock(form, control, block) {
  const skipsHeadings = startsWithHeadings(form, control, block);
  const rows = skipsHeadings ? block.slice(1) : block;
  const place = placer(form, control, rows);
  const cells = rows.flatMap((row, r) => row.map((text, c) => [place(r, c), text]));
  if (cells.some(([path]) => !path)) {
    return form.tell(say("pasteTooLarge", { rows: rows.length, columns: rows[0].length }));
  }
  form.sheet.commit(cells.map(([path, text]) => [path, stored(nodeAt(form.root, path), text)]));
  form.tell(`${say("pasted", { count: cells.length })} ${skipsHeadings ? say("headingSkipped") : ""}`);
}

export function listenToPaste(form) {
  // On the document, because a paste while a list has the focus is not aimed at that list.
  document.addEventListener("paste", (event) => {
    const control = document.activeElement;
    if (!form.nodes.has(control) || control.matches("textarea, .aside")) return;
    const text = event.clipboardData.getData("text/plain");
    const block = /[\t\r\n]/.test(text) ? readBlock(text) : [];
    if (!block.length) return;
    event.preventDefault();
    if (block.flat().length > 1) pasteBlock(form, control, block);
    else form.sheet.commit([[control.name, stored(form.nodes.get(control), block[0][0])]]);
  });
}
