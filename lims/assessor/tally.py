"""Rows that stand for events, held against the audit entries of those events, in both directions.

A tally says how an entry and a row each give a subject and the same facts. For every subject,
the two lists of facts must agree.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django.db.models import Model, QuerySet

from lims.assessor.problems import DAMAGE, altered, details_of, digest, entries_of, gone
from lims.audit.log import Action
from lims.audit.models import AuditEntry

Facts = Callable[[Any], Any]


@dataclass(frozen=True)
class Tally:
    """`said` gives the facts of each row that an entry stands for, and `found` those of a row.

    `subject` leads from a row to the id of the entries' subject, a `model`. The order counts only
    where the rows are `ordered`.
    """

    label: str
    model: type[Model]
    actions: Iterable[Action]
    said: Callable[[AuditEntry], Iterable[Any]]
    rows: QuerySet[Any]
    subject: str
    found: Facts
    ordered: bool = False

    def problems(self) -> Iterator[str]:
        logged: dict[str, list[str]] = defaultdict(list)
        stored: dict[str, list[str]] = defaultdict(list)
        names = {}
        for entry in entries_of(self.actions):
            names[entry.subject_id] = entry.subject_name
            logged[entry.subject_id] += map(digest, _unless_damaged(self.said, entry))
        for row in self.rows.order_by("pk").iterator(chunk_size=50):
            facts = _unless_damaged(self.found, row)
            stored[str(attrgetter(self.subject)(row))].append(digest(facts))
        arranged = list if self.ordered else sorted
        for pk in logged | stored:
            if arranged(logged[pk]) != arranged(stored[pk]):
                name = names.get(pk) or self.model._base_manager.filter(pk=pk).first()
                yield (altered if stored[pk] else gone)(self.label % {"name": name})


def _unless_damaged(facts: Facts, source: Model) -> Any:
    try:
        return facts(source)
    except DAMAGE:
        return ["damaged"]


def says(*names: str) -> Callable[[AuditEntry], Iterable[Any]]:
    """One row's facts: these details, or the entry's own `action` and `actor_id`."""

    def said(entry: AuditEntry) -> Iterable[Any]:
        details = details_of(entry)
        details |= {"action": entry.action, "actor_id": entry.actor_id}
        return [[details[name] for name in names]]

    return said


def has(*names: str) -> Facts:
    return lambda row: [attrgetter(name)(row) for name in names]
