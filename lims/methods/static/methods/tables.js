// A method's tables as cells. `changed(name, rows)` is called with a table's new rows.

import { button, make, say } from "../entry/dom.js";

export function drawTables(tables, changed) {
  return tables.length ? tables.map((each) => grid(each, changed)) : [make("p.empty", {}, say("noTables"))];
}

function grid({ name, title, heading, rows }, changed) {
  const tell = () => changed(name, [...body.rows].map(cellsOf).filter((cells) => cells.some(Boolean)));
  const cellsOf = (row) => [...row.querySelectorAll("input")].map((input) => input.value.trim());
  const cell = (value, column) =>
    make("td", {}, make("input.form-control.form-control-sm", { value, oninput: tell, "aria-label": heading[column] }));

  function line(cells) {
    const remove = button("btn-sm.btn-link", "✕", () => {
      row.remove();
      tell();
    });
    remove.ariaLabel = say("removeRow");
    const row = make("tr", {}, heading.map((_, column) => cell(cells[column] ?? "", column)), make("td", {}, remove));
    return row;
  }

  const body = make("tbody", {}, rows.map(line));
  const head = make("thead", {}, make("tr", {}, heading.map((each) => make("th", {}, each)), make("th")));
  const add = button("btn-sm.btn-outline-secondary.mb-3", say("addRow"), () => body.appendChild(line([])).querySelector("input").focus());
  return make("section", { "data-table": name }, make("h3", {}, title), make("div.table-responsive", {}, make("table.table.table-sm", {}, head, body)), add);
}
