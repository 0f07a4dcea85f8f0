"""Work that was received under the wrong client."""

from collections.abc import Iterable, Iterator

from django.db.models import Max, Q
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.clients.models import Client
from lims.clients.services import refuse_if_retired
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Message, require_reason
from lims.core.locking import writing
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.instruments.services import change_owner
from lims.jobs.models import Job, State
from lims.jobs.tasks import calculate_job
from lims.orders.models import ClientCorrection, Order, OrderItem
from lims.orders.services import TERMS, take_number

CORRECTED = Action("client_corrected", _("Client corrected to"))
SPLIT = Action("order.instrument_moved", _("Instrument moved to another order"))

_UNSIGNED = (State.IN_PROGRESS, State.CANCELLED, State.EXTERNAL)


def correct_client(
    actor: User, order: Order, client: Client, reason: str, *, with_instruments: bool
) -> Order:
    """`with_instruments` says that they were registered under the wrong client as well."""
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        order = current(order)
        if order.client_id == client.pk:
            raise Invalid(_("This is the order's client already."), field="client")
        refuse_if_retired(client)
        instruments, jobs = instruments_of(order), jobs_of_order(order)
        order = _give_order(actor, order, client, reason)
        for job in jobs:
            _give_job(actor, job, client, reason)
        for instrument in instruments if with_instruments else ():
            change_owner(actor, instrument, client, reason, is_correction=True)
    return order


def follow_owner(actor: User, instrument: Instrument, wrong: Client, reason: str) -> None:
    """Its owner was corrected."""
    client, jobs = instrument.client, jobs_of_owner(instrument, wrong)
    for item in OrderItem.objects.filter(job__in=jobs, order__client=wrong).order_by("pk"):
        if item.order.items.count() == 1:
            _give_order(actor, item.order, client, reason)
        else:
            _split_off(actor, item, client, reason)
    for job in jobs:
        _give_job(actor, job, client, reason)


def take_corrected_client(job: Job) -> None:
    """Once a job is returned, or opened as an amendment, no signature holds the wrong one."""
    corrections = ClientCorrection.objects.standing()
    own = corrections.filter(job=job).first()
    is_new_amendment = job.amends_id and job.round == 1
    if found := own or (corrections.filter(job=job.amends).first() if is_new_amendment else None):
        _give_job(None, job, found.client, found.reason)
        job.refresh_from_db()


def instruments_of(order: Order) -> list[Instrument]:
    """Those that are still registered under the order's client."""
    owned = Instrument.objects.filter(order_items__order=order, client=order.client_id)
    return list(owned.distinct().order_by("pk"))


def jobs_of_order(order: Order) -> list[Job]:
    """With their amendments; without those that someone has given a client of their own."""
    jobs, newest = [], list(Job.objects.filter(order_item__order=order))
    while newest:
        jobs += [job.pk for job in newest]
        newest = list(Job.objects.filter(amends__in=newest))
    return _meant_for(order.client, Q(pk__in=jobs))


def jobs_of_owner(instrument: Instrument, owner: Client) -> list[Job]:
    """Since it last changed hands: the work of earlier owners is not in question."""
    since = instrument.former_owners.aggregate(at=Max("until"))["at"]
    return _meant_for(
        owner, Q(instrument=instrument) & (Q(created_at__gte=since) if since else Q())
    )


def fates(jobs: Iterable[Job]) -> Iterator[tuple[Job, Message]]:
    """What correcting its client does to each."""
    for job in jobs:
        if job.state in _UNSIGNED:
            yield job, _("It gets the right client at once.")
        else:
            yield job, next_step(job) or _("The wrong client no longer sees its certificate.")


def next_step(job: Job) -> Message:
    """What a signed job with the wrong client needs, if anything."""
    if job.is_open:
        return _("It cannot go on until a signer returns it. It then gets the right client.")
    if job.amendments.exclude(state=State.CANCELLED).exists():
        return ""
    return _(
        "Its certificate is hidden from the wrong client, but stays valid until a signer "
        "amends it. The amendment gets the right client."
    )


def misdirected(which: Q) -> list[tuple[ClientCorrection, Message]]:
    """Those that still wait for a signer, with what they need."""
    found = ClientCorrection.objects.standing().filter(which).order_by("pk")
    return [(each, step) for each in found if (step := next_step(each.job))]


def _meant_for(client: Client, which: Q) -> list[Job]:
    own = Q(client=client, client_correction=None) | Q(client_correction__client=client)
    return list(Job.objects.filter(own, which).defer("record").order_by("pk"))


def _give_job(actor: User | None, job: Job, client: Client, reason: str) -> None:
    ClientCorrection.objects.filter(job=job).delete()
    awaited = None
    if job.state in _UNSIGNED:
        save_entry(actor, job, {"client": client})
        calculate_job.enqueue(job_id=job.pk)
    elif job.client_id != client.pk:
        ClientCorrection.objects.create(job=job, client=client, reason=reason)
        awaited = client.pk
    CORRECTED.record(actor, job, name=client.name, reason=reason, awaited=awaited)


def _give_order(actor: User, order: Order, client: Client, reason: str) -> Order:
    order = save_entry(actor, order, {"client": client, "contact": None})
    CORRECTED.record(actor, order, name=client.name, reason=reason)
    return order


def _split_off(actor: User, item: OrderItem, client: Client, reason: str) -> None:
    old = item.order
    terms = {name: getattr(old, name) for name in TERMS}
    new = save_entry(actor, Order(number=take_number(), client=client), terms)
    save_entry(actor, item, {"order": new})
    old.save()
    for order in (old, new):
        SPLIT.record(actor, order, name=f"{item.instrument.serial}, {old} → {new}", reason=reason)
