"""An actor of None is the system, acting on a verification or a check.

What makes a standard unfit takes effect at once. What would make it fit on days when it was not
becomes a Proposal, and changes nothing until a second person confirms it.
"""

import datetime
from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.hands import hands_of
from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, may, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.core.saving import check_entry, current
from lims.standards.models import Answer, Proposal, Standard, Status, StatusChange, Traceability
from lims.standards.timeline import stops_of

ENTRY_ADDED = Action("standard.entry_added", _("Traceability certificate added"))
ENTRY_VOIDED = Action("standard.entry_voided", _("Traceability certificate voided"))
STATUS_SET = {
    Status.IN_SERVICE: Action("standard.in_service", _("Returned to service")),
    Status.SUSPENDED: Action("standard.suspended", _("Suspended")),
    Status.RETIRED: Action("standard.retired", _("Retired")),
}
PROPOSED = Action("standard.proposed", _("A second person was asked to confirm"))
ANSWERED = {
    True: Action("standard.confirmed", _("Confirmed by a second person")),
    False: Action("standard.declined", _("Request declined")),
}

_DAY = datetime.timedelta(days=1)


def save_standard(actor: User, standard: Standard, values: Mapping[str, Any]) -> Standard:
    require(actor, Permission.KEEP_STANDARDS)
    return save_entry(actor, standard, values)


def add_traceability(
    actor: User | None, standard: Standard, values: Mapping[str, Any]
) -> Traceability | Proposal:
    _require_keeper(actor)
    with writing():
        standard = current(standard)
        entry = Traceability(standard=standard, **values)
        check_entry(entry)
        if actor is None or not fills_a_gap(entry):
            return enter_traceability(actor, standard, values)
        _refuse_twin(standard, values)
        proposal = Proposal(standard=standard, kind=Proposal.Kind.CERTIFICATE, scan=entry.scan)
        return _propose(actor, proposal, entry, [name for name in values if name != "scan"])


def enter_traceability(
    actor: User | None, standard: Standard, values: Mapping[str, Any]
) -> Traceability:
    """Inside the lock, where no second person is needed any more."""
    _refuse_twin(standard, values)
    entry = save_entry(actor, Traceability(standard=standard), values)
    ENTRY_ADDED.record(actor, standard, number=entry.number)
    return entry


def _refuse_twin(standard: Standard, values: Mapping[str, Any]) -> None:
    twins = standard.entries.filter(
        number=values.get("number", ""), issuer=values.get("issuer", ""), void_reason=""
    )
    if twins.exists():
        raise Invalid(_("This standard already has that certificate."), field="number")


def fills_a_gap(entry: Traceability) -> bool:
    """A first certificate does not, nor the history of a standard that no job has used yet."""
    standard = entry.standard
    if not (standard.entries.exists() and standard.uses.exists()):
        return False
    day = entry.valid_from
    while day <= entry.valid_until and day < timezone.localdate():
        covering = standard.entry_on(day)
        if covering is None or covering.has_zero_accuracy:
            return True
        starts = standard.entries.filter(valid_from__gt=day).values_list("valid_from", flat=True)
        day = min([min(covering.valid_until, timezone.localdate()) + _DAY, *starts])
    return False


def void_traceability(actor: User | None, entry: Traceability, reason: str) -> None:
    _require_keeper(actor)
    if actor is not None:
        require_reason(reason)
    with writing():
        entry = current(entry)
        if entry.void_reason:
            raise Refusal(_("This certificate is already void."))
        entry.void_reason = reason
        entry.save()
        ENTRY_VOIDED.record(actor, entry.standard, number=entry.number, reason=reason)


def set_status(
    actor: User | None,
    standard: Standard,
    status: str,
    effective_on: datetime.date,
    reason: str,
    cause: str = StatusChange.Cause.DECISION,
) -> StatusChange | Proposal:
    _require_keeper(actor)
    with writing():
        standard = current(standard)
        change = StatusChange(
            standard=standard,
            status=status,
            effective_on=effective_on,
            reason=reason,
            cause=cause,
            user=actor,
        )
        check_entry(change)
        if actor is not None:
            require_reason(reason)
            _check_day(change)
            if _reaches_back(change):
                proposal = Proposal(standard=standard, kind=Proposal.Kind.RETURN)
                return _propose(actor, proposal, change, ["status", "effective_on", "reason"])
        return _enter_status(change)


