"""Steps that the stories of wrong, former and duplicate clients share."""

from django.urls import reverse

from lims.core.saving import current
from lims.issued.services import amend_certificate
from lims.jobs.models import State
from lims.jobs.readings import Source, replace_record
from lims.jobs.services import update_job
from lims.orders.services import receive_order
from tests.lims.pages import OpenForm


def page(client, route, row, query=""):
    return OpenForm(client, reverse(route, args=[row.pk]) + query)


def opens(client, route, *args):
    return client.get(reverse(route, args=args)).status_code == 200


def received(lab, instruments, until=State.IN_PROGRESS, **values):
    """The order, with each of its jobs complete and taken to a state."""
    order = receive_order(lab.users["reception"], instruments[0].client, instruments, values)
    for item in order.items.all():
        calibrator, job = lab.users["calibrator"], item.job
        update_job(calibrator, job, {"calibrated_on": lab.today, "place": "Here"})
        draft = lab.with_standards(job.declaration.example())
        lab.advance(replace_record(calibrator, current(job), draft, Source.TYPED), until)
    return order


def amended(lab, job, **values):
    amendment = amend_certificate(lab.users["approver"], current(job).certificate, "Mistake")
    if values:
        update_job(lab.users["calibrator"], amendment, values)
    return lab.advance(amendment, State.ISSUED)
