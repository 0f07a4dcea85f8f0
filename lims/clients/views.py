from functools import partial

from django.conf import settings
from django.db.models import Count, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext as _

from lims.clients import services
from lims.clients.forms import ClientForm, ContactForm
from lims.clients.models import Client, Contact
from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page, picker_options
from lims.core.lists import Button, Column, Filter, Listing, own_page
from lims.merges.pages import lead_to_survivor, merge_page, undoing_page

_COMPARED = ("name", "name_en", "address", "external_id", "wants_reminders", "notes")


def _by_state(rows: QuerySet[Client], state: str) -> QuerySet[Client]:
    if state != "twins":
        return rows.filter(is_retired=state == "retired")
    names = Client.objects.filter(merged_into=None).values("name_key").annotate(count=Count("pk"))
    return rows.filter(name_key__in=names.filter(count__gt=1).values("name_key"))


@allow(Permission.VIEW)
def client_list(request: Request) -> HttpResponseBase:
    rows = Client.objects.filter(merged_into=None)
    states = [
        ("current", _("In use")),
        ("retired", pgettext("client", "Retired")),
        ("twins", _("Registered twice")),
    ]
    return Listing(
        title=_("Clients"),
        rows=rows,
        columns=[
            Column(_("Name"), "name", sort="name", link=own_page),
            Column(_("Name in English"), "name_en"),
            Column(_("Address"), "address"),
            Column(_("ERP id"), "external_id"),
        ],
        filters=[
            Filter("language", _("Language of e-mails"), "language", settings.LANGUAGES),
            Filter("state", _("State"), _by_state, states),
        ],
        template="clients/list.html",
        context={"has_twins": _by_state(rows, "twins").exists()},
        empty=_("No clients yet. Add one, or import your register."),
        buttons=[Button(_("Add a client"), reverse("clients:add"))],
    ).respond(request)


@allow(Permission.VIEW)
def options(request: Request) -> HttpResponse:
    return picker_options(request, Client.objects.filter(is_retired=False))


@allow(Permission.VIEW)
def detail(request: Request, pk: int) -> HttpResponse:
    client = get_object_or_404(Client, pk=pk)
    if client.merged_into:
        return lead_to_survivor(request, client)
    twins = client.twins().filter(merged_into=None)
    contacts = client.contacts.select_related("user").order_by("-is_active", "pk")
    context = {"title": client, "client": client, "contacts": contacts, "twins": twins}
    return render(request, "clients/detail.html", context)


@allow(Permission.EDIT)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    client = get_object_or_404(Client, pk=pk) if pk else Client(language=get_language())
    return form_page(
        request,
        bind(request, ClientForm, instance=client),
        partial(services.save_client, request.user, client),
        title=_("Edit %(name)s") % {"name": client} if pk else _("Add a client"),
        back=client.get_absolute_url() if pk else reverse("clients:list"),
    )


@allow(Permission.EDIT)
def merge(request: Request, pk: int) -> HttpResponse:
    return merge_page(request, get_object_or_404(Client, pk=pk), "clients:options", _COMPARED)


@allow(Permission.EDIT)
def undo_merge(request: Request, pk: int) -> HttpResponse:
    return undoing_page(request, get_object_or_404(Client, pk=pk))


@allow(Permission.EDIT)
def add_contact(request: Request, pk: int) -> HttpResponse:
    contact = Contact(client=get_object_or_404(Client, pk=pk))
    return _contact_page(request, contact, _("Add a contact"))


@allow(Permission.EDIT)
def edit_contact(request: Request, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)
    return _contact_page(request, contact, _("Edit %(name)s") % {"name": contact})


def _contact_page(request: Request, contact: Contact, title: str) -> HttpResponse:
    form = bind(request, ContactForm, instance=contact)
    save = partial(services.save_contact, request.user, contact)
    return form_page(request, form, save, title=title, back=contact.get_absolute_url())
