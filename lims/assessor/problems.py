"""What the checks of integrity share: reading an entry that may be damaged, and their words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext as _

from lims.audit.log import Action
from lims.audit.models import AuditEntry
from lims.core.hashing import canonical_json, sha256

# What altered data can make of code that expects it whole.
DAMAGE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def entries_of(actions: Iterable[Action]) -> Iterator[AuditEntry]:
    entries = AuditEntry.objects.filter(action__in=[each.name for each in actions])
    return entries.order_by("pk").iterator()


def details_of(entry: AuditEntry) -> dict[str, Any]:
    """An entry that cannot be read says nothing. The check of the chain reports it."""
    try:
        return defaultdict(str, entry.details)
    except DAMAGE:
        return defaultdict(str)


def digest(facts: Any) -> str:
    return sha256(canonical_json(facts))


def altered(name: object) -> str:
    return _("%(name)s differs from what the audit log recorded.") % {"name": name}


def gone(name: object) -> str:
    return _("%(name)s is in the audit log, but missing from the database.") % {"name": name}
