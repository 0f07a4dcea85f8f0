"""What staff do on a standard's pages. Days are counted from today."""

from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from lims.standards.models import Proposal, Standard

LETTERS = {"in-service": ".", "suspended": "S", "retired": "R"}


def day(offset):
    return timezone.localdate() + timedelta(days=offset)


def statuses(standard, *offsets):
    """A letter for each day: S suspended, R retired, and a dot in service."""
    standard = Standard.objects.get(pk=standard.pk)
    return "".join(LETTERS[standard.status_on(day(each))] for each in offsets)


def change_status(client, standard, status, offset, reason="Seen on the bench", **more):
    values = {"status": status, "effective_on": day(offset), "reason": reason, **more}
    return client.post(reverse("standards:set_status", args=[standard.pk]), values, follow=True)


def confirm(client):
    return client.post(Proposal.objects.latest("pk").get_absolute_url(), follow=True)


def add_certificate(client, standard, first, last, **more):
    values = {
        "issuer": "Institute",
        "number": "C-NEW",
        "valid_from": day(first),
        "valid_until": day(last),
        "range_low": "0",
        "range_high": "120",
        "unit": "kPa",
        "stated_as": "mpe",
        "figure": "0.01",
        **more,
    }
    return client.post(reverse("standards:add_entry", args=[standard.pk]), values, follow=True)


def void(client, entry):
    address = reverse("standards:void_entry", args=[entry.pk])
    return client.post(address, {"reason": "Of another serial number"}, follow=True)
