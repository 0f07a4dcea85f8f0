"""The laboratory's own images and fonts: all that a document takes from outside its snapshot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from io import BytesIO

import uharfbuzz
from PIL import Image, ImageOps

from calibration.core.text import Text
from certificates.errors import AssetError
from certificates.fonts import subset

MAX_FONT_BYTES = 50 * 2**20
MAX_IMAGE_PIXELS = 40_000_000
# The largest image, the seal, prints 40 mm wide: this is 300 dots an inch.
_PRINTED_PIXELS = 480


@dataclass(frozen=True)
class Assets:
    """`images` are PNG or JPEG, under the names that the snapshot uses; `fonts` TTF or OTF."""

    images: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    fonts: Sequence[bytes] = field(default=(), repr=False)


NO_ASSETS = Assets()


def check_font(content: bytes) -> None:
    """Raises AssetError, a ValueError, unless documents can embed the font."""
    if len(content) > MAX_FONT_BYTES:
        text = Text("A font may be {size} MB at most.", "字体文件不得超过 {size} MB。")
        raise AssetError(text.format(size=MAX_FONT_BYTES // 2**20))
    face = uharfbuzz.Face(content)
    if not face.unicodes or not {"glyf", "CFF "} & set(face.table_tags):
        raise AssetError(
            Text(
                "This is not a TrueType or OpenType font with outlines (.ttf, .otf or .ttc).",
                "该文件不是含轮廓的 TrueType 或 OpenType 字体（.ttf、.otf 或 .ttc）。",
            )
        )
    if ord(" ") not in face.unicodes:
        raise AssetError(Text("The font must have a space character.", "字体应包含空格字符。"))
    # fsType: 0x0002 alone is "restricted licence"; 0x0200 is "bitmaps only".
    permissions = int.from_bytes(face.reference_table("OS/2").data[8:10])
    if permissions & 0x000E == 0x0002 or permissions & 0x0200:
        raise AssetError(
            Text(
                "This font's licence forbids embedding it in a PDF.",
                "该字体的许可不允许将其嵌入 PDF。",
            )
        )
    subset(face, [max(face.unicodes)])


def printable_image(assets: Assets, name: str, what: Text) -> bytes:
    """The image upright, in RGB as PDF/A asks, and no finer than print can show."""
    if name not in assets.images:
        text = Text("The image of {what} is missing.", "缺少{what}的图片。")
        raise AssetError(text.format(what=what))
    try:
        return _for_print(bytes(assets.images[name]))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        text = Text(
            "The image of {what} is not a readable PNG or JPEG of up to {size} megapixels.",
            "{what}的图片不是可读取的 PNG 或 JPEG 文件，或超过了 {size} 百万像素。",
        )
        raise AssetError(text.format(what=what, size=MAX_IMAGE_PIXELS // 10**6)) from error


def in_rgba(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):
        # Pillow clips 16-bit grey, as scanners save it, instead of scaling it.
        image = image.point(lambda level: level / 257)
    return image.convert("RGBA")


@lru_cache(maxsize=16)
def _for_print(content: bytes) -> bytes:
    with Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as source:
        if source.width * source.height > MAX_IMAGE_PIXELS:
            raise ValueError("too many pixels")
        image = ImageOps.exif_transpose(source)
    image = in_rgba(image)
    image.thumbnail((_PRINTED_PIXELS, _PRINTED_PIXELS))
    # Nothing prints beneath an image, so white paper stands in for transparency.
    paper = Image.new("RGB", image.size, "white")
    paper.paste(image, mask=image)
    output = BytesIO()
    paper.save(output, "JPEG", quality=88, subsampling=0)
    return output.getvalue()
