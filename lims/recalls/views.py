import math
from functools import partial
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from lims.audit.log import history_of
from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page
from lims.core.lists import Button, Column, Filter, Listing, own_page
from lims.core.views import message_page
from lims.logs import HIDDEN
from lims.mail.delivery import mail_goes_to_files
from lims.mail.models import TROUBLED, MailState
from lims.mail.pacing import seconds_paused
from lims.mail.services import give_up_mail, retry_failed_mails, retry_mail, send_test_mail
from lims.recalls import digests, due, overview, services
from lims.recalls.forms import AddressForm, ScheduleForm
from lims.recalls.models import Mail, the_schedule
from lims.recalls.tasks import FROM_HOUR


@allow(Permission.VIEW)
def recall_list(request: Request) -> HttpResponseBase:
    schedule, outcomes = the_schedule(), overview.OUTCOMES
    return Listing(
        title=_("Recalls"),
        rows=overview.with_outcome(schedule, timezone.localdate()),
        columns=[
            Column(_("Serial number"), "serial", sort="serial", link=own_page),
            Column(_("Name"), "local_name"),
            Column(_("Client"), "client", link=lambda row: own_page(row.client)),
            Column(_("Due"), "due_on", sort="due_on", tone=lambda row: "danger" * row.is_overdue),
            Column(_("Reminder"), lambda row: overview.stage_label(row.stage)),
            Column(
                _("State"),
                lambda row: outcomes[row.outcome][0],
                tone=lambda row: outcomes[row.outcome][1],
            ),
            Column(_("Sent at"), "mailed_at"),
        ],
        filters=[
            Filter("state", _("State"), "outcome", [(k, v[0]) for k, v in outcomes.items()]),
            Filter("due", _("Due"), _by_due, [("overdue", _("Overdue")), ("soon", _("Due soon"))]),
            Filter("client", _("Client"), "client"),
        ],
        order="due_on",
        empty=_("Nothing is due within %(days)d days.") % {"days": schedule.stages[-1]},
        buttons=[
            Button(_("Reminder settings"), reverse("recalls:settings"), Permission.ADMINISTER)
        ],
        template="recalls/list.html",
        context={
            "schedule": schedule,
            "hour": FROM_HOUR,
            "is_filed": mail_goes_to_files(),
            "no_keeper": not due.keepers_of_standards(),
            **overview.troubles(),
        },
    ).respond(request)


def _by_due(rows: QuerySet[Any], when: str) -> QuerySet[Any]:
    return rows.filter(
        **{"due_on__lt" if when == "overdue" else "due_on__gte": timezone.localdate()}
    )


def _by_state(rows: QuerySet[Mail], state: str) -> QuerySet[Mail]:
    return rows.filter(state__in=TROUBLED if state == "troubled" else [state])


@allow(Permission.VIEW)
def mail_list(request: Request) -> HttpResponseBase:
    states = [("troubled", _("Any failure")), *MailState.choices]
    return Listing(
        title=_("Outbox"),
        rows=Mail.objects.select_related("client").defer("body"),
        columns=[
            Column(_("Written at"), "created_at"),
            Column(_("Subject line"), "subject", link=own_page),
            Column(_("Recipient"), "address"),
            Column(_("Client"), "client"),
            Column(_("State"), "get_state_display", tone=lambda row: row.tone),
        ],
        filters=[Filter("state", _("State"), _by_state, states), Filter("client", "", "client")],
        empty=_("Every e-mail that the laboratory sends is listed here."),
        buttons=[Button(_("Send a test e-mail"), reverse("recalls:test"), Permission.ADMINISTER)],
        template="recalls/outbox.html",
        context={
            "is_filed": mail_goes_to_files(),
            "has_failed": Mail.objects.filter(state__in=TROUBLED).exists(),
            "minutes_paused": math.ceil(seconds_paused() / 60),
        },
    ).respond(request)


@allow(Permission.VIEW)
def mail_detail(request: Request, pk: int) -> HttpResponse:
    mail = get_object_or_404(Mail, pk=pk)
    body = "" if mail.is_confidential else mail.body
    # With the client's link, a read-only user could stop its reminders.
    if link := mail.headers.get("List-Unsubscribe"):
        body = body.replace(link.strip("<>"), HIDDEN)
    context = {"title": mail, "mail": mail, "body": body, "has_history": history_of(mail).exists()}
    return render(request, "recalls/mail.html", context)


@allow(Permission.EDIT)
@require_POST
def retry(request: Request, pk: int) -> HttpResponse:
    mail = get_object_or_404(Mail, pk=pk)
    retry_mail(request.user, mail)
    return redirect(mail)


@allow(Permission.EDIT)
@require_POST
def retry_failed(request: Request) -> HttpResponse:
    count = retry_failed_mails(request.user)
    messages.success(request, _("E-mails queued again: %(count)d.") % {"count": count})
    return redirect("recalls:mails")


@allow(Permission.EDIT)
@require_POST
def give_up(request: Request, pk: int) -> HttpResponse:
    mail = get_object_or_404(Mail, pk=pk)
    give_up_mail(request.user, mail)
    return redirect(mail)


@allow(Permission.EDIT)
@require_POST
def send_now(request: Request) -> HttpResponse:
    services.remind_now(request.user)
    messages.success(request, _("The reminders that are due are being sent."))
    return redirect("recalls:list")


@allow(Permission.ADMINISTER)
def edit_schedule(request: Request) -> HttpResponse:
    return form_page(
        request,
        bind(request, ScheduleForm, instance=the_schedule()),
        partial(services.save_schedule, request.user),
        title=_("Reminder settings"),
        intro=_("Clients are reminded of instruments, and staff of standards, at these times."),
        back=reverse("recalls:list"),
    )


@allow(Permission.ADMINISTER)
def try_mail(request: Request) -> HttpResponse:
    return form_page(
        request,
        bind(request, AddressForm, initial={"address": request.user.email}),
        lambda values: send_test_mail(request.user, values["address"]),
        title=_("Send a test e-mail"),
        submit=_("Send"),
        back=reverse("recalls:mails"),
    )


# The signed link is the proof, and a mail program's "unsubscribe" button has no CSRF token.
@allow(Permission.PUBLIC)
@csrf_exempt
def opt_out(request: HttpRequest, token: str) -> HttpResponse:
    contact = digests.contact_with(token)
    if contact is None:
        advice = _("To stop the reminders, use the portal or tell the laboratory.")
        return message_page(request, 404, _("This link is not valid"), advice)
    # Mail scanners open every link, so only a POST changes anything.
    if request.method == "POST":
        services.choose_reminders(None, contact, False)
        contact.client.refresh_from_db()
    context = {"title": _("Recalibration reminders"), "client": contact.client}
    return render(request, "recalls/opt_out.html", context)
