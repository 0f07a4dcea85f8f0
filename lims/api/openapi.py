"""What the OpenAPI document says of every operation: its scope, its headers and its errors."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter

from lims.api.idempotency import KEY_PATTERN
from lims.api.problems import PROBLEM_JSON, USUAL

_SUMMARIES = {
    "list": pgettext_lazy("operation", "List"),
    "retrieve": pgettext_lazy("operation", "Read by id"),
    "create": pgettext_lazy("operation", "Create"),
    "partial_update": _("Change the fields given"),
    "look_up": _("Read by your own id"),
    "upsert": _("Create or change by your own id"),
}
_INTRODUCTION = _(
    "An administrator creates tokens under System › API tokens. Send one as "
    "`Authorization: Bearer …`. A token never signs for a person. "
    "Errors are RFC 9457 problem documents, in the language of `Accept-Language`."
)
_TEXT, _INTEGER = {"type": "string"}, {"type": "integer"}


def _object(properties: dict[str, Any], *optional: str) -> dict[str, Any]:
    required = [name for name in properties if name not in optional]
    return {"type": "object", "properties": properties, "required": required}


_PROBLEM = _object(
    {
        **dict.fromkeys(("type", "title", "code", "detail"), _TEXT),
        "status": _INTEGER,
        "errors": {
            "type": "array",
            "items": _object(dict.fromkeys(("field", "message", "code"), _TEXT), "code"),
        },
    }
)


def file_of(*media_types: str) -> dict[Any, Any]:
    return {(200, each): OpenApiTypes.BINARY for each in media_types}


class ReferenceSchema(OpenApiSerializerFieldExtension):
    target_class = "lims.api.fields.Reference"
    match_subclasses = True

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        by_id = {**_INTEGER, "format": "int64", "minimum": 1}
        if direction == "request" and self.target.takes_external_id:
            return {"oneOf": [by_id, _object({"external_id": _TEXT})]}
        return by_id


class Operation(AutoSchema):
    view: Any

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation: Any = super().get_operation(*args, **kwargs)
        responses = operation["responses"]
        if self.view.action == "upsert":
            responses["201"] = dict(responses["200"])
        for status, response in responses.items():
            response["description"] = response.get("description") or _meaning(status)
        if self._is_tagged():
            responses["304"] = {"description": _("It still has the ETag in If-None-Match.")}
        statuses = [400, 401, 403, 404, 429, 500]
        statuses += [411, 413, 415] if self.method != "GET" else []
        statuses += [409, 412, 422] if self._is_write() else []
        responses |= {str(s): {"$ref": f"#/components/responses/{s}"} for s in sorted(statuses)}
        return operation

    def get_operation_id(self) -> str:
        return f"{self.view.basename}_{self.view.action}"

    def get_summary(self) -> Any:
        return _SUMMARIES.get(self.view.action)

    def get_description(self) -> str:  # type: ignore[override]
        if scope := self.view.scope_for(self.method):
            return str(_("This needs the scope %(scope)s.") % {"scope": f"`{scope}`"})
        return str(_("Any token may ask."))

    def get_auth(self) -> list[Any]:
        return [{"token": []}]

    def get_override_parameters(self) -> list[Any]:
        query = self.view.queries.get(self.view.action)
        parameters = [query] if query else []
        if self._is_write():
            safe = _("Makes the request safe to send again, for seven days.")
            parameters.append(_header("Idempotency-Key", safe, pattern=KEY_PATTERN))
        if self._is_write() and self.view.action != "create":
            parameters.append(_header("If-Match", _("Only if the entry still has this ETag.")))
        if self.view.action == "upsert":
            parameters.append(_header("If-None-Match", _("With *, only if it does not exist.")))
        if self._is_tagged():
            parameters.append(_header("If-None-Match", _("Only if it no longer has this ETag.")))
        return parameters

    def _is_list_view(self, serializer: Any = None) -> bool:
        return self.view.action == "list" and self.view.paginator is not None

    def _is_write(self) -> bool:
        return hasattr(getattr(self.view, self.view.action), "is_write")

    def _is_tagged(self) -> bool:
        tagged = ("retrieve", "look_up", "result", "attachments")
        is_record = (self.view.basename, self.view.action) == ("records", "record")
        return is_record or self.view.action in tagged


def finish_schema(result: dict[str, Any], **_context: Any) -> dict[str, Any]:
    result["info"]["description"] = _INTRODUCTION
    components = result["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    components["schemas"]["Problem"] = _PROBLEM
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        str(status): {"description": f"`{code}`: {meaning}", "content": content}
        for status, (code, meaning) in USUAL.items()
        if status != 405
    }
    return result


def _header(name: str, description: Any, **options: Any) -> OpenApiParameter:
    return OpenApiParameter(name, str, "header", description=description, **options)


def _meaning(status: str) -> Any:
    meanings = {"201": _("It was created."), "202": _("Still calculating. Ask again in a second.")}
    return meanings.get(status, "OK")
