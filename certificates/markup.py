"""Fill a template: the HTML of a document, with the images that it refers to."""

from dataclasses import dataclass, field
from functools import cache
from io import BytesIO
from typing import Any, TypeVar

import segno
from jinja2 import Environment, PackageLoader, StrictUndefined

from calibration.core.report import DASH
from calibration.core.text import Text
from certificates.assets import Assets, printable_image
from certificates.errors import DocumentError
from certificates.fonts import text_typefaces
from certificates.glyphs import visible
from certificates.lines import Setting
from certificates.notation import as_html
from certificates.plots import plot_svg
from certificates.strips import Strip
from certificates.tables import draw_facts, draw_table

T = TypeVar("T")


@dataclass(frozen=True)
class Manuscript:
    """`images` and `strips` are by the URL that the HTML gives them."""

    html: str
    images: dict[str, bytes]
    strips: dict[str, Strip] = field(default_factory=dict)


def fill_template(
    name: str, assets: Assets, setting: Setting | None = None, **context: Any
) -> Manuscript:
    images: dict[str, bytes] = {}
    strips: dict[str, Strip] = {}

    def url_of(content: T, known: dict[str, T]) -> str:
        url = f"asset:image-{len(images) + len(strips)}"
        known[url] = content
        return url

    html = (
        _environment()
        .get_template(name)
        .render(
            image_url=lambda image, what: url_of(printable_image(assets, image, what), images),
            qr_code_url=lambda address: url_of(_qr_code(address), images),
            strip_url=lambda strip: url_of(strip, strips),
            font_family=",".join(text_typefaces(assets.fonts)),
            setting=setting or Setting(),
            **context,
        )
    )
    return Manuscript(visible(html), images, strips)


def _qr_code(address: str) -> bytes:
    try:
        code = segno.make_qr(address, error="m")
    except segno.DataOverflowError as error:
        text = Text("The address is too long for a QR code.", "网址过长，无法生成二维码。")
        raise DocumentError(text) from error
    output = BytesIO()
    # The page leaves the quiet zone around it.
    code.save(output, kind="png", scale=6, border=0, compresslevel=1)
    return output.getvalue()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("certificates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        DASH=DASH, Text=Text, draw_facts=draw_facts, draw_table=draw_table, plot_svg=plot_svg
    )
    environment.filters["as_html"] = as_html
    return environment
