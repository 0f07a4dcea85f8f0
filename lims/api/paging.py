"""Filters and cursors. A page costs the same wherever it is, and never skips or repeats a row."""

from typing import Any

from django.core import signing
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from lims.api.fields import ExternalId, Id, Strict
from lims.core.errors import Invalid
from lims.core.search import search

LARGEST_PAGE = 200


class Limited(Strict):
    limit = serializers.IntegerField(min_value=1, max_value=LARGEST_PAGE, default=50)


class Filters(Limited):
    """A filter is optional, and its `source` is its lookup, unless `narrow_<name>` exists."""

    cursor = serializers.CharField(max_length=300, help_text=_("Follow `next`, which holds this."))
    id = serializers.RegexField(
        rf"^[0-9]{{1,18}}(,[0-9]{{1,18}}){{0,{LARGEST_PAGE - 1}}}$",
        help_text=_("Ids, separated by commas."),
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        for name, value in self.validated_data.items():
            if own := getattr(self, f"narrow_{name}", None):
                rows = own(rows, value)
            elif name not in ("cursor", "limit"):
                rows = rows.filter(**{name: value})
        return rows

    def narrow_id(self, rows: QuerySet[Any], ids: str) -> QuerySet[Any]:
        return rows.filter(pk__in=ids.split(","))


class SearchFilters(Filters):
    q = serializers.CharField(max_length=200, help_text=_("Words that the entry must all contain."))

    def narrow_q(self, rows: QuerySet[Any], words: str) -> QuerySet[Any]:
        return search(rows, words)


class RegisterFilters(SearchFilters):
    external_id = ExternalId()

    def narrow_external_id(self, rows: QuerySet[Any], external_id: str) -> QuerySet[Any]:
        found: QuerySet[Any] = self.context["reach"].with_external_id(rows, external_id)
        return found


class ByClient(Filters):
    client = Id()


class Cursor(BasePagination):
    """Rows go by the view's `order_by`, then by id. The cursor is the last row's place."""

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        field, asked = view.order_by, view.query.validated_data
        signer = signing.Signer(salt=f"api cursor {view.basename}")
        if "cursor" in asked:
            try:
                value, pk = signer.unsign_object(asked["cursor"])
            except signing.BadSignature:
                raise Invalid(_("This is not a cursor of this list."), field="cursor") from None
            later = Q(**{f"{field}__gt": value}) | Q(pk__gt=pk)
            queryset = queryset.filter(later, **{f"{field}__gte": value})
        rows = list(queryset.order_by(field, "pk")[: asked["limit"] + 1])
        self.next = None
        if len(rows) > asked["limit"]:
            del rows[-1]
            cursor = signer.sign_object([str(getattr(rows[-1], field)), rows[-1].pk])
            self.next = replace_query_param(request.get_full_path(), "cursor", cursor)
        return rows

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.next})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        following = _("The path of the next page; null on the last.")
        return {
            "type": "object",
            "required": ["results", "next"],
            "properties": {
                "results": schema,
                "next": {"type": "string", "nullable": True, "description": following},
            },
        }
