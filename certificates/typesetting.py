"""HTML to PDF/A-3: the one place that runs WeasyPrint."""

import gc
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from io import BytesIO
from typing import Any

import lxml.html
from PIL import ImageFile

from calibration.core.text import Text
from certificates.assets import Assets
from certificates.errors import DocumentError, MissingGlyphError
from certificates.fonts import ITALIC, TITLES, document_fonts, text_typefaces
from certificates.glyphs import THE_DOCUMENT, check_text
from certificates.markup import Manuscript

# Pango's font maps and WeasyPrint's caches are not made for threads.
_ONE_AT_A_TIME = threading.Lock()
# What the style sheets print by themselves.
_GENERATED = "第页共 Page of 0123456789."


@dataclass(frozen=True)
class AssociatedFile:
    name: str
    description: str
    content: bytes


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Layout makes a million objects that live to its end; searching them finds no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def typeset(
    manuscript: Manuscript,
    assets: Assets,
    stylesheet: str = "document.css",
    associated: Sequence[AssociatedFile] = (),
    finisher: Callable[[Any, Any], None] | None = None,
) -> bytes:
    page = lxml.html.document_fromstring(manuscript.html.encode(errors="replace").decode())
    body: Any = page.find("body")
    words = [word for strip in manuscript.strips.values() for word in strip.words]
    texts = [*body.itertext(), *(word.text for word in words)]
    check_text([*texts, manuscript.html], assets)
    titles = "".join(each.text_content() for each in body.find_class("display"))
    quantities = body.xpath(f"//var/text() | //*[starts-with(@font-family, '{ITALIC}')]/text()")
    italics = "".join([*quantities, *(word.text for word in words if word.italic)])
    with _ONE_AT_A_TIME:
        weasyprint = load_weasyprint()
        from certificates.font_map import IsolatedFonts, Pen  # It needs Pango too.

        fonts = document_fonts("".join(texts) + _GENERATED, titles, italics, assets.fonts)
        fetcher = _fetcher(manuscript.images | {f"asset:{name}": fonts[name] for name in fonts})
        configuration = IsolatedFonts()
        faces = weasyprint.CSS(
            string=font_rules({family: f"asset:{family}" for family in fonts}, assets),
            font_config=configuration,
            url_fetcher=fetcher,
        )
        attachments = [
            weasyprint.Attachment(
                file_obj=BytesIO(each.content),
                name=each.name,
                description=each.description,
                relationship="Alternative",
            )
            for each in associated
        ]
        options = {
            "stylesheets": [_parsed(stylesheet), faces],
            "attachments": attachments,
            "cache": dict(manuscript.strips),
            "pdf_variant": "pdf/a-3b",
            "full_fonts": True,  # They are subsets already.
        }
        html = weasyprint.HTML(string=manuscript.html, url_fetcher=fetcher)
        try:
            document = html.render(configuration, **options)
        except weasyprint.urls.FatalURLFetchingError as error:
            text = Text("A document may not load this: {cause}", "文档不得加载此资源：{cause}")
            raise DocumentError(text.format(cause=error)) from error
        pen = Pen(document, fonts, list(text_typefaces(assets.fonts)))
        for strip in manuscript.strips.values():
            strip.ink(pen)
        pdf: bytes = document.write_pdf(finisher=finisher, **options)
        # Pango has the last word on which font draws a character.
        missing = [chr(code) for font in document.fonts.values() for code in font.missing]
    if missing:
        raise MissingGlyphError(dict.fromkeys(missing, THE_DOCUMENT))
    return pdf


def font_rules(urls: Mapping[str, str], assets: Assets) -> str:
    """The CSS that sets a document in the fonts at `urls`, which are by family."""
    families = ", ".join(family for family in text_typefaces(assets.fonts) if family in urls)
    faces = "".join(
        f'@font-face {{ font-family: {family}; src: url("{url}") }}' for family, url in urls.items()
    )
    return (
        f"{faces} html {{ font-family: {families} }}"
        f".display {{ font-family: {TITLES}, {families} }}"
        f"var {{ font-family: {ITALIC}, {families} }}"
    )


def stylesheet_text(name: str) -> str:
    return (files("certificates") / "templates" / name).read_text(encoding="utf-8")


@cache
def _parsed(stylesheet: str) -> Any:
    return load_weasyprint().CSS(string=stylesheet_text(stylesheet))


def load_weasyprint() -> Any:
    try:
        import weasyprint
    except OSError as error:
        text = Text(
            "PDFs need the system library Pango, which could not be loaded. Install it: {commands}",
            "生成 PDF 需要系统库 Pango，但未能加载。请安装：{commands}",
        )
        commands = (
            "apt-get install libpango-1.0-0 libpangoft2-1.0-0 (Debian, Ubuntu); "
            "dnf install pango (Fedora, RHEL); brew install pango (macOS); "
            "Windows: pacman -S mingw-w64-x86_64-pango in MSYS2, "
            "then set WEASYPRINT_DLL_DIRECTORIES"
        )
        raise DocumentError(text.format(commands=commands)) from error
    # Importing WeasyPrint makes Pillow accept half an image, everywhere in the process.
    ImageFile.LOAD_TRUNCATED_IMAGES = False
    return weasyprint


def _fetcher(resources: Mapping[str, bytes]) -> Any:
    """Serves `resources` and nothing else: no file, no network."""
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    fetcher = URLFetcher(allowed_protocols=(), fail_on_errors=True)
    fetcher.fetch = lambda url, headers=None: URLFetcherResponse(url, resources[url])
    return fetcher
