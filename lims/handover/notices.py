"""One message to the client for an order's certificates, and never none.

It goes when the order's last job closes. If that takes too long, it goes without the stragglers.
"""

import datetime

from django.utils import timezone

from lims.clients.access import has_access
from lims.core.locking import writing
from lims.handover.lines import valid_for
from lims.handover.models import Untold
from lims.issued.models import Certificate
from lims.jobs.models import OPEN_STATES
from lims.orders.models import Order, OrderItem
from lims.portal.naming import instrument_on
from lims.portal.receivers import tell_of
from lims.recalls.mail import recipients_of, send_to_contact

LONGEST_WAIT = datetime.timedelta(days=14)
_ALONE = "portal/mail/issued.txt"


def note_issue(certificate: Certificate) -> None:
    """An amendment is no part of this: it voids a certificate, which cannot wait."""
    item = OrderItem.objects.filter(job=certificate.job_id).select_related("order").first()
    if item is None or item.order.client_id != certificate.job.client_id:
        tell_of(certificate, _ALONE)
    else:
        Untold.objects.create(certificate=certificate, order=item.order)
    if item:
        tell_if_finished(item.order)


def tell_if_finished(order: Order) -> None:
    if not order.items.filter(job__state__in=OPEN_STATES).exists():
        tell_client(order)


def tell_overdue() -> None:
    waiting = Untold.objects.filter(certificate__issued_at__lt=timezone.now() - LONGEST_WAIT)
    for order in Order.objects.filter(pk__in=waiting.values("order")):
        tell_client(order)


def tell_client(order: Order) -> None:
    """Those withdrawn or replaced meanwhile have had messages of their own."""
    with writing():
        untold = valid_for(order).filter(pk__in=order.untold.values("certificate"))
        certificates = list(untold.for_lists().order_by("number"))
        order.untold.all().delete()
        if len(certificates) == 1:
            tell_of(certificates[0], _ALONE)
        elif certificates:
            facts = {
                "order": order,
                "issued": [(each, instrument_on(each, order.client_id)) for each in certificates],
                "to_follow": order.items.filter(job__state__in=OPEN_STATES).count(),
            }
            for contact in recipients_of(order.client):
                context = {**facts, "has_portal": has_access(contact)}
                send_to_contact(contact, "handover/mail/order.txt", context, about=order)
