"""python -m benchmarks._scale.batch: times a small and a large batch, and prints JSON."""

import json
import time
from typing import Any

from benchmarks._scale.steps import logged_in  # It sets Django up.

# isort: split
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from benchmarks.measuring import best_of_each
from lims.core.models import Work
from lims.demo.builder import DemoLab
from lims.demo.parts.batches import gas_batch
from lims.jobs.models import State
from lims.jobs.signing import record_signature
from lims.jobs.workflow import Step
from lims.review import digests

SIZES = (20, 200)


def page(username: str, addresses: list[str], *, is_first_view: bool = False) -> dict[str, Any]:
    client, queries = logged_in(username), {}

    def view(address: str) -> None:
        if is_first_view:
            digests._KEPT.clear()
        with CaptureQueriesContext(connection) as counted:
            if (status := client.get(address).status_code) != 200:
                raise SystemExit(f"{address} answered {status}")
        queries[address] = len(counted)

    views: list[Any] = [lambda address=each: view(address) for each in addresses]
    return {"seconds": best_of_each(*views, repeats=3), "queries": list(queries.values())}


def measure() -> dict[str, Any]:
    call_command("migrate", verbosity=0)
    lab = DemoLab()
    batches = [gas_batch(lab, size) for size in SIZES]
    Work.objects.all().delete()

    def of(route: str) -> list[str]:
        return [reverse(route, args=[each.pk]) for each in batches]

    pages = {"Batch": page("calibrator", of("batches:detail"))}
    for job in (job for batch in batches for job in batch.jobs):
        lab.advance(job, State.CALIBRATED)
    pages["Review, first view"] = page("verifier", of("review:batch"), is_first_view=True)
    pages["Review"] = page("verifier", of("review:batch"))
    signatures = []
    for job in batches[-1].jobs:
        start = time.perf_counter()
        record_signature(lab.users["verifier"], job, Step.VERIFY, str(job.signed_content_id))
        signatures.append(time.perf_counter() - start)
    return {"pages": pages, "signatures": signatures}


if __name__ == "__main__":
    print(json.dumps(measure()))
