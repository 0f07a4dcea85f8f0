"""What the tests of orders, the dashboard and the scope share."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from lims.jobs.readings import Source, replace_record
from lims.jobs.services import update_job
from lims.orders.services import receive_order


def receive(lab, count=1, **values):
    instruments = [lab.instrument() for _ in range(count)]
    return receive_order(lab.users["reception"], lab.client(), instruments, values)


def calibrate(lab, job, until):
    """Take a job that an order opened to a state."""
    calibrator = lab.users["calibrator"]
    job = update_job(calibrator, job, {"calibrated_on": lab.today, "place": "Bench 1"})
    draft = lab.with_standards(job.declaration.example())
    return lab.advance(replace_record(calibrator, job, draft, Source.TYPED), until)


def queries_of(client, address):
    with CaptureQueriesContext(connection) as captured:
        assert client.get(address).status_code == 200
    return len(captured)
