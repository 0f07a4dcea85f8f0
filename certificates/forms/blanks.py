"""An uploaded blank page, made into a plain picture.

Only its pixels are kept. So no script, annotation, attachment or font of the upload reaches a
certificate, and nothing in it can break PDF/A.
"""

import re
import threading
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import pypdfium2
from PIL import Image, ImageOps

from calibration.core.text import Text
from certificates.assets import MAX_IMAGE_PIXELS, in_rgba
from certificates.errors import AssetError
from certificates.forms.layout import POINTS

A4 = (210.0, 297.0)
MOST_BYTES = 140_000
_DOTS = 300 / 25.4
# PDFium is not made for threads.
_ONE_AT_A_TIME = threading.Lock()
# PDFium has its own faces for these, which Word leaves out of a PDF.
_BUILT_IN = re.compile(r"arial|helvetica|times|courier|symbol|zapfdingbats", re.IGNORECASE)
_UNREADABLE = Text(
    "This file is damaged, or is no PDF, PNG or JPEG. In Word or WPS, save the form as PDF.",
    "文件已损坏，或不是 PDF、PNG、JPEG 文件。请在 Word 或 WPS 中另存为 PDF。",
)


@dataclass(frozen=True)
class Blank:
    """`picture` is a PNG with a palette, or an RGB JPEG. `size` is the paper's, in millimetres."""

    picture: bytes
    size: tuple[float, float]


def read_blank(content: bytes, page: int = 1, turn: int = 0) -> Blank:
    """`turn` is in degrees, clockwise. Raises AssetError."""
    is_pdf = b"%PDF-" in content[:1024]
    image, size = _of_pdf(content, page) if is_pdf else _of_picture(content, page)
    image = image.rotate(-turn, expand=True)
    paper = _paper(size[::-1] if turn % 180 else size, is_measured=is_pdf)
    return Blank(_small(image, paper), paper)


def page_pictures(pdf: bytes, most: int = 4) -> list[bytes]:
    """The first pages of one of our own documents as PNG, for the screen."""
    with _ONE_AT_A_TIME, pypdfium2.PdfDocument(pdf) as document:
        drawn = (document[at].render(scale=1.6) for at in range(min(len(document), most)))
        return [_saved(each.to_pil(), "PNG", compress_level=2) for each in drawn]


def _paper(size: tuple[float, float], *, is_measured: bool) -> tuple[float, float]:
    width, height = size
    if is_measured and 180 <= width <= 220 and 255 <= height <= 305:
        is_a4 = abs(width - A4[0]) < 1 and abs(height - A4[1]) < 1
        return A4 if is_a4 else (round(width, 1), round(height, 1))
    if abs(width / height * A4[1] / A4[0] - 1) < 0.04:
        return A4
    raise AssetError(
        Text(
            "The page must be upright, and A4 or near it. If it lies on its side, have it turned.",
            "页面应为纵向的 A4 或相近幅面。如页面横置，请选择旋转。",
        )
    )


def _no_such_page(page: int) -> AssetError:
    return AssetError(Text("The file has no page {n}.", "文件中没有第 {n} 页。").format(n=page))


def _of_pdf(content: bytes, number: int) -> tuple[Image.Image, tuple[float, float]]:
    try:
        with _ONE_AT_A_TIME, pypdfium2.PdfDocument(content) as document:
            if not 1 <= number <= len(document):
                raise _no_such_page(number)
            page = document[number - 1]
            _check_fonts(page)
            width, height = page.get_size()
            scale = A4[1] * _DOTS / max(width, height)
            drawn = page.render(scale=scale, draw_annots=False, may_draw_forms=False)
            return drawn.to_pil().convert("RGB"), (width / POINTS, height / POINTS)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            text = Text(
                "This PDF is encrypted. Save it again without a password.",
                "该 PDF 已加密，请去除密码后重新保存。",
            )
            raise AssetError(text) from error
        raise AssetError(_UNREADABLE) from error


def _check_fonts(page: Any) -> None:
    """A font that is left out would be drawn in another, or not at all."""
    words = page.get_textpage()
    for each in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT], textpage=words):
        font = each.get_font()
        name = font.get_base_name(errors="replace")
        if not (font.is_embedded or _BUILT_IN.match(name)) and each.extract().strip():
            text = Text(
                "The PDF does not contain its font {name}. Save it with the fonts embedded "
                "(the PDF/A option does that), or as a picture.",
                "PDF 未嵌入字体 {name}。请在保存时嵌入字体（可勾选 PDF/A 选项），或另存为图片。",
            )
            raise AssetError(text.format(name=name[:60]))


def _of_picture(content: bytes, page: int) -> tuple[Image.Image, tuple[float, float]]:
    try:
        with Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as source:
            source.draft("RGB", (2400, 2400))
            if source.width * source.height > MAX_IMAGE_PIXELS or min(source.size) < 700:
                text = Text(
                    "Scan or save the page at 100 to 600 dots an inch.",
                    "请以 100 dpi 至 600 dpi 的分辨率扫描或保存页面。",
                )
                raise AssetError(text)
            image = in_rgba(ImageOps.exif_transpose(source))
    except AssetError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise AssetError(_UNREADABLE) from error
    if page != 1:
        raise _no_such_page(page)
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    return paper, image.size


def _small(image: Image.Image, paper: tuple[float, float]) -> bytes:
    """As sharp as fits: print keeps 300 dots an inch, and a grainy scan fewer."""
    for dots, quality in ((300, 0), (200, 0), (200, 70), (150, 60), (120, 45), (100, 30)):
        width = min(image.width, round(paper[0] * dots / 25.4))
        scaled = image.resize((width, round(width * paper[1] / paper[0])), Image.Resampling.LANCZOS)
        picture = (
            _saved(scaled, "JPEG", quality=quality, optimize=True) if quality else _flat(scaled)
        )
        if len(picture) <= MOST_BYTES:
            return picture
    raise AssetError(
        Text(
            "The page is too grainy to keep certificates small. Save it as PDF from Word or WPS.",
            "页面噪点过多，会使证书文件过大。请在 Word 或 WPS 中直接另存为 PDF。",
        )
    )


def _flat(image: Image.Image) -> bytes:
    flat = image.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    # The palette averages paper with the edges of letters, and a printer would dot it grey.
    levels = flat.getpalette() or []
    colours = (levels[at : at + 3] for at in range(0, len(levels), 3))
    flat.putpalette([n for each in colours for n in ([255] * 3 if min(each) >= 250 else each)])
    return _saved(flat, "PNG", bits=8)


def _saved(image: Image.Image, kind: str, **options: Any) -> bytes:
    output = BytesIO()
    image.info.clear()
    image.save(output, kind, **options)
    return output.getvalue()
