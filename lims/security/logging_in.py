"""The pages of someone who is not logged in."""

import time
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme, urlencode, urlsafe_base64_decode
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables

from lims.accounts.forms import NewPasswordForm
from lims.accounts.models import User
from lims.core.access import Permission, allow
from lims.core.addresses import client_address
from lims.core.errors import Invalid
from lims.core.forms import bind, form_page
from lims.core.ratelimit import seconds_to_wait
from lims.core.views import message_page
from lims.security import services
from lims.security.forms import CodeForm, ForgottenForm, LoginForm
from lims.security.identity import check_code, needs_code
from lims.security.lockout import LockedOut, Purpose, attempt

_HALF_WAY = "password_accepted"
_SECONDS_FOR_THE_CODE = 300
_NARROW = "security/narrow_form.html"


@allow(Permission.PUBLIC)
@sensitive_post_parameters()
def log_in(request: HttpRequest) -> HttpResponse:
    @sensitive_variables()
    def check(values: dict[str, Any]) -> str:
        _limit_rate(request)
        with attempt(Purpose.LOGIN, values["username"]):
            user = auth.authenticate(request, **values)
            if not isinstance(user, User) or user.kind == User.Kind.INTEGRATION:
                raise Invalid(_("The username or the password is wrong."))
        if not needs_code(user):
            auth.login(request, user)
            return _destination(request)
        request.session[_HALF_WAY] = [user.pk, user.get_session_auth_hash(), time.time()]
        return f"{reverse('security:code')}?{urlencode({'next': _destination(request)})}"

    form = bind(request, LoginForm)
    return form_page(request, form, check, title=_("Log in"), template="security/login.html")


@allow(Permission.PUBLIC)
@sensitive_post_parameters()
def enter_code(request: HttpRequest) -> HttpResponse:
    pk, password_hash, since = request.session.get(_HALF_WAY, [None, "", 0])
    user = User.objects.filter(pk=pk, is_active=True).first()
    in_time = time.time() - since < _SECONDS_FOR_THE_CODE
    if user is None or not in_time or user.get_session_auth_hash() != password_hash:
        return redirect("security:login")

    def check(values: dict[str, Any]) -> str:
        with attempt(Purpose.CODE, user.username):
            check_code(user, values["code"])
        del request.session[_HALF_WAY]
        auth.login(request, user)
        return _destination(request)

    form, title = bind(request, CodeForm), _("Log in")
    return form_page(request, form, check, title=title, submit=title, template=_NARROW)


@allow(Permission.PUBLIC)
def forgotten(request: HttpRequest) -> HttpResponse:
    def send(values: dict[str, Any]) -> str:
        _limit_rate(request)
        services.request_password_reset(values["email"])
        return reverse("security:login")

    return form_page(
        request,
        bind(request, ForgottenForm),
        send,
        title=_("Forgotten password"),
        intro=_("Give your account's e-mail address. With none, ask the administrator."),
        submit=_("Send a link"),
        done=_("If an account has that address, a link is on its way. It works for an hour."),
        template=_NARROW,
    )


@allow(Permission.PUBLIC)
@sensitive_post_parameters()
def reset(request: HttpRequest, uid: str, token: str) -> HttpResponse:
    try:
        user = User.objects.get(pk=int(urlsafe_base64_decode(uid)), is_active=True)
    except (ValueError, User.DoesNotExist):
        user = None
    if user is None or not default_token_generator.check_token(user, token):
        message = _("It has been used, or is more than an hour old. Ask for a new one.")
        return message_page(request, 404, _("This link no longer works"), message)

    def save(values: dict[str, Any]) -> str:
        services.set_own_password(user, values["new_password"])
        return reverse("security:login")

    return form_page(
        request,
        bind(request, NewPasswordForm),
        save,
        title=_("Choose a new password"),
        done=_("Your password is changed."),
        template=_NARROW,
    )


def _limit_rate(request: HttpRequest) -> None:
    """One address cannot try a common password on every account either."""
    if seconds_to_wait(f"login {client_address(request)}", settings.LOGINS_PER_MINUTE):
        raise LockedOut(_("Try again in a minute."))


def _destination(request: HttpRequest) -> str:
    asked = request.GET.get("next", "")
    is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None)
    return asked if is_ours else resolve_url(settings.LOGIN_REDIRECT_URL)
