"""A method is written by some people and approved by another, and then never changes."""

from collections.abc import Collection, Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.core.findings import RecordError
from calibration.core.procedure import Procedure
from calibration.registry import STARTERS, method_from_text, starter_text
from lims.accounts.hands import hands_of
from lims.accounts.models import User
from lims.audit.log import Action, history_of
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.language import local
from lims.core.locking import writing
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.methods.models import Draft, Edition, Ending
from lims.methods.shelf import SHELF
from lims.security.identity import confirm_identity

WRITE, APPROVE = Permission.KEEP_STANDARDS, Permission.MANAGE_QUALITY
# Well past the language's own limit, so that a text which is too long is kept and can be cut.
LONGEST_DRAFT = 200_000

STARTED = Action("method.started", _("Draft started"))
EDITED = Action("method.edited", _("Draft edited"))
DISCARDED = Action("method.discarded", _("Draft discarded"))
APPROVED = Action("method.approved", _("Method approved"))
ENDED = {
    Ending.Kind.RETIRED.value: Action("method.retired", _("Method retired")),
    Ending.Kind.WITHDRAWN.value: Action("method.withdrawn", _("Edition withdrawn")),
}


def start_draft(actor: User, text: str, writers: Collection[int] = ()) -> Draft:
    """`writers` are the ids of others who had a hand in this text."""
    require(actor, WRITE)
    values = _values(text)
    with writing():
        draft = Draft.objects.create(saved_by=actor, **values)
        STARTED.record(actor, draft, sha256=draft.hash, writers=sorted(writers))
    return draft


def import_draft(actor: User, content: bytes) -> Draft:
    """The export of a draft comes back with its writers, who still cannot approve it."""
    from calibration.methods import MethodError, decode_method

    try:
        text = _storable(decode_method(content))
    except MethodError as error:
        raise Invalid(*(local(each.cause) for each in error.mistakes), field="file") from None
    twins = Draft.objects.filter(text=text, edition=None)
    return start_draft(actor, text, {pk for twin in twins for pk in writers_of(twin)})


def save_draft(actor: User, draft: Draft, text: str, revision: int) -> Draft:
    """Where the draft has moved on from `revision`, the text becomes a new draft beside it."""
    require(actor, WRITE)
    values = _values(text)
    with writing():
        draft = current(draft)
        if draft.text == values["text"]:
            return draft
        if draft.revision != revision or not draft.is_open:
            return start_draft(actor, text, writers_of(draft))
        is_another_hand = draft.saved_by_id != actor.pk or draft.revision == 1
        for name, value in {**values, "saved_by": actor, "revision": revision + 1}.items():
            setattr(draft, name, value)
        draft.save()
        # The page saves at every pause in typing, so the log has only each change of hands.
        if is_another_hand:
            EDITED.record(actor, draft, sha256=draft.hash)
    return draft


def discard_draft(actor: User, draft: Draft, reason: str) -> None:
    require(actor, WRITE)
    require_reason(reason)
    with writing():
        DISCARDED.record(actor, _close(draft), reason=reason)


def writers_of(draft: Draft) -> set[int]:
    entries = history_of(draft).filter(action__in=[STARTED.name, EDITED.name])
    hands = ((each.actor_id, *each.details.get("writers", ())) for each in entries)
    return {pk for ids in hands for pk in ids if pk}


def is_writer(user: User, draft: Draft) -> bool:
    return not writers_of(draft).isdisjoint(hands_of(user))


def edition_obstacles(procedure: Procedure[Any]) -> Iterable[str]:
    """An edition's name must mean one text, and a field's name one unit."""
    key, edition = procedure.key, procedure.specification.edition
    names = {"key": key, "edition": edition}
    if Edition.objects.filter(key=key, edition=edition).exists():
        yield _("Edition %(edition)s of %(key)s is already approved. Name a new edition.") % names
    elif key in STARTERS:
        starter = method_from_text(starter_text(key))
        if edition == starter.specification.edition and procedure.method != starter.method:
            yield _("This is no longer the starter's %(edition)s. Name a new edition.") % names
    units = _units(procedure)
    earlier = (_units(method_from_text(text)) for text in SHELF.editions(key).values())
    moved = {path for old in earlier for path in old if units.get(path, old[path]) != old[path]}
    for path in sorted(moved):
        yield _(
            "%(field)s has another unit in an earlier edition, and saved values would be misread. "
            "Give the field a new name."
        ) % {"field": path.rpartition(".")[2]}


