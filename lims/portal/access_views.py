"""Staff invite a contact or end their access, and the contact sets a password."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from lims.clients.models import Contact
from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page
from lims.core.views import message_page
from lims.mail.delivery import mail_goes_to_files
from lims.portal import invitations
from lims.portal.forms import PasswordForm
from lims.portal.models import INVITATION_DAYS


@allow(Permission.EDIT)
@require_POST
def invite(request: Request, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)
    link = invitations.invite_contact(request.user, contact)
    if mail_goes_to_files():
        context = {"contact": contact, "link": link, "days": INVITATION_DAYS}
        return render(request, "portal/link.html", {"title": _("Invite to the portal"), **context})
    messages.success(request, _("An invitation is on its way to %(email)s.") % vars(contact))
    return redirect(contact)


@allow(Permission.EDIT)
def revoke(request: Request, pk: int) -> HttpResponse:
    contact = get_object_or_404(Contact, pk=pk)

    def act(values: dict[str, Any]) -> Contact:
        invitations.revoke_access(request.user, contact)
        return contact

    return form_page(
        request,
        bind(request, forms.Form),
        act,
        title=f"{_('Take access away')} · {contact}",
        intro=_("The password and any invitation stop working at once. You can invite again."),
        submit=_("Take access away"),
        danger=True,
        back=contact.get_absolute_url(),
    )


@allow(Permission.PUBLIC)
@sensitive_post_parameters()
def accept(request: HttpRequest, token: str) -> HttpResponse:
    invitation = invitations.invitation_with(token)
    if invitation is None:
        advice = _("It has expired, or was used or replaced. Ask the laboratory for another.")
        return message_page(request, 404, _("This link is not valid"), advice)

    def act(values: dict[str, Any]) -> str:
        user = invitations.accept_invitation(token, values["password"])
        done = _("Your password is set. Log in as %(username)s.") % {"username": user.username}
        messages.success(request, done)
        # Through the login page, so that whatever guards it guards this way in too.
        return reverse("security:login")

    return form_page(
        request,
        bind(request, PasswordForm),
        act,
        title=_("Welcome to the customer portal"),
        template="portal/accept.html",
        contact=invitation.contact,
    )
