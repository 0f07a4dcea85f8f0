import datetime

from lims.audit.services import save_entry
from lims.demo.builder import DemoLab
from lims.issued.models import Certificate
from lims.jobs.models import Job
from lims.orders import services
from lims.orders.models import Order, OrderItem


def populate(lab: DemoLab) -> None:
    reception, client = lab.users["reception"], lab.client()
    certificates = Certificate.objects.filter(client=client).select_related("job")
    *older, newest = [each.job for each in certificates.order_by("calibrated_on")][-3:]
    for job in older:
        order = _order_around(lab, job)
        services.record_return(reception, order, order.items.all(), lab.today, "快递 Courier")
    _order_around(lab, newest)

    values = {
        "contact": client.contacts.first(),
        "due_on": lab.today + datetime.timedelta(days=10),
        "decision_rule": "jjf-1094",
        "agreed_interval_months": 12,
        "condition": "完好 Intact",
        "accessories": "法兰垫片 Gaskets",
    }
    instruments = [lab.instrument(client=client) for _ in range(3)]
    order = services.receive_order(reception, client, instruments, values)
    services.assign_jobs(reception, order, order.items.all()[:2], lab.users["calibrator"])


def _order_around(lab: DemoLab, job: Job) -> Order:
    """For a job that is already issued, since issuing another would slow the first start."""
    reception = lab.users["reception"]
    terms = {name: getattr(job, name) for name in services.TERMS}
    order = save_entry(reception, Order(number=services.take_number(), client=job.client), terms)
    item = OrderItem(order=order, instrument=job.instrument, job=job)
    item.amendment = job.amendments.exclude(state="cancelled").first()
    save_entry(reception, item, {"condition": "完好 Intact"})
    return order
