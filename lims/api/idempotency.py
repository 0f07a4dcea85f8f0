"""Every write of the API: one transaction, and at most once for each Idempotency-Key."""

import json
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.core.numbers import Reading
from lims.api.models import StoredReply
from lims.api.problems import Problem
from lims.core.errors import Invalid
from lims.core.files import read_upload
from lims.core.hashing import canonical_json, sha256
from lims.core.locking import writing
from lims.core.saving import current

KEY_PATTERN = "^[ -~]{1,200}$"
_KEPT_HEADERS = ("ETag", "Location")


def write(handler: Callable[..., Response]) -> Callable[..., Response]:
    """Under the write lock, a twin that arrives in parallel waits and then finds the reply.

    A refusal rolls everything back and stores nothing, so its key can be used again.
    """

    @wraps(handler)
    def once(view: Any, request: Request, **arguments: Any) -> Response:
        # A slow sender must not hold the lock, so the body is read first.
        data, key = request.data, _key(request)
        asked = key and sha256(canonical_json([request.method, request.path, _comparable(data)]))
        with writing():
            if not current(view.token).is_usable:
                raise Problem(401)
            if key and (stored := view.token.replies.filter(key=key).first()):
                return _replay(stored, asked)
            response = handler(view, request, **arguments)
            if key:
                view.token.replies.create(
                    key=key,
                    request_hash=asked,
                    status=response.status_code,
                    headers={name: response[name] for name in _KEPT_HEADERS if name in response},
                    body=json.dumps(response.data),
                )
        return response

    once.is_write = True  # type: ignore[attr-defined]
    return once


def _key(request: Request) -> str:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not re.fullmatch(KEY_PATTERN, key):
        raise Invalid(_("Give 1 to 200 printable ASCII characters."), field="Idempotency-Key")
    return key or ""


def _comparable(value: Any) -> Any:
    """What was sent, apart from spacing, the order of names and a multipart boundary."""
    if isinstance(value, dict):
        return {name: _comparable(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_comparable(each) for each in value]
    if isinstance(value, UploadedFile):
        return [value.name, sha256(read_upload(value, "file"))]
    return value.digits if isinstance(value, Reading) else value


def _replay(stored: StoredReply, request_hash: str) -> Response:
    if stored.request_hash != request_hash:
        raise Problem(422)
    headers = {**stored.headers, "Idempotent-Replayed": "true"}
    return Response(json.loads(stored.body), status=stored.status, headers=headers)
