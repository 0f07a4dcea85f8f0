from typing import Any

from django.contrib.auth import update_session_auth_hash
from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts import services
from lims.accounts.forms import AuthorisationForm, StaffForm
from lims.accounts.models import Authorisation, User
from lims.core.access import SIGNING_ROLES, STAFF_ROLES, Permission, Request, allow
from lims.core.files import store_image
from lims.core.forms import bind, form_page, reason_page
from lims.core.lists import Button, Column, Filter, Listing, own_page


def _staff() -> QuerySet[User]:
    return User.objects.filter(kind=User.Kind.STAFF)


def _with_role(rows: QuerySet[User], role: str) -> QuerySet[User]:
    return rows.filter(pk__in=[user.pk for user in rows if role in user.role_set])


@allow(Permission.VIEW)
def staff_list(request: Request) -> HttpResponseBase:
    return Listing(
        title=_("Staff"),
        rows=_staff(),
        columns=[
            Column(_("Full name"), str, sort="name", link=own_page),
            Column(_("Username"), "username", sort="username"),
            Column(_("Position"), "title"),
            Column(_("Roles"), "role_labels"),
            Column(_("May log in"), lambda user: _("Yes") if user.is_active else _("No")),
        ],
        filters=[Filter("role", _("Role"), _with_role, [(r.value, r.label) for r in STAFF_ROLES])],
        order="name",
        empty=_("Add the people who calibrate, verify and approve."),
        buttons=[Button(_("Add a person"), reverse("accounts:add"), Permission.ADMINISTER)],
    ).respond(request)


@allow(Permission.VIEW)
def detail(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(_staff(), pk=pk)
    context = {
        "title": person,
        "person": person,
        "signs": person.role_set.intersection(SIGNING_ROLES),
        "authorisations": person.authorisations.order_by("-valid_until", "procedure"),
        "today": timezone.localdate(),
    }
    return render(request, "accounts/detail.html", context)


@allow(Permission.ADMINISTER)
def edit(request: Request, pk: int | None = None) -> HttpResponse:
    person = get_object_or_404(_staff(), pk=pk) if pk else User()

    def save(values: dict[str, Any]) -> User:
        password, picture = values.pop("new_password"), values.pop("signature")
        if picture:
            values["signature_image"] = store_image(picture, "signature")
        saved = services.save_staff(request.user, person, values, password)
        if saved == request.user:
            update_session_auth_hash(request, saved)
        return saved

    form = bind(request, StaffForm, instance=person)
    title = _("Edit %(name)s") % {"name": person} if pk else _("Add a person")
    return form_page(request, form, save, title=title, back=reverse("accounts:list"))


@allow(Permission.ADMINISTER)
def authorise(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(_staff(), pk=pk)

    def grant(values: dict[str, Any]) -> User:
        services.grant_authorisations(request.user, person, **values)
        return person

    form = bind(request, AuthorisationForm, person=person)
    title = _("Authorise %(name)s") % {"name": person}
    return form_page(request, form, grant, title=title, back=person.get_absolute_url())


@allow(Permission.ADMINISTER)
def revoke(request: Request, pk: int) -> HttpResponse:
    authorisation = get_object_or_404(Authorisation, pk=pk)
    return reason_page(
        request,
        services.revoke_authorisation,
        authorisation,
        title=_("Revoke an authorisation"),
        intro=f"{authorisation.user} · {authorisation.get_procedure_display()}",
        submit=_("Revoke"),
        danger=True,
        back=authorisation.user.get_absolute_url(),
    )
