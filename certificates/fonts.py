"""The fonts of a document: which characters they have, how wide, and the few glyphs it needs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

import pylopdf_fonts_zh_cn
import uharfbuzz

from calibration.core.text import Text
from certificates.errors import AssetError

LATIN = "flowlims-latin"
CHINESE = "flowlims-chinese"
TITLES = "flowlims-titles"
# A serif face, since a sans-serif α can hardly be told from an a.
ITALIC = "flowlims-italic"
BUNDLED = {
    ITALIC: str(files("fontpkg_noto_serif") / "files" / "NotoSerif-Italic[wdth,wght].ttf"),
    LATIN: str(files("fontpkg_noto_sans") / "files" / "NotoSans[wdth,wght].ttf"),
    CHINESE: str(pylopdf_fonts_zh_cn.sans_path()),
    TITLES: str(pylopdf_fonts_zh_cn.serif_path()),
}
_UNUSED_TABLES = ("BASE", "STAT", "VORG", "vhea", "vmtx", "COLR", "CPAL", "SVG ")


@dataclass(frozen=True)
class Typeface:
    face: uharfbuzz.Face
    codepoints: uharfbuzz.Set


def text_typefaces(added: Sequence[bytes]) -> dict[str, Typeface]:
    """By family name, in the order in which a character is looked for."""
    return {family: _bundled(family) for family in (LATIN, CHINESE)} | {
        f"flowlims-added-{index}": _added(bytes(content)) for index, content in enumerate(added)
    }


def unprintable(text: str, added: Sequence[bytes]) -> set[str]:
    typefaces = text_typefaces(added).values()
    return {
        character
        for character in set(text) - {"\n"}
        if not any(ord(character) in typeface.codepoints for typeface in typefaces)
    }


def document_fonts(
    text: str, titles: str, italics: str, added: Sequence[bytes]
) -> dict[str, bytes]:
    """Each font cut down to the characters that it prints.

    WeasyPrint copies, hashes and subsets whole font files for every document. Handing it some
    hundred glyphs instead of thirty thousand is most of our speed.
    """
    fonts = {}
    wanted = set(map(ord, text))
    for family, typeface in text_typefaces(added).items():
        if found := {each for each in wanted if each in typeface.codepoints}:
            # Pango keeps a space in the font of the text around it.
            fonts[family] = subset(typeface.face, found | {ord(" ")})
            wanted -= found
    for family, own in ((TITLES, titles), (ITALIC, italics)):
        if own:
            fonts[family] = subset(_bundled(family).face, map(ord, f"{own} "))
    return fonts


def subset(face: uharfbuzz.Face, codepoints: Iterable[int]) -> bytes:
    request = uharfbuzz.SubsetInput()
    request.unicode_set.update(set(codepoints))
    flags = uharfbuzz.SubsetFlags
    # WeasyPrint writes glyph numbers where a PDF takes CIDs, so the two must be equal. Some
    # viewers forgive a difference; those that follow the standard draw other characters.
    request.flags = flags.NO_HINTING | flags.DESUBROUTINIZE | flags.CFF_IDENTITY_CHARSET
    request.drop_table_tag_set.update({_tag(name) for name in _UNUSED_TABLES})
    # No ligatures or alternates: what is copied from the PDF is then what was typed.
    request.layout_feature_tag_set.clear()
    request.layout_feature_tag_set.update({_tag(name) for name in ("kern", "mark", "mkmk")})
    if face.has_var_data:
        request.pin_all_axes_to_default(face)
    try:
        return bytes(uharfbuzz.subset(face, request).blob.data)
    except RuntimeError as error:
        raise AssetError(Text("The font file is damaged.", "字体文件已损坏。")) from error


@lru_cache(maxsize=4096)
def width_in_em(text: str, italic: bool = False) -> float:
    return sum(advance(character, italic) for character in text)


@lru_cache(maxsize=4096)
def advance(character: str, italic: bool) -> float:
    for family in [ITALIC] * italic + [LATIN, CHINESE]:
        font = uharfbuzz.Font(_bundled(family).face)
        if glyph := font.get_nominal_glyph(ord(character)):
            return float(font.get_glyph_h_advance(glyph) / font.face.upem)
    return 1.0


@cache
def _bundled(family: str) -> Typeface:
    return _typeface(uharfbuzz.Blob.from_file_path(BUNDLED[family]))


@lru_cache(maxsize=8)
def _added(content: bytes) -> Typeface:
    return _typeface(uharfbuzz.Blob(content))


def _typeface(blob: uharfbuzz.Blob) -> Typeface:
    face = uharfbuzz.Face(blob)
    return Typeface(face, face.unicodes)


def _tag(name: str) -> int:
    return int.from_bytes(name.encode())
