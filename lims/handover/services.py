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
from lims.handover.lines import all_valid, externals_for, lines_of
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
        theirs = externals_for(order).filter(job__order_item__in=order.items.filter(pk__in=ticked))
        externals = list(theirs.order_by("pk")) if kind == Pack.Kind.SEALED else []
        if not certificates and not externals:
            raise Invalid(_("None of the ticked instruments has a valid certificate."))
        packs = []
        for start in range(0, max(len(certificates), len(externals)), MOST_CERTIFICATES):
            part = slice(start, start + MOST_CERTIFICATES)
            ids = {
                "certificate_ids": [each.pk for each in certificates[part]],
                "external_ids": [each.pk for each in externals[part]],
            }
            # A second click waits for the first one's file.
            twin = order.packs.filter(kind=kind, path="", **ids).first()
            packs.append(twin or Pack.objects.create(order=order, kind=kind, **ids))
            make_pack.enqueue(pack_id=packs[-1].pk)
        PACKED.record(actor, order, kind=kind, certificates=[*map(str, certificates + externals)])
    return packs


def why_unusable(pack: Pack) -> str:
    if not all_valid(pack):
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
