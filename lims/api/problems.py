"""The one shape of error: RFC 9457."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from http import HTTPStatus
from typing import Any

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.http import Http404, JsonResponse, UnreadablePostError
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException, ValidationError

from calibration.core.findings import RecordError
from calibration.core.paths import child_path
from lims.core.errors import Message, Refusal
from lims.core.language import local
from lims.core.outages import Outage, outage_of

logger = logging.getLogger(__name__)

PROBLEM_JSON = "application/problem+json"
_MOST_ERRORS = 200
USUAL: dict[int, tuple[str, Message]] = {
    400: ("invalid", _("The request is malformed, or a value in it is not valid.")),
    401: ("unauthenticated", _("Send a valid token as “Authorization: Bearer …”.")),
    403: ("forbidden", _("This token may not do this.")),
    404: ("not-found", _("There is no such entry or address.")),
    405: ("method-not-allowed", _("This address does not take this method.")),
    409: ("refused", _("The state of the laboratory does not allow this.")),
    411: ("length-required", _("Send a Content-Length header.")),
    412: ("precondition-failed", _("The entry is not as the condition expects. Read it again.")),
    413: ("too-large", _("The body is too large.")),
    415: ("unsupported-media-type", _("This address does not take this Content-Type.")),
    422: ("idempotency-key-reused", _("This Idempotency-Key was used for a different request.")),
    429: ("rate-limited", _("Too many requests. Wait for the seconds given in Retry-After.")),
    500: ("server-error", _("The server failed. The request can be sent again.")),
    503: ("unavailable", _("The server failed. The request can be sent again.")),
}


class Problem(Exception):
    """`errors` have a dotted `field` ("" for the whole request) and a `message`."""

    def __init__(
        self,
        status: int,
        detail: Message = "",
        *,
        errors: Iterable[dict[str, str]] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status)
        self.status, self.detail, self.headers = status, detail, dict(headers or {})
        self.errors = list(errors)[:_MOST_ERRORS]

    def response(self) -> JsonResponse:
        code, usual = USUAL.get(self.status, ("error", HTTPStatus(self.status).phrase))
        named = [": ".join(filter(None, (e["field"], e["message"]))) for e in self.errors[:3]]
        document = {
            "type": "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "code": code,
            "detail": str(self.detail or " ".join(named) or usual),
            "errors": self.errors,
        }
        challenge = {"WWW-Authenticate": "Bearer"} if self.status == 401 else {}
        return JsonResponse(
            document,
            status=self.status,
            content_type=PROBLEM_JSON,
            headers=self.headers | challenge,
            json_dumps_params={"ensure_ascii": False},
        )


def problem_of(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case Refusal():
            return Problem(error.status, errors=_flattened(error.reasons))
        case RecordError():
            found = [
                {"field": each.path, "message": local(each.text), "code": each.code}
                for each in error.findings
            ]
            return Problem(400, errors=found)
        case ValidationError():
            return Problem(400, errors=_flattened(error.detail))
        case APIException():
            return Problem(error.status_code, str(error.detail))
        case Http404():
            return Problem(404)
        case SuspiciousOperation() | UnreadablePostError():
            return Problem(413 if isinstance(error, RequestDataTooBig) else 400)
    if outage := outage_of(error):
        return problem_of_outage(outage)
    logger.error("An API request failed", exc_info=error)
    return Problem(500)


def problem_of_outage(outage: Outage) -> Problem:
    return Problem(503, outage.message, headers=outage.headers)


def _flattened(detail: Any, path: str = "") -> Iterator[dict[str, str]]:
    if isinstance(detail, Mapping):
        for key, each in detail.items():
            is_general = key in ("", "non_field_errors")
            yield from _flattened(each, path if is_general else child_path(path, key))
    elif isinstance(detail, list):
        for index, each in enumerate(detail):
            yield from _flattened(each, path if isinstance(each, str) else child_path(path, index))
    else:
        yield {"field": path[:200], "message": str(detail)[:1000]}
