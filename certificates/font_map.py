"""A font configuration for WeasyPrint that knows nothing of the system's fonts.

WeasyPrint's own reads the system's configuration for every document. That lets Pango substitute
whatever is installed, takes time, and leaves some 270 kB behind each time.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import uharfbuzz
from weasyprint.pdf.fonts import Font
from weasyprint.text.ffi import ffi, fontconfig, gobject, pango, pangoft2
from weasyprint.text.fonts import FontConfiguration, get_pango_font_key

from certificates.errors import MissingGlyphError
from certificates.fonts import ITALIC
from certificates.glyphs import THE_DOCUMENT

ffi.cdef("FcConfig * FcConfigCreate (void);", override=True)


class IsolatedFonts(FontConfiguration):
    """Starts empty; @font-face rules fill it."""

    def __init__(self) -> None:
        self._config = ffi.gc(fontconfig.FcConfigCreate(), fontconfig.FcConfigDestroy)
        self.font_map = ffi.gc(pangoft2.pango_ft2_font_map_new(), gobject.g_object_unref)
        pangoft2.pango_fc_font_map_set_config(
            ffi.cast("PangoFcFontMap *", self.font_map), self._config
        )
        self.strut_layouts: dict[object, object] = {}
        self.font_features: dict[object, object] = {}


class Pen:
    """Writes text in the fonts of a rendered document, which are by family as it was given them."""

    def __init__(self, document: Any, fonts: Mapping[str, bytes], families: Sequence[str]) -> None:
        self._document = document
        self._families = [family for family in families if family in fonts]
        self._shapers = {family: uharfbuzz.Font(uharfbuzz.Face(fonts[family])) for family in fonts}
        self._embedded: dict[str, Font] = {}
        self._glyphs: dict[tuple[str, bool], tuple[str, str]] = {}

    def __call__(self, text: str, size: float, italic: bool) -> str:
        glyphs = [self._glyphs.get((each, italic)) or self._glyph(each, italic) for each in text]
        return " ".join(
            f"/{font} {size:.2f} Tf <{''.join(code for _, code in run)}> Tj"
            for font, run in groupby(glyphs, itemgetter(0))
        )

    def _glyph(self, character: str, italic: bool) -> tuple[str, str]:
        for family in [ITALIC] * italic + self._families:
            shaper = self._shapers[family]
            if glyph := shaper.get_nominal_glyph(ord(character)):
                font = self._embedded.get(family) or self._embed(family)
                font.widths[glyph] = round(shaper.get_glyph_h_advance(glyph) * 1000 / font.upem)
                font.to_unicode[glyph] = character
                return self._glyphs.setdefault((character, italic), (font.hash, f"{glyph:04x}"))
        raise MissingGlyphError({character: THE_DOCUMENT})

    def _embed(self, family: str) -> Font:
        """Under the key that WeasyPrint gives it, so that the file holds each font once."""
        font_map = self._document.font_config.font_map
        context = ffi.gc(pango.pango_font_map_create_context(font_map), gobject.g_object_unref)
        wanted = ffi.gc(pango.pango_font_description_new(), pango.pango_font_description_free)
        pango.pango_font_description_set_family(wanted, family.encode())
        pango.pango_font_description_set_absolute_size(wanted, 1000 * 1024)
        loaded = pango.pango_font_map_load_font(font_map, context, wanted)
        loaded = ffi.gc(loaded, gobject.g_object_unref)
        key, description, size = get_pango_font_key(loaded)
        font = Font(loaded, description, size)
        font.pango_font = loaded  # It owns the face.
        self._embedded[family] = self._document.fonts[key] = font
        return font
