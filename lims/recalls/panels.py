from typing import Any

from django.db.models import Prefetch

from lims.clients.models import Client
from lims.core.access import Request
from lims.core.slots import panel
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.recalls import overview
from lims.recalls.mail import reachable_contacts
from lims.recalls.models import Mail

_SHOWN = 8


@panel("dashboard", "recalls/dashboard.html", order=60)
def troubles(request: Request, subject: None) -> dict[str, Any] | None:
    found = overview.troubles()
    return found if any(found.values()) else None


@panel("client", "recalls/mails.html", order=80)
def mail_to_client(request: Request, client: Client) -> dict[str, Any] | None:
    mails = list(Mail.objects.filter(client=client).defer("body").order_by("-pk")[:_SHOWN])
    return {"mails": mails, "client": client} if mails else None


@panel("certificate", "recalls/mails.html", order=80)
def mail_about_certificate(request: Request, certificate: Certificate) -> dict[str, Any]:
    return {
        "mails": Mail.objects.about(certificate).defer("body").order_by("-pk"),
        "no_address": not reachable_contacts().filter(client=certificate.job.client_id).exists(),
    }


@panel("instrument", "recalls/of_instrument.html", order=80)
def reminders(request: Request, instrument: Instrument) -> dict[str, Any] | None:
    mails = Prefetch("digest__mails", Mail.objects.defer("body").order_by("pk"))
    rows = instrument.reminders.select_related("digest").prefetch_related(mails).order_by("-pk")
    found = [(each, overview.stage_label(each.lead_days)) for each in rows[:_SHOWN]]
    return {"reminders": found} if found else None
