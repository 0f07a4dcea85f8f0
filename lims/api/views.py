"""The administrator's pages for tokens."""

from typing import Any

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.api import services
from lims.api.forms import TokenForm
from lims.api.models import Scope, Token
from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page, reason_page
from lims.core.lists import Button, Column, Listing, own_page


@allow(Permission.ADMINISTER)
def token_list(request: Request) -> HttpResponseBase:
    return Listing(
        title=_("API tokens"),
        rows=Token.objects.select_related("user", "client"),
        columns=[
            Column(_("Name"), "name", sort="name", link=own_page),
            Column(_("Begins with"), "prefix"),
            Column(_("Only for this client"), "client"),
            Column(_("Valid until"), "expires_on", sort="expires_on"),
            Column(_("Last used"), "last_used_at"),
            Column(_("Status"), lambda row: row.condition[0], tone=lambda row: row.condition[1]),
        ],
        empty=_("No tokens yet. Create one for each system that is to use the API."),
        buttons=[
            Button(_("API reference"), reverse("api:reference"), Permission.ADMINISTER),
            Button(_("Create a token"), reverse("api:add_token"), Permission.ADMINISTER),
        ],
    ).respond(request)


@allow(Permission.ADMINISTER)
def add_token(request: Request) -> HttpResponse:
    created: list[tuple[Token, str]] = []

    def create(values: dict[str, Any]) -> Token:
        created.append(services.create_token(request.user, values))
        return created[0][0]

    response = form_page(
        request,
        bind(request, TokenForm),
        create,
        title=_("Create a token"),
        template="api/form.html",
        submit=_("Create a token"),
        back=reverse("api:tokens"),
    )
    # The secret is in this one answer: a redirect would need it stored in the session.
    return _token_page(request, *created[0]) if created else response


@allow(Permission.ADMINISTER)
def token_detail(request: Request, pk: int) -> HttpResponse:
    return _token_page(request, get_object_or_404(Token, pk=pk))


@allow(Permission.ADMINISTER)
def revoke(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=pk)
    return reason_page(
        request,
        services.revoke_token,
        token,
        title=_("Revoke the token %(name)s") % {"name": token},
        intro=_("It stops working at once, and cannot be restored."),
        submit=_("Revoke the token"),
        danger=True,
    )


def _token_page(request: Request, token: Token, secret: str = "") -> HttpResponse:
    scopes = [scope for scope in Scope if scope in token.scopes]
    context = {"title": token, "token": token, "secret": secret, "scopes": scopes}
    return render(request, "api/token.html", context)
