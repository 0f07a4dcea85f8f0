"""An audit entry in words."""

from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.utils.translation import gettext as _

from lims.audit.log import ACTION_LABELS
from lims.audit.models import AuditEntry


def action_label(entry: AuditEntry) -> str:
    return str(ACTION_LABELS.get(entry.action, entry.action))


def actor_label(entry: AuditEntry) -> str:
    return entry.actor_name or _("System")


def changed_fields(entry: AuditEntry) -> list[tuple[str, str, str]]:
    """(label, old, new) for each field that the entry says was changed."""
    changes = entry.details.get("changes", {})
    return [_change(entry.subject_type, name, *values) for name, values in changes.items()]


def _change(subject_type: str, name: str, old: Any, new: Any) -> tuple[str, str, str]:
    try:
        field: Any = apps.get_model(subject_type)._meta.get_field(name)
        label, choices = str(field.verbose_name), dict(field.flatchoices)
    except (LookupError, FieldDoesNotExist, AttributeError):
        label, choices = name, {}
    return label, _shown(old, choices), _shown(new, choices)


def _shown(value: Any, choices: dict[Any, Any]) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, list):
        return ", ".join(_shown(each, choices) for each in value) or "—"
    if value is None or value == "":
        return "—"
    return str(choices.get(value, value) if isinstance(value, str) else value)
