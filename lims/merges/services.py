"""Merging a duplicate into the entry that survives, and undoing that.

Every row that refers to the duplicate is pointed at the survivor, found by Django's relations.
Append-only rows stay as they are, and are reached through `merged_into`. The audit log keeps what
moved, which is what an undoing moves back. Other apps have their say through `lims.core.events`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action, history_of
from lims.core import events
from lims.core.access import Permission, require
from lims.core.errors import Message, Refusal, require_reason
from lims.core.locking import writing
from lims.core.mergeable import Mergeable
from lims.core.models import AppendOnly, Registered
from lims.core.saving import current

MERGED = Action("merged", _("Merged into"))
ABSORBED = Action("duplicate_merged", _("Duplicate merged in"))
UNDONE = Action("merge_undone", _("Merge undone"))
MOVED = Action("moved_by_merge", _("Moved by a merge or its undoing"))

_BATCH = 500


@dataclass
class Merge:
    """What would happen. Receivers of `merge_planned` may change it."""

    duplicate: Any
    survivor: Any
    is_undoing: bool = False
    moving: dict[type[Model], list[int]] = field(default_factory=dict)
    # Merges that come and go with this one.
    along: list["Merge"] = field(default_factory=list)
    obstacles: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    # Each must be answered with yes or no; `answers` has the same keys.
    questions: dict[str, Message] = field(default_factory=dict)
    answers: dict[str, bool] = field(default_factory=dict)
    # For receivers to find again when the merge is undone.
    remembered: dict[str, Any] = field(default_factory=dict)

    @property
    def target(self) -> Any:
        return self.duplicate if self.is_undoing else self.survivor

    @property
    def all_obstacles(self) -> list[str]:
        merges = self, *self.along
        return list(dict.fromkeys(str(reason) for each in merges for reason in each.obstacles))

    def rows(self, model: type[Model]) -> Iterator[Any]:
        ids = self.moving.get(model, [])
        for start in range(0, len(ids), _BATCH):
            yield from model._base_manager.filter(pk__in=ids[start : start + _BATCH]).order_by("pk")


def plan_merge(duplicate: Mergeable, survivor: Mergeable) -> Merge:
    merge = Merge(duplicate, survivor)
    if duplicate == survivor:
        merge.obstacles.append(_("An entry cannot be merged into itself."))
    if duplicate.merged_into_id:
        merge.obstacles.append(_("This entry is already merged."))
    if survivor.merged_into_id or (survivor.is_retired and not duplicate.is_retired):
        merge.obstacles.append(_("%(name)s is retired or merged.") % {"name": survivor})
    if merge.obstacles:
        return merge
    for model, link in links_to(duplicate).items():
        if not issubclass(model, AppendOnly):
            merge.moving[model] = _ids(model, link, duplicate)
        if link.one_to_one and merge.moving.get(model) and _ids(model, link, survivor):
            message = _("Each is linked to its own “%(kind)s”. Take one link away first.")
            merge.obstacles.append(message % {"kind": model._meta.verbose_name})
    events.merge_planned.send(type(duplicate), merge=merge)
    return merge


def plan_undoing(duplicate: Mergeable) -> Merge:
    merge = Merge(duplicate, duplicate.survivor, is_undoing=True)
    entry = history_of(duplicate).filter(action=MERGED.name).first()
    if entry is None or not duplicate.merged_into_id:
        merge.obstacles.append(_("This entry is not merged."))
        return merge
    merge.remembered = entry.details["remembered"]
    for model, link in links_to(duplicate).items():
        if moved := set(entry.details["moved"].get(model._meta.label_lower, ())):
            merge.moving[model] = [pk for pk in _ids(model, link, merge.survivor) if pk in moved]
    events.merge_planned.send(type(duplicate), merge=merge)
    return merge


def merge_entries(
    actor: User, duplicate: Mergeable, survivor: Mergeable, reason: str, **answers: bool
) -> None:
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        merge = plan_merge(current(duplicate), current(survivor))
        merge.answers = answers
        _carry_out(actor, merge, reason)


def undo_merge(actor: User, duplicate: Mergeable, reason: str) -> None:
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        _carry_out(actor, plan_undoing(current(duplicate)), reason)


def links_to(entry: Model) -> dict[type[Model], Any]:
    """Each model that refers to entries of this kind, with its field."""
    fields: Any = entry._meta.get_fields(include_hidden=True)
    return {f.related_model: f.field for f in fields if f.auto_created and not f.concrete}


def _ids(model: type[Model], link: Any, entry: Model) -> list[int]:
    rows = model._base_manager.filter(**{link.name: entry})
    return list(rows.order_by("pk").values_list("pk", flat=True))


def _carry_out(actor: User, merge: Merge, reason: str) -> None:
    if merge.all_obstacles:
        raise Refusal(*merge.all_obstacles)
    # Twin instruments must be one for as long as they have one owner.
    for each in (merge, *merge.along) if merge.is_undoing else (*merge.along, merge):
        each.duplicate, each.survivor = current(each.duplicate), current(each.survivor)
        (_part if each.is_undoing else _join)(actor, each, reason)
        events.merge_done.send(type(each.duplicate), merge=each, actor=actor)


def _join(actor: User, merge: Merge, reason: str) -> None:
    duplicate, survivor = merge.duplicate, merge.survivor
    merge.remembered["was_retired"] = duplicate.is_retired
    duplicate.merged_into, duplicate.is_retired = survivor, True
    duplicate.save()
    kept = {"into": survivor.pk, "moved": _move(actor, merge), "remembered": merge.remembered}
    MERGED.record(actor, duplicate, name=str(survivor), reason=reason, **kept)
    ABSORBED.record(actor, survivor, name=str(duplicate), reason=reason)


def _part(actor: User, merge: Merge, reason: str) -> None:
    duplicate, survivor = merge.duplicate, merge.survivor
    duplicate.merged_into, duplicate.is_retired = None, merge.remembered["was_retired"]
    try:
        with transaction.atomic():
            duplicate.save()
    except IntegrityError:
        message = _("Another entry is now the same as %(name)s. Edit that one first.")
        raise Refusal(message % {"name": duplicate}) from None
    UNDONE.record(actor, duplicate, name=str(survivor), reason=reason, moved=_move(actor, merge))
    UNDONE.record(actor, survivor, name=str(duplicate), reason=reason)


def _move(actor: User, merge: Merge) -> dict[str, list[int]]:
    moved: dict[str, list[int]] = {}
    links = links_to(merge.duplicate)
    for model in merge.moving:
        for row in merge.rows(model):
            setattr(row, links[model].name, merge.target)
            # A row stays where the other entry has its like, such as the same day's reminder.
            with suppress(IntegrityError), transaction.atomic():
                row.save()
                moved.setdefault(model._meta.label_lower, []).append(row.pk)
                # The API's feed of changes reads the audit log.
                if isinstance(row, Registered) or model._meta.label_lower == "clients.contact":
                    MOVED.record(actor, row, name=str(merge.target))
    return moved
