from collections.abc import Iterable

from django.core.files.storage import default_storage
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.saving import current
from lims.handover import notices
from lims.handover.lines import all_valid, lines_of
from lims.handover.models import Pack
from lims.handover.tasks import make_pack
from lims.orders.models import Order, OrderItem
from lims.portal.downloads import MOST_CERTIFICATES

PACKED = Action("order.certificates_packed", _("Certificates put together for handing over"))
TOLD = Action("order.client_told", _("Client told of the certificates so far"))


def request_packs(actor: User, order: Order, items: Iterable[OrderItem], kind: str) -> list[Pack]:
    """Of the valid certificates of these items: one file, or several for a very large order."""
    require(actor, Permission.EDIT)
    ticked = {item.pk for item in items}
    with writing():
        order = current(order)
        found = [each.certificate for each in lines_of(order) if each.item.pk in ticked]
        certificates = sorted(filter(None, found), key=str)
        if not certificates:
            raise Invalid(_("None of the ticked instruments has a valid certificate."))
        packs = []
        for start in range(0, len(certificates), MOST_CERTIFICATES):
            ids = [each.pk for each in certificates[start : start + MOST_CERTIFICATES]]
            # A second click waits for the first one's file.
            unmade = order.packs.filter(kind=kind, path="")
            twin = next((each for each in unmade if each.certificate_ids == ids), None)
            packs.append(twin or Pack.objects.create(order=order, kind=kind, certificate_ids=ids))
            make_pack.enqueue(pack_id=packs[-1].pk)
        PACKED.record(actor, order, kind=kind, certificates=list(map(str, certificates)))
    return packs


def why_unusable(pack: Pack) -> str:
    if not all_valid(pack.order, pack.certificate_ids):
        return str(_("A certificate in it is no longer valid. Make the file again."))
    if pack.path and not default_storage.exists(pack.path):
        return str(_("This file is no longer kept. Make it again."))
    return ""


def tell_client_now(actor: User, order: Order) -> None:
    require(actor, Permission.EDIT)
    with writing():
        order = current(order)
        if not order.untold.exists():
            raise Refusal(_("No certificate waits for its message."))
        notices.tell_client(order)
        TOLD.record(actor, order)
