"""From an empty laboratory to its first certificate."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from django.urls import reverse
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation, User
from lims.clients.models import Client
from lims.core.access import SIGNING_ROLES, Permission, may
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.jobs.models import OPEN_STATES, Job
from lims.laboratory.models import the_laboratory
from lims.standards.models import Standard, Traceability


@dataclass(frozen=True)
class Step:
    title: str
    advice: str
    is_done: bool
    address: str
    may_take: bool


def checklist(user: User, today: datetime.date) -> list[Step]:
    """Empty once a certificate has been issued."""
    if Certificate.objects.exists():
        return []
    return [*_preparing(user, today), *_first_job(user)]


def _preparing(user: User, today: datetime.date) -> list[Step]:
    laboratory, administers = the_laboratory(), may(user, Permission.ADMINISTER)
    in_force = {"valid_from__lte": today, "valid_until__gte": today, "void_reason": ""}
    standard = Standard.objects.order_by("pk").last()
    return [
        Step(
            _("Complete the laboratory's profile"),
            _("A telephone or an e-mail address for the certificates; a logo and a seal if any."),
            bool(laboratory.phone or laboratory.email),
            reverse("laboratory:edit"),
            administers,
        ),
        Step(
            _("Authorise three signers"),
            _(
                "Add a calibrator, a verifier and an approver, "
                "and on each one's page authorise them for the same procedure."
            ),
            _has_signers(today, laboratory.verifier_may_approve),
            reverse("accounts:list"),
            administers,
        ),
        Step(
            _("Register your standards"),
            _("Each needs a traceability certificate that covers the day of calibration."),
            Traceability.objects.filter(**in_force).exists(),
            standard.get_absolute_url() if standard else reverse("standards:add"),
            may(user, Permission.KEEP_STANDARDS),
        ),
    ]


def _first_job(user: User) -> list[Step]:
    client = Client.objects.order_by("pk").values_list("pk", flat=True).last()
    instrument = Instrument.objects.order_by("pk").values_list("pk", flat=True).last()
    job = Job.objects.filter(state__in=OPEN_STATES).only("pk").order_by("pk").first()
    edits = may(user, Permission.EDIT)
    return [
        Step(
            _("Add a client"),
            _("Its name and address are printed on the certificate."),
            client is not None,
            reverse("clients:add"),
            edits,
        ),
        Step(
            _("Add an instrument"),
            _("Its procedure decides which readings are taken."),
            instrument is not None,
            f"{reverse('instruments:add')}?client={client or ''}",
            edits and client is not None,
        ),
        Step(
            _("Receive an order"),
            _("That opens a job for each instrument."),
            job is not None,
            f"{reverse('orders:add')}?instrument={instrument or ''}",
            edits and instrument is not None,
        ),
        Step(
            _("Issue the first certificate"),
            _("The calibrator enters the readings and signs; then the verifier and the approver."),
            False,
            job.get_absolute_url() if job else "",
            job is not None,
        ),
    ]


def _has_signers(today: datetime.date, verifier_may_approve: bool) -> bool:
    """Whether some procedure has enough different people for its three signatures."""
    people: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for each in Authorisation.objects.on(today).filter(user__is_active=True).select_related("user"):
        if each.role in each.user.role_set:
            people[each.procedure][each.role].add(each.user_id)
    return any(
        calibrator not in (verifier, approver) and (verifier != approver or verifier_may_approve)
        for by_role in people.values()
        for calibrator, verifier, approver in product(*(by_role[role] for role in SIGNING_ROLES))
    )
