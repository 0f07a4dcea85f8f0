from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page, reason_page
from lims.core.lists import Button, Column, Filter, Listing, own_page
from lims.core.procedures import procedure_choices
from lims.scope import services
from lims.scope.forms import LineForm, RevisionForm
from lims.scope.models import ScopeLine, Validity


def _in_force(rows: QuerySet[Any], _chosen: str) -> QuerySet[ScopeLine]:
    return rows & ScopeLine.objects.on(timezone.localdate())


@allow(Permission.VIEW)
def line_list(request: Request) -> HttpResponseBase:
    return Listing(
        title=_("Scope and CMC"),
        rows=ScopeLine.objects.all(),
        columns=[
            Column(_("Procedure"), "get_procedure_display", sort="procedure", link=own_page),
            Column(_("Measuring range"), "range_text"),
            Column("CMC", "cmc_text", numeric=True),
            Column(_("Valid from"), "valid_from", sort="valid_from"),
            Column(_("Valid until"), "valid_until", sort="valid_until"),
            Column(_("Schedule of accreditation"), "reference"),
            Column(_("State"), "validity.label", tone=lambda line: line.tone),
        ],
        filters=[
            Filter("procedure", _("Procedure"), "procedure", procedure_choices()),
            Filter("state", _("State"), _in_force, [(Validity.IN_FORCE, Validity.IN_FORCE.label)]),
        ],
        order="procedure",
        search=None,
        empty=_("No scope yet, so no certificate bears the accreditation mark. Add its lines."),
        buttons=[Button(_("Add a line"), reverse("scope:add"), Permission.MANAGE_QUALITY)],
        template="scope/list.html",
    ).respond(request)


@allow(Permission.VIEW)
def detail(request: Request, pk: int) -> HttpResponse:
    line = get_object_or_404(ScopeLine, pk=pk)
    return render(request, "scope/detail.html", {"title": line, "line": line})


@allow(Permission.MANAGE_QUALITY)
def add(request: Request) -> HttpResponse:
    def act(values: dict[str, Any]) -> str:
        services.add_line(request.user, values)
        return reverse("scope:list")

    # A schedule lists range after range with the same procedure, unit and dates.
    shared = ("procedure", "unit", "valid_from", "valid_until", "reference")
    initial = ScopeLine.objects.order_by("pk").values(*shared).last()
    form = bind(request, LineForm, initial=initial)
    return form_page(request, form, act, title=_("Add a line"), back=reverse("scope:list"))


@allow(Permission.MANAGE_QUALITY)
def revise(request: Request, pk: int) -> HttpResponse:
    line = get_object_or_404(ScopeLine, pk=pk)

    def act(values: dict[str, Any]) -> ScopeLine:
        values = dict(values)
        reason = values.pop("reason")
        return services.revise_line(request.user, line, values, reason)

    return form_page(
        request,
        bind(request, RevisionForm, instance=line),
        act,
        title=_("Edit %(name)s") % {"name": line},
        intro=_(
            "A change applies to every unsigned job calibrated within the dates. "
            "For a new CMC from a certain day, end this line and add another."
        ),
        back=line.get_absolute_url(),
    )


@allow(Permission.MANAGE_QUALITY)
def void(request: Request, pk: int) -> HttpResponse:
    line = get_object_or_404(ScopeLine, pk=pk)
    return reason_page(
        request,
        services.void_line,
        line,
        title=f"{_('Void the line')} · {line}",
        intro=_("For a line entered by mistake. If it held for a time, give its last day instead."),
        submit=_("Void the line"),
        danger=True,
    )
