"""Who may do what. A view that says nothing is open to nobody."""

from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Any, TypeVar

from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from lims.core.errors import NotPermitted

if TYPE_CHECKING:
    # django-stubs' name for whichever model AUTH_USER_MODEL says.
    from django.contrib.auth.models import _User as User

View = TypeVar("View", bound=Callable[..., Any])


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    RECEPTION = "reception", _("Reception")
    CALIBRATOR = "calibrator", _("Calibrator")
    VERIFIER = "verifier", _("Verifier")
    APPROVER = "approver", _("Approver")
    ASSESSOR = "assessor", _("Assessor (read only)")
    CUSTOMER = "customer", _("Customer")
    INTEGRATION = "integration", _("API token")


SIGNING_ROLES = (Role.CALIBRATOR, Role.VERIFIER, Role.APPROVER)
STAFF_ROLES = (Role.ADMINISTRATOR, Role.RECEPTION, *SIGNING_ROLES, Role.ASSESSOR)


class Permission(StrEnum):
    PUBLIC = "public"
    ACCOUNT = "account"  # one's own password and settings
    VIEW = "view"  # everything in the laboratory, drafts included
    EDIT = "edit"  # clients, instruments, orders and the particulars of jobs
    ENTER_READINGS = "enter_readings"
    SIGN = "sign"  # each signature also needs its role and an authorisation
    KEEP_STANDARDS = "keep_standards"
    MANAGE_QUALITY = "manage_quality"  # scope, own components, withdrawals
    ADMINISTER = "administer"
    PORTAL = "portal"


ROLES_WITH: dict[Permission, set[Role]] = {
    Permission.ACCOUNT: {*STAFF_ROLES, Role.CUSTOMER},
    Permission.VIEW: set(STAFF_ROLES),
    Permission.EDIT: {Role.ADMINISTRATOR, Role.RECEPTION, *SIGNING_ROLES, Role.INTEGRATION},
    Permission.ENTER_READINGS: {Role.CALIBRATOR, Role.INTEGRATION},
    Permission.SIGN: set(SIGNING_ROLES),
    Permission.KEEP_STANDARDS: {Role.ADMINISTRATOR, *SIGNING_ROLES, Role.INTEGRATION},
    Permission.MANAGE_QUALITY: {Role.ADMINISTRATOR, Role.APPROVER},
    Permission.ADMINISTER: {Role.ADMINISTRATOR},
    Permission.PORTAL: {Role.CUSTOMER},
}


class Request(HttpRequest):
    """A request that has passed the access check, so that its user is signed in."""

    user: "User"


def allow(permission: Permission) -> Callable[[View], View]:
    """Declare who may open a view. Put it outermost; AccessMiddleware enforces it."""

    def mark(view: View) -> View:
        view.permission = permission  # type: ignore[attr-defined]
        return view

    return mark


def may(user: Any, permission: Permission) -> bool:
    if permission is Permission.PUBLIC:
        return True
    return bool(user.is_active and ROLES_WITH[permission] & user.role_set)


def require(user: "User", permission: Permission) -> None:
    if not may(user, permission):
        raise NotPermitted(_("Your role does not allow this."))
