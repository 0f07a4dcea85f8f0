// A model's nameplate and points, in the entry form's fields. They are sent in one hidden field.

import { byId, setup } from "../entry/dom.js";
import { Form } from "../entry/form.js";
import { tell } from "../entry/notice.js";
import { scratchSheet } from "../entry/scratch.js";

const field = byId("id_nameplate");
const sheet = scratchSheet(JSON.parse(field.value || "{}") ?? {}, () => {
  form.refresh();
  field.value = JSON.stringify(Object.fromEntries(sheet.values()));
});
const form = new Form(byId("form"), setup.form, sheet, tell);
