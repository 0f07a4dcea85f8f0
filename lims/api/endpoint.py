"""What every route of the API is built on."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import Http404
from django.urls import reverse
from django.utils.http import parse_etags
from django.utils.translation import gettext as _
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from lims.api.authentication import authenticate
from lims.api.bodies import DigitsParser, check_body
from lims.api.fields import ExternalId, Strict
from lims.api.idempotency import write
from lims.api.models import Scope, Token
from lims.api.paging import Cursor, Filters
from lims.api.problems import Problem, problem_of
from lims.api.reach import Reach
from lims.core.access import Permission, allow
from lims.core.errors import Invalid
from lims.core.hashing import canonical_json, sha256

READS = ("GET", "HEAD")


class OneFormat(DefaultContentNegotiation):
    """Each address has one format, so Accept is ignored and a PDF can be asked for as one."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(GenericViewSet):
    """`reads` and `writes` are the scopes needed; None is any token. An action may set its own."""

    reads: Scope | None
    writes: Scope
    # The query parameters of each action. Any other is refused.
    queries: ClassVar[Mapping[str, type[Strict]]] = {}
    token: Token

    permission_classes = ()
    parser_classes = (DigitsParser,)
    content_negotiation_class = OneFormat
    http_method_names = ["get", "head", "post", "put", "patch"]
    lookup_value_converter = "int"

    @classmethod
    def as_view(cls, actions: Any = None, **options: Any) -> Any:
        return allow(Permission.PUBLIC)(super().as_view(actions, **options))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.token = authenticate(request._request)
        if str(request.method).lower() not in self.action_map:
            raise Problem(405)
        scope = self.scope_for(str(request.method))
        if scope and not self.token.allows(scope):
            raise Problem(403, _("This needs the scope %(scope)s.") % {"scope": scope.value})
        for name, values in request.query_params.lists():
            if len(values) > 1:
                raise Invalid(_("Give this parameter once."), field=name)
        self.query = self.checked(self.queries.get(self.action, Strict), request.query_params)
        if request.method not in READS:
            check_body(request._request, request.parsers[0].media_type)  # type: ignore[index]

    def handle_exception(self, error: Exception) -> Any:
        return problem_of(error).response()

    def scope_for(self, method: str) -> Scope | None:
        return self.reads if method in READS else self.writes

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.token.client_id)

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        return rows if getattr(self, "swagger_fake_view", False) else self.reach.within(rows)

    def get_serializer_context(self) -> dict[str, Any]:
        return {} if getattr(self, "swagger_fake_view", False) else {"reach": self.reach}

    def checked(self, kind: Any, data: Any, instance: Any = None, partial: bool = False) -> Any:
        context = self.get_serializer_context()
        serializer = kind(instance, data=data, partial=partial, context=context)
        serializer.is_valid(raise_exception=True)
        return serializer

    def row_and_values(self, kind: type[Strict]) -> tuple[Any, dict[str, Any]]:
        """For an action on one row, whose body is a `kind`."""
        row = self.get_object()
        self.check_conditions(row)
        return row, dict(self.checked(kind, self.request.data).validated_data)

    def tagged(self, data: Any, status: int = 200) -> Response:
        """With its ETag, and as 304 if the caller has it already."""
        tag = etag_of(data)
        if self.request.method in READS and _matches(self.request, "If-None-Match", tag):
            return Response(status=304, headers={"ETag": tag})
        return Response(data, status=status, headers={"ETag": tag})

    def check_conditions(self, row: Any | None) -> None:
        """Against what a GET would give now. `row` is None if the entry does not exist."""
        tag = row and etag_of(self.get_serializer(row).data)
        failed = "If-Match" in self.request.headers and not _matches(self.request, "If-Match", tag)
        if failed or _matches(self.request, "If-None-Match", tag):
            raise Problem(412)


class Listed(Endpoint):
    """Rows that can be listed."""

    filters: ClassVar[type[Filters]] = Filters
    order_by = "pk"
    pagination_class = Cursor

    def __init_subclass__(cls) -> None:
        cls.queries = {"list": cls.filters}

    def list(self, request: Request) -> Response:
        page = self.paginate_queryset(self.query.narrow(self.get_queryset()))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class Readable(Listed):
    def retrieve(self, request: Request, pk: int) -> Response:
        return self.tagged(self.get_serializer(self.get_object()).data)


class Writable(Readable):
    def save(self, row: Any | None, values: dict[str, Any]) -> Any:
        """Hand the values to the service. `row` is None for a new entry."""
        raise NotImplementedError

    @write
    def create(self, request: Request) -> Response:
        return self.store(None, request.data)

    @write
    def partial_update(self, request: Request, pk: int) -> Response:
        return self.store(self.get_object(), request.data, partial=True)

    def store(self, row: Any | None, data: Any, partial: bool = False) -> Response:
        self.check_conditions(row)
        serializer: BaseSerializer = self.checked(self.serializer_class, data, row, partial)
        return self.show(self.save(row, dict(serializer.validated_data)), created=row is None)

    def show(self, row: Any, created: bool = False) -> Response:
        data = self.get_serializer(self.get_queryset().get(pk=row.pk)).data
        response = self.tagged(data, 201 if created else 200)
        if created:
            response["Location"] = reverse(f"api:{self.basename}-detail", args=[row.pk])
        return response


class Register(Writable):
    """Entries that the ERP can also read and write by its own id."""

    @action(detail=False, url_path="external/<path:external_id>", pagination_class=None)
    def look_up(self, request: Request, external_id: str) -> Response:
        if (row := self._known_as(external_id)) is None:
            raise Http404
        return self.tagged(self.get_serializer(row).data)

    @look_up.mapping.put
    @write
    def upsert(self, request: Request, external_id: str) -> Response:
        row, data = self._known_as(external_id), request.data
        if isinstance(data, dict):
            given = data.get("external_id") or external_id
            if getattr(given, "digits", given) != external_id:
                raise Invalid(_("This differs from the id in the address."), field="external_id")
            data = data | {"external_id": external_id}
        return self.store(row, data)

    def _known_as(self, external_id: str) -> Any | None:
        known = self.checked(_Address, {"external_id": external_id}).validated_data["external_id"]
        return self.reach.with_external_id(self.get_queryset(), known).first()


class _Address(Strict):
    external_id = ExternalId()


def etag_of(data: Any) -> str:
    return f'"{sha256(canonical_json(data))[:32]}"'


def _matches(request: Request, header: str, tag: str | None) -> bool:
    """A compressing proxy marks tags as weak. Ours are of the data, so they still hold."""
    given = {each.removeprefix("W/") for each in parse_etags(request.headers.get(header, ""))}
    return tag is not None and bool(given & {tag, "*"})
