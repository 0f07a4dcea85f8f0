"""One search over every register."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from lims.clients.models import Client
from lims.core.errors import Message
from lims.core.search import search
from lims.instruments.models import Instrument
from lims.issued.models import Certificate, VoidNumber
from lims.jobs.models import Job
from lims.orders.models import Order
from lims.standards.models import Standard

SHOWN = 8


@dataclass(frozen=True)
class Register:
    """`keys` are the indexed fields that name one row. `describe` gives the cells beside it."""

    title: Message
    route: str
    rows: QuerySet[Any]
    keys: tuple[str, ...]
    describe: Callable[[Any], tuple[Any, ...]]
    holding: Callable[[QuerySet[Any], str], QuerySet[Any]] = search

    def named(self, query: str) -> list[Any]:
        narrow = unicodedata.normalize("NFKC", query)
        spellings = {query, narrow, narrow.upper(), narrow.lower()}
        lookups = Q(*((f"{key}__in", spellings) for key in self.keys), _connector=Q.OR)
        return list(self.rows.filter(lookups).order_by("-pk")[: SHOWN + 1])


@dataclass(frozen=True)
class Found:
    register: Register
    rows: list[tuple[Any, tuple[Any, ...]]]
    has_more: bool


_REGISTERS = (
    Register(
        _("Instruments"),
        "instruments:list",
        Instrument.objects.select_related("client").defer("setup"),
        ("serial",),
        lambda row: (row.client, row.model),
    ),
    Register(
        _("Clients"),
        "clients:list",
        Client.objects.all(),
        ("name", "name_en"),
        lambda row: (row.address, ""),
    ),
    Register(
        _("Certificates"),
        "issued:list",
        Certificate.objects.for_lists(),
        ("number",),
        lambda row: (f"{row.instrument} · {row.client}", row.status.label),
    ),
    Register(
        _("Void numbers"),
        "issued:list",
        VoidNumber.objects.select_related("job").defer("job__record"),
        ("number",),
        lambda row: (row.job, row.reason),
        lambda rows, query: rows.filter(number__icontains=unicodedata.normalize("NFKC", query)),
    ),
    Register(
        _("Jobs"),
        "jobs:list",
        Job.objects.select_related("client", "instrument").defer("record"),
        ("number",),
        lambda row: (f"{row.instrument} · {row.client}", row.get_state_display()),
    ),
    Register(
        _("Orders"),
        "orders:list",
        Order.objects.with_stage().select_related("client"),
        ("number",),
        lambda row: (row.client, row.stage.label),
    ),
    Register(
        _("Standards"),
        "standards:list",
        Standard.objects.all(),
        ("serial",),
        lambda row: (row.get_measures_display(), row.model),
    ),
)


def exact_matches(query: str) -> list[list[Any]]:
    """For each register, the rows whose number, serial number or name is `query`."""
    return [register.named(query) for register in _REGISTERS]


def all_matches(query: str, exact: list[list[Any]]) -> list[Found]:
    """The exact matches first, so that newer rows which merely hold the words cannot hide them."""
    found = []
    for register, first in zip(_REGISTERS, exact, strict=True):
        others = register.holding(register.rows, query).order_by("-pk")[: SHOWN + 1]
        if rows := list(dict.fromkeys([*first, *others])):
            shown = [(row, register.describe(row)) for row in rows[:SHOWN]]
            found.append(Found(register, shown, len(rows) > SHOWN))
    return found