def _check_day(change: StatusChange) -> None:
    day, standard = change.effective_on, change.standard
    stops = stops_of(standard)
    for stop in stops:
        is_planned = stop.change.status == Status.RETIRED and stop.first_day > timezone.localdate()
        if is_planned and day > stop.first_day and stop.covers(day):
            text = _("It is to be retired on %(day)s. To call that off, choose that day.")
            raise Invalid(text % {"day": stop.first_day}, field="effective_on")
    later = [stop.first_day for stop in stops if stop.first_day > day]
    if change.status == Status.IN_SERVICE and later and not any(s.covers(day) for s in stops):
        message = _("It cannot return to service before %(day)s.") % {"day": later[0]}
        raise Invalid(message, field="effective_on")


def _reaches_back(change: StatusChange) -> bool:
    """A return on the very day that a stop began would leave no day of it."""
    day, today = change.effective_on, timezone.localdate()
    if change.status != Status.IN_SERVICE or day > today:
        return False
    return day < today or any(stop.first_day == today for stop in stops_of(change.standard))


def _enter_status(change: StatusChange) -> StatusChange:
    change.recorded_at = timezone.now()
    change.save()
    STATUS_SET[Status(change.status)].record(change.user, change.standard, **status_facts(change))
    return change


def _propose(
    actor: User, proposal: Proposal, row: StatusChange | Traceability, names: list[str]
) -> Proposal:
    values = {name: getattr(row, name) for name in names}
    proposal.values = {
        name: value.isoformat() if isinstance(value, datetime.date) else value
        for name, value in values.items()
    }
    for twin in proposal.standard.proposals.waiting():
        if _asked(twin) == _asked(proposal) and not twin.is_overtaken:
            return twin
    proposal.user, proposal.changes_seen = actor, proposal.standard.status_changes.count()
    proposal.save()
    PROPOSED.record(actor, proposal.standard, **proposal_facts(proposal))
    return proposal


def _asked(proposal: Proposal) -> dict[str, object]:
    return {"values": proposal.values, "scan": proposal.scan and proposal.scan.sha256}


def confirmation_obstacle(user: User, proposal: Proposal) -> str:
    """Why this person cannot confirm it, or nothing."""
    if user.kind != User.Kind.STAFF or not may(user, Permission.KEEP_STANDARDS):
        return str(_("Your role does not allow this."))
    if proposal.user_id in hands_of(user):
        return str(_("You asked for this, so another person must confirm it."))
    if proposal.is_overtaken:
        return str(_("The status has changed since this was asked. Decline it, and ask again."))
    return ""


def confirm_proposal(actor: User, proposal: Proposal) -> None:
    require(actor, Permission.KEEP_STANDARDS)
    with writing():
        proposal = _still_waiting(proposal)
        if obstacle := confirmation_obstacle(actor, proposal):
            raise Refusal(obstacle)
        row = proposal.row
        if isinstance(row, StatusChange):
            row.user, row.confirmed_by = proposal.user, actor
            _enter_status(row)
        else:
            values = {name: getattr(row, name) for name in (*proposal.values, "scan")}
            enter_traceability(proposal.user, proposal.standard, values)
        _answer(Answer(proposal=proposal, is_confirmed=True, user=actor))


def decline_proposal(actor: User, proposal: Proposal, reason: str) -> None:
    """Whoever asked may take it back in this way too."""
    require(actor, Permission.KEEP_STANDARDS)
    require_reason(reason)
    with writing():
        proposal = _still_waiting(proposal)
        _answer(Answer(proposal=proposal, is_confirmed=False, user=actor, reason=reason))


def _still_waiting(proposal: Proposal) -> Proposal:
    waiting = Proposal.objects.waiting().filter(pk=proposal.pk).first()
    if waiting is None:
        raise Refusal(_("This request has already been answered."))
    return waiting


def _answer(answer: Answer) -> None:
    answer.save()
    standard = answer.proposal.standard
    ANSWERED[answer.is_confirmed].record(answer.user, standard, **answer_facts(answer))


def status_facts(change: StatusChange) -> dict[str, object]:
    """What the audit chain vouches for, as in the next two."""
    return {
        "id": change.pk,
        "effective_on": change.effective_on,
        "reason": change.reason,
        "cause": str(change.cause),
        "user": change.user_id,
        "confirmed_by": change.confirmed_by_id,
        "recorded_at": change.recorded_at and f"{change.recorded_at.timestamp():.6f}",
    }


def proposal_facts(proposal: Proposal) -> dict[str, object]:
    return {
        "id": proposal.pk,
        "kind": str(proposal.kind),
        **_asked(proposal),
        "reason": proposal.values.get("reason", ""),
        "user": proposal.user_id,
        "changes_seen": proposal.changes_seen,
    }


def answer_facts(answer: Answer) -> dict[str, object]:
    return {"proposal": answer.proposal_id, "user": answer.user_id, "reason": answer.reason}


def _require_keeper(actor: User | None) -> None:
    if actor is not None:
        require(actor, Permission.KEEP_STANDARDS)
