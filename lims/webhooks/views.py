import json
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page
from lims.core.lists import Button, Column, Filter, Listing, own_page
from lims.webhooks import services
from lims.webhooks.chat import Service, provider_address
from lims.webhooks.forms import ChannelForm, TargetForm
from lims.webhooks.models import Delivery, Event, Target


@allow(Permission.ADMINISTER)
def target_list(request: Request) -> HttpResponseBase:
    return Listing(
        title=_("Webhooks"),
        rows=Target.objects.filter(service="").select_related("client"),
        columns=[
            Column(_("Name"), "name", sort="name", link=own_page),
            Column("URL", "url"),
            Column(_("Events"), lambda row: ", ".join(row.events)),
            Column(_("Only for this client"), "client"),
            _status(),
        ],
        empty=_("No webhooks yet. Add one to tell another system what happens here."),
        buttons=[Button(_("Add a webhook"), reverse("webhooks:add"), Permission.ADMINISTER)],
        search=None,
        template="webhooks/list.html",
        context={"hosts": settings.WEBHOOK_HOSTS},
    ).respond(request)


@allow(Permission.ADMINISTER)
def channel_list(request: Request) -> HttpResponseBase:
    return Listing(
        title=_("Chat and SMS"),
        rows=Target.objects.exclude(service="").select_related("client", "user"),
        columns=[
            Column(_("Name"), "name", sort="name", link=own_page),
            Column(_("Messaging service"), "get_service_display"),
            Column(_("Messages"), "audience"),
            _status(),
        ],
        empty=_("Add a channel to remind clients, or to tell staff what waits for them."),
        buttons=[
            Button(
                f"+ {label}", reverse("webhooks:add_channel", args=[service]), Permission.ADMINISTER
            )
            for service, label in reversed(Service.choices)
        ],
        search=None,
        template="webhooks/list.html",
        context={"hosts": settings.WEBHOOK_HOSTS},
    ).respond(request)


def _status() -> Column:
    return Column(
        _("Status"),
        lambda row: _("Switched on") if row.is_active else _("Switched off"),
        tone=lambda row: "success" if row.is_active else "secondary",
    )


@allow(Permission.ADMINISTER)
def add_channel(request: Request, service: str) -> HttpResponse:
    if service not in Service.values:
        raise Http404
    target = Target(
        service=service, url="" if service == Service.SMS else provider_address(service)
    )
    return _channel_page(request, target)


def _channel_page(request: Request, target: Target) -> HttpResponse:
    fixed = {} if target.pk else {"service": target.service}
    return form_page(
        request,
        bind(request, ChannelForm, instance=target),
        lambda values: services.save_channel(request.user, target, values | fixed),
        title=_("Edit %(name)s") % {"name": target} if target.pk else target.get_service_display(),
        back=target.get_absolute_url() if target.pk else reverse("webhooks:channels"),
    )


@allow(Permission.ADMINISTER)
def detail(request: Request, pk: int) -> HttpResponseBase:
    target = get_object_or_404(Target, pk=pk)
    return Listing(
        title=target.name,
        rows=target.deliveries.select_related("work").defer("body"),
        columns=[
            Column(_("Event"), "event", link=own_page),
            Column(_("Concerns"), "subject"),
            Column(_("Queued"), "created_at"),
            Column(_("Status"), lambda row: row.condition[0], tone=lambda row: row.condition[1]),
        ],
        filters=[]
        if target.service
        else [Filter("event", _("Event"), "event", [(each, each) for each in Event.values])],
        empty=_("Nothing has been sent yet. Send a test event."),
        search=None,
        template="webhooks/detail.html",
        context={"target": target, "has_lost": services.lost_deliveries(target).exists()},
    ).respond(request)


@allow(Permission.ADMINISTER)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    target = get_object_or_404(Target, pk=pk) if pk else Target()
    if target.service:
        return _channel_page(request, target)
    response = form_page(
        request,
        bind(request, TargetForm, instance=target),
        lambda values: services.save_target(request.user, target, values),
        title=_("Edit %(name)s") % {"name": target} if pk else _("Add a webhook"),
        template="api/form.html",
        back=target.get_absolute_url() if pk else reverse("webhooks:list"),
    )
    return _secret_page(request, target) if target.pk and not pk else response


@allow(Permission.ADMINISTER)
def renew_secret(request: Request, pk: int) -> HttpResponse:
    target = get_object_or_404(Target, pk=pk, service="")
    if request.method == "POST":
        return _secret_page(request, services.renew_secret(request.user, target))
    context: dict[str, Any] = {
        "form": forms.Form(),
        "title": _("Renew the secret"),
        "intro": _("The receiver will refuse events until it has the new one. They are retried."),
        "submit": _("Renew the secret"),
        "danger": True,
        "back": target.get_absolute_url(),
    }
    return render(request, "core/form_page.html", context)


@allow(Permission.ADMINISTER)
@require_POST
def send_test(request: Request, pk: int) -> HttpResponse:
    return redirect(services.send_test(request.user, get_object_or_404(Target, pk=pk)))


@allow(Permission.ADMINISTER)
@require_POST
def replay_failed(request: Request, pk: int) -> HttpResponse:
    target = get_object_or_404(Target, pk=pk)
    count = services.replay_failed(request.user, target)
    messages.success(request, _("Events queued again: %(count)d.") % {"count": count})
    return redirect(target)


@allow(Permission.ADMINISTER)
def delivery_detail(request: Request, pk: int) -> HttpResponse:
    delivery = get_object_or_404(Delivery.objects.select_related("target", "work"), pk=pk)
    context = {
        "title": delivery,
        "delivery": delivery,
        "attempts": delivery.attempts.order_by("pk"),
        "payload": json.dumps(delivery.payload, indent=2, ensure_ascii=False),
    }
    return render(request, "webhooks/delivery.html", context)


@allow(Permission.ADMINISTER)
@require_POST
def replay(request: Request, pk: int) -> HttpResponse:
    return redirect(services.replay_delivery(request.user, get_object_or_404(Delivery, pk=pk)))


def _secret_page(request: Request, target: Target) -> HttpResponse:
    context = {"title": target, "target": target, "secret": target.secret}
    return render(request, "webhooks/secret.html", context)
