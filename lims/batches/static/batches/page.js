// The entry page of a batch: a job's page, with a grid of the meters among its sections.

import { setup } from "../entry/dom.js";
import { Figures } from "./figures.js";
import { drawGrid } from "./grid.js";

const WRITING_POLL_MS = 1500;

const meters = setup.form.children.find(({ name }) => name === "meters");
meters.draw = (form) => drawGrid(form, meters);
const { form, sheet, sync } = await import("../entry/page.js");
new Figures(form, sheet, sync);

let timer;
sheet.addEventListener("change", () => {
  if (sheet.record.waiting) timer ??= setTimeout(() => ((timer = undefined), sync.run()), WRITING_POLL_MS);
});
