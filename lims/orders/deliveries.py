"""A delivery: many instruments of one model, registered and received in one step."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _

from calibration.tables.serials import serial_key
from lims.accounts.models import User
from lims.audit.services import change_entries, create_entries
from lims.clients.models import Client
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.hashing import canonical_json, sha256
from lims.core.locking import writing
from lims.core.saving import current
from lims.instruments.models import Instrument, InstrumentModel
from lims.orders.models import Order
from lims.orders.services import jobs_in_hand, receive_order


class Fate(models.TextChoices):
    """What is wrong comes first."""

    FOREIGN = "foreign", _("Belong to another client")
    BUSY = "busy", _("Already in an open job")
    RETIRED = "retired", _("Retired")
    REPEAT = "repeat", _("Repeated, and received once")
    KNOWN = "known", _("Already registered")
    NEW = "new", _("New")


BLOCKING = (Fate.FOREIGN, Fate.BUSY, Fate.RETIRED)


@dataclass(frozen=True)
class Line:
    """`about` is the owner or the job that is in the way; `lookalike` is another instrument."""

    serial: str
    fate: Fate
    instrument: Instrument | None = None
    about: str = ""
    lookalike: Instrument | None = None


@dataclass(frozen=True)
class Delivery:
    client: Client
    model: InstrumentModel
    lines: list[Line]

    def of(self, *fates: Fate) -> list[Line]:
        return [line for line in self.lines if line.fate in fates]

    @property
    def receivable(self) -> list[Line]:
        return self.of(Fate.NEW, Fate.KNOWN)

    @property
    def blocked(self) -> list[Line]:
        return self.of(*BLOCKING)

    @property
    def lookalikes(self) -> list[Line]:
        return [line for line in self.lines if line.lookalike]

    @property
    def fingerprint(self) -> str:
        lines = [[e.serial, e.fate.value, e.instrument and e.instrument.pk] for e in self.lines]
        return sha256(canonical_json([self.client.pk, self.model.pk, lines]))


def plan_delivery(client: Client, model: InstrumentModel, serials: Sequence[str]) -> Delivery:
    """What receiving would do. Another maker's meter may have the same number, and is not it."""
    rows = Instrument.objects.select_related("client", "merged_into__client").defer("setup")
    alike = rows.annotate(upper=Upper("serial")).filter(
        models.Q(upper__in={each.upper() for each in serials}) | models.Q(serial__in=serials)
    )
    by_key: dict[str, list[Instrument]] = defaultdict(list)
    for each in alike.order_by("is_retired", "pk"):
        by_key[serial_key(each.serial)].append(each)
    survivors = [each.survivor.pk for found in by_key.values() for each in found]
    busy = dict(jobs_in_hand().filter(instrument__in=survivors).values_list("instrument", "number"))
    # A spreadsheet drops the zeros before a number.
    padded = rows.filter(client=client, model=model.model, serial__startswith="0", merged_into=None)
    has_numbers = any(map(str.isdecimal, serials))
    unpadded = {each.serial.lstrip("0"): each for each in padded} if has_numbers else {}
    lines, seen = [], Counter[object]()
    for serial in serials:
        found = by_key[serial_key(serial)]
        instrument = _meant(client, model, serial, found)
        seen[instrument or serial_key(serial)] += 1
        if seen[instrument or serial_key(serial)] > 1:
            lines.append(Line(serial, Fate.REPEAT))
        elif instrument:
            lines.append(_registered(client, serial, instrument, busy.get(instrument.pk, "")))
        else:
            own = [each for each in found if each.client_id == client.pk]
            lookalike = own[0] if own else unpadded.get(serial.lstrip("0"))
            lines.append(Line(serial, Fate.NEW, lookalike=lookalike))
    return Delivery(client, model, lines)


def _meant(
    client: Client, model: InstrumentModel, serial: str, found: list[Instrument]
) -> Instrument | None:
    def is_of_model(each: Instrument) -> bool:
        pairs = [(getattr(each, n), getattr(model, n)) for n in ("manufacturer", "model")]
        agree = [serial_key(one) == serial_key(other) for one, other in pairs]
        if all(agree) or each.catalogue_model_id == model.pk:
            return True
        # The client's own register may have left the make blank.
        may_be = all(same or not all(pair) for same, pair in zip(agree, pairs, strict=True))
        return may_be and each.client_id == client.pk and each.procedure in (model.procedure, "")

    def rank(each: Instrument) -> tuple[bool, ...]:
        make = each.manufacturer, each.model
        is_foreign = each.survivor.client_id != client.pk
        return is_foreign, make != (model.manufacturer, model.model), each.serial != serial

    best = min(filter(is_of_model, found), key=rank, default=None)
    return best and best.survivor


def _registered(client: Client, serial: str, instrument: Instrument, job: str) -> Line:
    if instrument.client_id != client.pk:
        return Line(serial, Fate.FOREIGN, instrument, str(instrument.client))
    if instrument.is_retired:
        return Line(serial, Fate.RETIRED, instrument)
    return Line(serial, Fate.BUSY if job else Fate.KNOWN, instrument, job)


def order_holding(delivery: Delivery) -> Order | None:
    """The order that is this very delivery, as after a double click."""
    ids = [line.instrument.pk for line in delivery.of(Fate.BUSY) if line.instrument]
    if delivery.receivable or not ids:
        return None
    jobs = jobs_in_hand().filter(instrument__in=ids)
    newest = Order.objects.filter(items__job__in=jobs).order_by("pk").last()
    is_same = newest and not newest.items.exclude(instrument__in=ids).exists()
    return newest if is_same else None


def receive_delivery(
    actor: User,
    client: Client,
    model: InstrumentModel,
    serials: Sequence[str],
    values: Mapping[str, Any],
    *,
    seen: str | None = None,
    leave_out_blocked: bool = False,
) -> Order:
    """All or nothing. `seen` is the fingerprint of the preview; `values` are `receive_order`'s."""
    require(actor, Permission.EDIT)
    with writing():
        client, model = current(client), current(model)
        if model.is_retired:
            raise Invalid(_("This model is out of use."), field="model")
        delivery = plan_delivery(client, model, serials)
        if seen is not None and seen != delivery.fingerprint:
            raise Refusal(_("Nothing is received yet. Check the preview, then receive."))
        if delivery.blocked and not (leave_out_blocked and delivery.receivable):
            names = ", ".join(line.serial for line in delivery.blocked[:10])
            more = " …" * (len(delivery.blocked) > 10)
            raise Invalid(_("These cannot be received: %s") % f"{names}{more}", field="serials")
        make = {"client": client, **model.for_instruments}
        new = [(Instrument(), {**make, "serial": line.serial}) for line in delivery.of(Fate.NEW)]
        created = iter(create_entries(actor, new))
        known = [line.instrument for line in delivery.of(Fate.KNOWN) if line.instrument]
        models.prefetch_related_objects(known, "catalogue_model")
        change_entries(actor, known, {"catalogue_model": model})
        instruments = [line.instrument or next(created) for line in delivery.receivable]
        return receive_order(actor, client, instruments, {**values, "procedure": model.procedure})
