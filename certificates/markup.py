"""Fill a template: the HTML of a document, with the images that it refers to."""

from dataclasses import dataclass
from functools import cache
from io import BytesIO
from typing import Any

import segno
from jinja2 import Environment, PackageLoader, StrictUndefined

from calibration.core.report import DASH
from calibration.core.text import Text
from certificates.assets import Assets, printable_image
from certificates.errors import DocumentError
from certificates.fonts import text_typefaces
from certificates.glyphs import visible
from certificates.notation import with_subscripts
from certificates.plots import plot_svg
from certificates.tables import fact_rows, fit_table


@dataclass(frozen=True)
class Manuscript:
    """`images` are by the URL that the HTML gives them."""

    html: str
    images: dict[str, bytes]


def fill_template(name: str, assets: Assets, **context: Any) -> Manuscript:
    images: dict[str, bytes] = {}

    def url_of(content: bytes) -> str:
        url = f"asset:image-{len(images)}"
        images[url] = content
        return url

    html = (
        _environment()
        .get_template(name)
        .render(
            image_url=lambda image, what: url_of(printable_image(assets, image, what)),
            qr_code_url=lambda address: url_of(_qr_code(address)),
            font_family=",".join(text_typefaces(assets.fonts)),
            **context,
        )
    )
    return Manuscript(visible(html), images)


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
        DASH=DASH, Text=Text, fact_rows=fact_rows, fit_table=fit_table, plot_svg=plot_svg
    )
    environment.filters["subscripts"] = with_subscripts
    return environment
