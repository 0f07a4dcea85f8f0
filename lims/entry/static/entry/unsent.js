// On the job's page: warn while this browser holds something that the record does not.

import { Outbox } from "./outbox.js";

const warning = document.getElementById("unsent-here");
const outboxes = ["change", "typing", "photograph"].map((kind) => new Outbox(`${warning.dataset.storageKey}${kind}.`, show));

function show() {
  warning.hidden = !outboxes.some((outbox) => outbox.all().length);
}

show();
