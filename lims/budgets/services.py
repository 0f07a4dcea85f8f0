"""The laboratory's own components: proposed by one person, and approved by another."""

from collections.abc import Sequence

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from calibration.core.options import ExtraComponent
from lims.accounts.models import User
from lims.audit.log import Action
from lims.budgets.models import ComponentVersion, VersionDecision
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.core.procedures import procedure_keys
from lims.security.identity import confirm_identity

MOST_COMPONENTS = 20

PROPOSED = Action("components.proposed", _("Own components proposed"))
APPROVED = Action("components.approved", _("Own components approved"))
REJECTED = Action("components.rejected", _("Own components rejected"))


def propose_components(
    actor: User, procedure: str, components: Sequence[ExtraComponent], reason: str
) -> ComponentVersion:
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    if procedure not in procedure_keys():
        raise Invalid(_("There is no such procedure."), field="procedure")
    if len(components) > MOST_COMPONENTS:
        raise Invalid(_("Give at most %(most)s components.") % {"most": MOST_COMPONENTS})
    if len({each.label.zh for each in components}) < len(components):
        raise Invalid(_("Two components have the same name."))
    listed = [each.model_dump(mode="json", exclude={"version"}) for each in components]
    versions = ComponentVersion.objects
    with writing():
        if versions.awaiting(procedure):
            raise Refusal(_("A version of this procedure already waits for a decision."))
        in_force = versions.in_force(procedure)
        if listed == (in_force.components_json if in_force else []):
            raise Invalid(_("Nothing differs from what is in force."))
        last = versions.filter(procedure=procedure).aggregate(last=Max("number"))["last"] or 0
        version = versions.create(
            procedure=procedure,
            number=last + 1,
            components_json=listed,
            reason=reason,
            proposed_by=actor,
        )
        PROPOSED.record(actor, version, reason=reason, components=listed)
    return version


def approve_components(
    actor: User, version: ComponentVersion, password: str, code: str = ""
) -> ComponentVersion:
    require(actor, Permission.MANAGE_QUALITY)
    confirm_identity(actor, password, code)
    return record_approval(actor, version)


def record_approval(approver: User, version: ComponentVersion) -> ComponentVersion:
    """All of approving but the proof of identity, which the caller has."""
    if approver.pk == version.proposed_by_id:
        raise Refusal(_("You proposed this version, so someone else must approve it."))
    return _decide(approver, version, APPROVED, "")


def reject_components(actor: User, version: ComponentVersion, reason: str) -> ComponentVersion:
    """The proposer may do this too, to take a version back."""
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    return _decide(actor, version, REJECTED, reason)


def _decide(
    actor: User, version: ComponentVersion, action: Action, reason: str
) -> ComponentVersion:
    with writing():
        if VersionDecision.objects.filter(version=version).exists():
            raise Refusal(_("This version has already been decided."))
        approved = action is APPROVED
        VersionDecision.objects.create(
            version=version, approved=approved, reason=reason, user=actor
        )
        action.record(actor, version, reason=reason)
    return version
