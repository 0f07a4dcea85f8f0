"""The change feed. It reads the audit log, which is numbered without gaps in commit order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import Model
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from lims.api.endpoint import Endpoint
from lims.api.fields import Id
from lims.api.models import Scope
from lims.api.paging import Limited
from lims.api.problems import Problem
from lims.audit.models import AuditEntry
from lims.core.errors import Invalid
from lims.jobs.models import Job

_MOST_SCANNED = 2000
_MODELS = {
    "client": "clients.client",
    "contact": "clients.contact",
    "instrument": "instruments.instrument",
    "standard": "standards.standard",
    "order": "orders.order",
    "job": "jobs.job",
    "certificate": "issued.certificate",
}
# A change to a row also changes the resources that show a part of it: (type, lookup of its id).
_ALSO_CHANGES = {
    "clients.contact": [("client", "client")],
    "standards.traceability": [("standard", "standard")],
    "orders.orderitem": [("order", "order")],
    "jobs.job": [("order", "order_item__order")],
    "issued.certificate": [("certificate", "replaces"), ("instrument", "instrument")],
}
_TYPE_OF = {label: kind for kind, label in _MODELS.items()}
Key = tuple[str, int]


class FeedQuery(Limited):
    after = Id(min_value=0, default=0, help_text=_("The `cursor` of the last answer."))
    type = serializers.ChoiceField(list(_MODELS), required=False)


class ChangeSerializer(serializers.Serializer):
    sequence = serializers.IntegerField()
    at = serializers.DateTimeField()
    type = serializers.ChoiceField(list(_MODELS))
    id = serializers.IntegerField()
    url = serializers.CharField()


class FeedSerializer(serializers.Serializer):
    results = ChangeSerializer(many=True)
    cursor = serializers.IntegerField(help_text=_("Keep it, and send it next as `after`."))
    has_more = serializers.BooleanField(help_text=_("It can be true of an empty page."))
    latest = serializers.IntegerField(help_text=_("The cursor of this moment."))


class Changes(Endpoint):
    reads = None
    queries = {"list": FeedQuery}

    @extend_schema(summary=_("What changed after a cursor"), responses=FeedSerializer)
    def list(self, request: Request) -> Response:
        asked = self.query.validated_data
        latest = AuditEntry.objects.order_by("sequence").values_list("sequence", flat=True).last()
        if asked["after"] > (latest := latest or 0):
            message = _("This is ahead of the laboratory's log. Read all lists again.")
            raise Invalid(message, field="after")
        cursor = min(latest, asked["after"] + _MOST_SCANNED)
        found: dict[Key, dict[str, Any]] = {}
        for entry, keys in self._changes(asked["after"], cursor, self._types(asked.get("type"))):
            # An entry is never split between pages, since the cursor could not say where.
            if found and len(found.keys() | keys) > asked["limit"]:
                cursor = entry.sequence - 1
                break
            found |= {key: _change(entry, *key) for key in sorted(keys)}
        results = sorted(found.values(), key=lambda change: change["sequence"])
        feed = {"results": results, "cursor": cursor, "has_more": cursor < latest, "latest": latest}
        return Response(FeedSerializer(feed).data)

    def _types(self, asked: str | None) -> set[str]:
        readable = {kind for kind in _MODELS if self.token.allows(_scope_of(kind))}
        if asked and asked not in readable:
            raise Problem(403, _("This needs the scope %(scope)s.") % {"scope": _scope_of(asked)})
        return {asked} if asked else readable

    def _changes(
        self, after: int, until: int, types: set[str]
    ) -> Iterator[tuple[AuditEntry, set[Key]]]:
        window = AuditEntry.objects.filter(sequence__gt=after, sequence__lte=until)
        entries = [
            entry
            for entry in window.only("at", "subject_type", "subject_id").order_by("sequence")
            if entry.subject_type in _TYPE_OF or entry.subject_type in _ALSO_CHANGES
        ]
        affected = _affected({(entry.subject_type, int(entry.subject_id)) for entry in entries})
        everything = set().union(*affected.values())
        visible = {
            (kind, pk)
            for kind in types
            for pk in self.reach.ids_among(_model(_MODELS[kind]), _ids(everything, kind))
        }
        for entry in entries:
            if keys := affected[entry.subject_type, int(entry.subject_id)] & visible:
                yield entry, keys


def _affected(subjects: set[Key]) -> dict[Key, set[Key]]:
    affected: dict[Key, set[Key]] = defaultdict(set)
    for label, pk in subjects:
        if label in _TYPE_OF:
            affected[label, pk].add((_TYPE_OF[label], pk))
    for label, others in _ALSO_CHANGES.items():
        rows = _model(label)._default_manager.filter(pk__in=_ids(subjects, label))
        for pk, *related in rows.values_list("pk", *(lookup for _kind, lookup in others)):
            kinds = (kind for kind, _lookup in others)
            affected[label, pk] |= {key for key in zip(kinds, related, strict=True) if key[1]}
    for pk, order in _orders_of_amendments(_ids(subjects, "jobs.job")):
        affected["jobs.job", pk].add(("order", order))
    return affected


def _orders_of_amendments(job_ids: set[int]) -> Iterator[tuple[int, int]]:
    """An order shows its jobs' amendments, which belong to it through the instrument's item."""
    amendments = Job.objects.filter(pk__in=job_ids, amends__isnull=False)
    # Every order of the instrument that has an amended job: a change too many does no harm.
    yield from amendments.filter(
        instrument__order_items__job__amendments__isnull=False
    ).values_list("pk", "instrument__order_items__order")


def _ids(keys: set[Key], kind: str) -> set[int]:
    return {pk for each, pk in keys if each == kind}


def _model(label: str) -> type[Model]:
    return apps.get_model(label)


def _scope_of(kind: str) -> Scope:
    return Scope.CLIENTS_READ if kind == "contact" else Scope(f"{kind}s:read")


def _change(entry: AuditEntry, kind: str, pk: int) -> dict[str, Any]:
    url = reverse(f"api:{kind}s-detail", args=[pk])
    return {"sequence": entry.sequence, "at": entry.at, "type": kind, "id": pk, "url": url}
