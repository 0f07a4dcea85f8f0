// Sections and groups of fields, and which part of the form draws each kind of node.

import { make, notated, say } from "./dom.js";
import { accuracy, field } from "./fields.js";
import { addButton, growing, pair, series, table } from "./lists.js";
import { isScalar, join } from "./values.js";

const isBlock = (node) => node.kind === "group" || (node.item && !isScalar(node.item));

/** A panel for each group or table, and one for each stretch of single fields between them. */
export function sections(form) {
  const panels = [];
  let loose = null;
  for (const node of form.root.children) {
    const element = part(form, node, node.name, 2);
    if (isBlock(node) || node.item) {
      panels.push(isBlock(node) ? element : make("section", {}, make("div.fields", {}, element)));
      panels.at(-1).dataset.section = node.label;
      loose = null;
    } else {
      if (!loose) panels.push(make("section", {}, (loose = make("div.fields"))));
      loose.append(element);
    }
  }
  for (const panel of panels) panel.classList.add("panel");
  return panels;
}

function part(form, node, path, level) {
  const element = draw(form, node, path, level);
  if (node.when) form.updates.push(() => (element.hidden = !form.applies(node, path)));
  return element;
}

function draw(form, node, path, level) {
  if (node.draw) return block(form, node, path, level, node.draw(form));
  if (node.kind === "accuracy") return accuracy(form, node, path);
  if (node.kind === "group") return block(form, node, path, level, fields(form, node, path, level));
  if (!node.item) return field(form, node, path);
  if (isScalar(node.item)) return node.most === 2 ? pair(form, node, path) : series(form, node, path);
  const isTable = node.item.children?.every(isScalar);
  return block(form, node, path, level, isTable ? table(form, node, path) : cards(form, node, path, level));
}

function fields(form, node, path, level) {
  return make("div.fields", {}, node.children.map((child) => part(form, child, join(path, child.name), level + 1)));
}

/** An optional group stays folded until it is opened, or holds something. */
function block(form, node, path, level, body) {
  const folds = node.folded && !node.when;
  const element = make(folds ? "details.block" : "section.block");
  const title = make(`h${Math.min(level, 6)}`, {}, notated(node.label), folds && make("small", {}, say("optional")));
  const head = make(folds ? "summary.block-head" : "div.block-head", {}, title, form.figures(path));
  const help = node.help ? [make("p.form-text", {}, node.help)] : [];
  element.append(head, ...help, body, form.anchor(path, element));
  let wasWanted = false;
  form.updates.push(() => {
    const isWanted = form.isFilled(path) || form.faulty.has(path);
    if (folds && isWanted && !wasWanted) element.open = true;
    wasWanted = isWanted;
    // Inside a card, a table with no rows is only its button.
    element.classList.toggle("unused", Boolean(node.item) && /\.\d/.test(path) && !form.anchors.has(join(path, 0)));
  });
  return element;
}

// The first card explains the fields for all.
const withoutHelp = (node) => ({ ...node, help: "", children: node.children?.map(withoutHelp), item: node.item && withoutHelp(node.item) });

/** A list whose entries hold lists of their own, as a point holds its runs. */
function cards(form, node, path, level) {
  const holder = make(node.item.children.filter(isScalar).length === 1 ? "div.cards.one-field" : "div.cards");
  growing(form, node, path, (at, index) => {
    const card = { ...(index ? withoutHelp(node.item) : node.item), label: `${node.item.label} ${index + 1}`, help: "" };
    holder.append(draw(form, card, at, level + 1));
  });
  return make("div", {}, holder, addButton(form, node, path));
}
