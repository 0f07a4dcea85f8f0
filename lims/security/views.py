"""One's own account, and what an administrator does for others'."""

from base64 import b32encode
from typing import Any

import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST
from django_otp.plugins.otp_totp.models import TOTPDevice

from lims.accounts.models import User
from lims.core.access import Permission, Request, allow
from lims.core.forms import bind, form_page, reason_page
from lims.security import services
from lims.security.forms import ChangePasswordForm, CodeForm, IdentityForm
from lims.security.identity import confirm_secrets, must_enrol, needs_code


@allow(Permission.ACCOUNT)
def account(request: Request) -> HttpResponse:
    context = {
        "title": _("My account"),
        "has_authenticator": needs_code(request.user),
        "must_enrol": must_enrol(request.user),
    }
    return render(request, "security/account.html", context)


@allow(Permission.ACCOUNT)
@sensitive_post_parameters()
def change_password(request: Request) -> HttpResponse:
    def change(values: dict[str, Any]) -> str:
        password = values.pop("new_password")
        confirm_secrets(request.user, **values)
        update_session_auth_hash(request, services.set_own_password(request.user, password))
        return reverse("security:account")

    return form_page(
        request,
        bind(request, ChangePasswordForm, user=request.user),
        change,
        title=_("Change the password"),
        done=_("Your password is changed."),
        back=reverse("security:account"),
    )


@allow(Permission.ACCOUNT)
@sensitive_post_parameters()
def switch_authenticator(request: Request) -> HttpResponse:
    """Set one up, or remove the one that there is. Either takes the password again."""
    removing = needs_code(request.user)

    def switch(values: dict[str, Any]) -> str:
        confirm_secrets(request.user, **values)
        if removing:
            services.remove_authenticator(request.user, request.user)
            return reverse("security:account")
        services.begin_enrolment(request.user)
        request.session["enrolling"] = True
        return reverse("security:enrol")

    title = _("Remove the authenticator app") if removing else _("Set up an authenticator app")
    form, back = bind(request, IdentityForm, user=request.user), reverse("security:account")
    return form_page(request, form, switch, title=title, submit=_("Continue"), back=back)


@allow(Permission.ACCOUNT)
def enrol(request: Request) -> HttpResponse:
    device = TOTPDevice.objects.filter(user=request.user, confirmed=False).first()
    if device is None or not request.session.get("enrolling"):
        return redirect("security:account")

    def finish(values: dict[str, Any]) -> str:
        services.finish_enrolment(request.user, values["code"])
        del request.session["enrolling"]
        return reverse("security:account")

    return form_page(
        request,
        bind(request, CodeForm),
        finish,
        title=_("Set up an authenticator app"),
        done=_("From now on, logging in and signing ask for a code."),
        template="security/enrol.html",
        picture=segno.make(device.config_url).svg_data_uri(scale=4),
        secret=b32encode(device.bin_key).decode(),
    )


@allow(Permission.ADMINISTER)
@require_POST
def unlock(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk, kind=User.Kind.STAFF)
    services.unlock_account(request.user, person)
    messages.success(request, _("Unlocked"))
    return redirect(person)


@allow(Permission.ADMINISTER)
def remove_lost_authenticator(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(
        User.objects.exclude(pk=request.user.pk), pk=pk, kind=User.Kind.STAFF
    )
    return reason_page(
        request,
        services.remove_authenticator,
        person,
        title=_("Remove the authenticator app"),
        intro=person,
        submit=_("Remove"),
        danger=True,
    )
