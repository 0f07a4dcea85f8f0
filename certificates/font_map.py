"""A font configuration for WeasyPrint that knows nothing of the system's fonts.

WeasyPrint's own reads the system's configuration for every document. That lets Pango substitute
whatever is installed, takes time, and leaves some 270 kB behind each time.
"""

from weasyprint.text.ffi import ffi, fontconfig, gobject, pangoft2
from weasyprint.text.fonts import FontConfiguration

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
