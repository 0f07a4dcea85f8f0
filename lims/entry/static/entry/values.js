// Paths into a declaration, and typed text in its stored form.

import { say } from "./dom.js";

export const BEFORE = "before_adjustment";
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$/;
const GROUPED = /^[+-]?\d{1,3}(,\d{3})+\.\d+$/;

export const join = (path, key) => (path ? `${path}.${key}` : String(key));
export const parentOf = (path) => path.slice(0, Math.max(0, path.lastIndexOf(".")));
export const isWithin = (path, part) => `${path}.`.startsWith(`${part}.`);
export const isNumeric = (node) => node.kind === "number" || node.kind === "integer";
export const isScalar = (node) => !node.children && !node.item;
export const isNumber = (text) => DECIMAL.test(plainNumber(text));

export function nodeAt(root, path) {
  const step = (node, key) => node?.item ?? node?.children?.find((child) => child.name === key);
  return path.split(".").reduce(step, root);
}

/** A path in words: "Point 1 › Run 3 › Differential pressure". */
export function locate(root, path) {
  const words = [];
  let node = root;
  for (const key of path.split(".")) {
    const child = nodeAt(node, key);
    if (!child) break;
    if (node.item) words[words.length - 1] = node.nameOf?.(key) ?? `${child.label} ${Number(key) + 1}`;
    else words.push(child.label);
    node = child;
  }
  return words.join(" › ");
}

export function choicesOf(node) {
  return node.kind === "boolean" ? [["true", say("yes")], ["false", say("no")]] : node.choices;
}

const halfWidth = (text) => text.replace(/[！-～]/g, (c) => String.fromCharCode(c.charCodeAt(0) - 0xfee0));

// 1,234 may be a thousand or a decimal comma, so it stays as typed and is reported.
function plainNumber(text) {
  const plain = halfWidth(text).replaceAll("。", ".").replaceAll("−", "-");
  return GROUPED.test(plain) ? plain.replaceAll(",", "") : plain;
}

function plainDate(text) {
  const parts = halfWidth(text).match(/^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?$/);
  return parts ? parts.slice(1).map((part) => part.padStart(2, "0")).join("-") : text;
}

/** No digit is ever added or dropped, and what is not understood is kept. */
export function stored(node, typed) {
  const text = typed.trim();
  if (isNumeric(node)) return plainNumber(text);
  if (node.kind === "date") return plainDate(text);
  const meant = (choice) => choice.some((each) => each.toLowerCase() === text.toLowerCase());
  return choicesOf(node)?.find(meant)?.[0] ?? text;
}
