"""Files go in through `store`, and out through `download` from a view that has checked access."""

import io
import re
from contextlib import suppress
from pathlib import PurePosixPath

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from PIL import Image

from lims.core.errors import Invalid
from lims.core.hashing import sha256
from lims.core.models import StoredFile
from lims.core.storage import save_file

PDF, PNG, JPEG = "application/pdf", "image/png", "image/jpeg"
BYTES = "application/octet-stream"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SIGNATURES = {b"%PDF-": PDF, b"\x89PNG\r\n\x1a\n": PNG, b"\xff\xd8\xff": JPEG}
_MOST_PIXELS = 25_000_000


def store(content: bytes, name: str) -> StoredFile:
    """The bytes are written first, so a row never names a file that is not there."""
    digest = sha256(content)
    stored = StoredFile(
        sha256=digest,
        path=f"{digest[:2]}/{digest}",
        name=plain_name(name),
        size=len(content),
        content_type=content_type_of(content),
    )
    with suppress(OSError):
        stored.read()
        stored.save()
        return stored
    # Absent, or cut short by a crash: storage picks a free name beside it.
    stored.path = save_file(stored.path, content)
    stored.save()
    return stored


def read_upload(upload: "UploadedFile", field: str = "") -> bytes:
    if (upload.size or 0) > settings.LARGEST_UPLOAD_BYTES:
        raise Invalid(too_large(), field=field)
    upload.seek(0)
    content: bytes = upload.read()
    return content


def too_large() -> str:
    megabytes = settings.LARGEST_UPLOAD_BYTES // 2**20
    return _("A file may have at most %(size)d MB.") % {"size": megabytes}


def store_image(upload: "UploadedFile", field: str) -> StoredFile:
    """For pictures that documents print, which must therefore decode."""
    content = read_upload(upload, field)
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Invalid(_("A picture may have at most 25 million pixels."), field=field)
            image.load()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise Invalid(_("This is not a PNG or JPEG picture."), field=field) from None
    return store(content, upload.name or "image")


def content_type_of(content: bytes) -> str:
    """By the content, never by what the sender claims."""
    return next((kind for mark, kind in _SIGNATURES.items() if content.startswith(mark)), BYTES)


def download(stored: StoredFile, *, inline: bool = False) -> HttpResponse:
    """Only a picture is ever shown inline."""
    inline = inline and stored.content_type in (PNG, JPEG)
    return send_bytes(stored.read(), stored.name, stored.content_type, inline=inline)


def send_bytes(
    content: bytes, name: str, content_type: str = BYTES, *, inline: bool = False
) -> HttpResponse:
    headers = {
        "Content-Disposition": content_disposition_header(not inline, plain_name(name)) or "",
        "Content-Security-Policy": "default-src 'none'; sandbox",
    }
    return HttpResponse(content, content_type=content_type, headers=headers)


def plain_name(name: str) -> str:
    path = PurePosixPath(re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", name).strip(". ") or "file")
    return path.stem[:180] + path.suffix[:20]
