"""Reading a request's body, within limits and with every digit."""

import io
from typing import IO, Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext as _
from rest_framework.parsers import BaseParser

from calibration.core.record_json import LARGEST_RECORD_BYTES, read_record
from lims.api.problems import Problem

_MULTIPART_OVERHEAD = 2**16


class DigitsParser(BaseParser):
    """Numbers arrive as Readings. Nesting is limited, and a repeated name is refused."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: Any = None, parser_context: Any = None) -> Any:
        return read_record(stream.read(LARGEST_RECORD_BYTES + 1))


def check_body(request: HttpRequest, media_type: str) -> None:
    """By the headers, before anything parses it."""
    is_json = media_type == DigitsParser.media_type
    largest = LARGEST_RECORD_BYTES if is_json else settings.LARGEST_UPLOAD_BYTES
    allowed = largest if is_json else largest + _MULTIPART_OVERHEAD
    length = request.META.get("CONTENT_LENGTH") or _measure_chunks(request, allowed)
    if not length.isdecimal():
        raise Problem(411)
    if len(length) > 12 or int(length) > allowed:
        raise Problem(413, _("The body may have at most %(size)d bytes.") % {"size": largest})
    if int(length) == 0:
        raise Problem(400, _("This request needs a body."))
    if request.content_type != media_type:
        raise Problem(415, _("Send the body as %(type)s.") % {"type": media_type})


def _measure_chunks(request: HttpRequest, allowed: int) -> str:
    """Some clients send JSON in chunks, of which Django alone would read nothing."""
    if "Transfer-Encoding" not in request.headers:
        return "0"
    if not request.META.get("wsgi.input_terminated"):
        return ""
    content = request.META["wsgi.input"].read(allowed + 1)
    request._stream = io.BytesIO(content)
    request.META["CONTENT_LENGTH"] = length = str(len(content))
    return length
