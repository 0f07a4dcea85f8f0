"""The blank pages under a document, and a copy without them.

The pictures go into the PDF as they are stored. WeasyPrint would decode and compress them again
for each document, which takes longer than all the rest.
"""

import struct
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any

import pydyf
from PIL import Image
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject

from calibration.core.text import Text
from certificates.assets import Assets
from certificates.errors import AssetError
from certificates.forms.layout import POINTS, Form

_COVER, _INNER = "BlankCover", "BlankInner"


def underlay(form: Form, assets: Assets) -> Callable[[Any, Any], None]:
    """A finisher for WeasyPrint."""
    if not {form.cover, form.inner} <= assets.images.keys():
        raise AssetError(Text("The form's blank pages are missing.", "缺少证书模板的底图。"))

    def finish(document: Any, pdf: Any) -> None:
        def added(thing: Any) -> bytes:
            pdf.add_object(thing)
            return bytes(thing.reference)

        def resolved(thing: Any) -> Any:
            return pdf.objects[int(thing.split()[0])] if isinstance(thing, bytes) else thing

        pages = list(map(resolved, pdf.page_references))
        resources = resolved(pages[0]["Resources"])
        box = f"{form.width * POINTS:.3f} 0 0 {form.height * POINTS:.3f} 0 0"
        drawn = {}
        for name, picture in ((_COVER, form.cover), (_INNER, form.inner)):
            resolved(resources["XObject"])[name] = added(_image(assets.images[picture]))
            drawn[name] = added(pydyf.Stream([f"q {box} cm /{name} Do Q"]))
        # Like ink, so that the white around a seal or a signature hides nothing.
        resolved(resources["ExtGState"])["Ink"] = pydyf.Dictionary({"BM": "/Multiply"})
        for page in pages:
            _ink_pictures(resolved(page["Contents"]).stream)
            blank = drawn[_COVER if page is pages[0] else _INNER]
            page["Contents"] = pydyf.Array([blank, page["Contents"]])

    return finish


def without_background(pdf: bytes) -> bytes:
    """For pre-printed paper: the very pages that were issued. It has no electronic seal."""
    writer = PdfWriter()
    for page in PdfReader(BytesIO(pdf)).pages:
        original: Any = page
        del original["/Contents"][0]
        for name in (_COVER, _INNER):
            original["/Resources"]["/XObject"].pop(f"/{name}", None)
        writer.add_page(page, excluded_keys=["/Annots"])
    writer.create_viewer_preferences()[NameObject("/PrintScaling")] = NameObject("/None")
    output = BytesIO()
    writer.write(output)
    return output.getvalue()


def _ink_pictures(operators: list[Any]) -> None:
    """Only pictures: Chrome clips the edges of blended text, so that a 0 looks like a 3."""
    for at, each in enumerate(operators):
        if isinstance(each, bytes) and each.startswith(b"/i") and each.endswith(b" Do"):
            operators[at] = b"q /Ink gs " + each + b" Q"


def _image(picture: bytes) -> Any:
    with Image.open(BytesIO(picture), formats=["PNG", "JPEG"]) as image:
        (width, height), is_jpeg = image.size, image.format == "JPEG"
    entries = {"Type": "/XObject", "Subtype": "/Image", "Width": width, "Height": height}
    entries |= {"BitsPerComponent": 8, "ColorSpace": "/DeviceRGB", "Filter": "/DCTDecode"}
    if is_jpeg:
        return pydyf.Stream([picture], entries)
    palette = b"".join(_chunks(picture, b"PLTE"))
    entries |= {
        "ColorSpace": f"[/Indexed /DeviceRGB {len(palette) // 3 - 1} <{palette.hex()}>]",
        "Filter": "/FlateDecode",
        "DecodeParms": pydyf.Dictionary({"Predictor": 15, "Columns": width}),
    }
    return pydyf.Stream([b"".join(_chunks(picture, b"IDAT"))], entries)


def _chunks(png: bytes, wanted: bytes) -> Iterator[bytes]:
    at = 8
    while at < len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        if kind == wanted:
            yield png[at + 8 : at + 8 + length]
        at += length + 12