def _units(procedure: Procedure[Any]) -> dict[str, tuple[object, object]]:
    declared = {path: node.declared for path, node in procedure.outline.walk()}
    return {path: (d.unit, d.unit_from) for path, d in declared.items()}


def approve_draft(actor: User, draft: Draft, seen: str, password: str, code: str = "") -> Edition:
    """`seen` is the hash of the text that the approver read."""
    require(actor, APPROVE)
    confirm_identity(actor, password, code)
    return record_approval(actor, draft, seen)


def record_approval(approver: User, draft: Draft, seen: str) -> Edition:
    """All of approving but the proof of identity, which the caller has."""
    from calibration.methods import obstacles_to_approval

    require(approver, APPROVE)
    text = _as_seen(draft, seen).text
    if obstacles := obstacles_to_approval(text):
        raise Refusal(*(local(each.text) for each in obstacles))
    procedure = method_from_text(text)
    with writing():
        draft = _close(_as_seen(draft, seen))
        if is_writer(approver, draft):
            raise Refusal(_("You had a hand in this draft, so someone else must approve it."))
        SHELF.forget()
        if reasons := list(edition_obstacles(procedure)):
            raise Refusal(*reasons)
        edition = Edition.objects.create(
            key=procedure.key,
            edition=procedure.specification.edition,
            draft=draft,
            approved_by=approver,
            **_values(text),
        )
        APPROVED.record(approver, edition, **edition_facts(edition))
        SHELF.forget()
        _follow_the_interval(edition.key)
    return edition


def _follow_the_interval(key: str) -> None:
    """Instruments with no interval of their own fall due by the newest edition's."""
    for each in Instrument.objects.filter(procedure=key, interval_months=None):
        if each.due_on != each.next_due():
            each.save()


def edition_facts(edition: Edition) -> dict[str, Any]:
    names = ("key", "edition", "name_en", "draft_id", "approved_by_id")
    return {name: getattr(edition, name) for name in names} | {
        "name_zh": edition.name,
        "sha256": edition.hash,
        "approved_at": edition.approved_at.timestamp(),
    }


def end_edition(actor: User, edition: Edition, reason: str, kind: str) -> None:
    require(actor, APPROVE)
    require_reason(reason)
    with writing():
        if edition.endings.filter(kind__in=[kind, Ending.Kind.WITHDRAWN]).exists():
            raise Refusal(_("This edition is already out of use."))
        if kind == Ending.Kind.RETIRED and edition != last_edition(edition.key):
            raise Refusal(_("This method has a newer edition."))
        Ending.objects.create(edition=edition, kind=kind, reason=reason, user=actor)
        ENDED[kind].record(actor, edition, reason=reason)
    SHELF.forget()


def last_edition(key: str) -> Edition | None:
    return Edition.objects.filter(key=key).order_by("pk").last()


def _as_seen(draft: Draft, seen: str) -> Draft:
    draft = current(draft)
    if draft.hash != seen:
        raise Refusal(_("The draft changed after you opened it. Read it again."))
    return draft


def _close(draft: Draft) -> Draft:
    draft = current(draft)
    if not draft.is_open:
        raise Refusal(_("This draft is already approved or discarded."))
    draft.is_open = False
    draft.save(update_fields=["is_open"])
    return draft


def _storable(text: str) -> str:
    """Browsers change the ends of lines, which must not change the hash."""
    if len(text) > LONGEST_DRAFT:
        raise Invalid(_("A draft may have at most %(most)d characters.") % {"most": LONGEST_DRAFT})
    if "\0" in text:
        raise Invalid(_("This is not plain text."))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _values(text: str) -> dict[str, str]:
    text = _storable(text)
    try:
        name = method_from_text(text).name
    except RecordError:
        return {"text": text}
    return {"text": text, "name": name.zh, "name_en": name.en}
