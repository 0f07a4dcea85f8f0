"""Fonts, images and the system's libraries."""

import pickle
import subprocess
import sys
from io import BytesIO

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image
from pypdf import PdfReader

from calibration.core.report import Paragraph, Plot
from calibration.core.text import Text
from certificates.assets import Assets, check_font, printable_image
from certificates.errors import DocumentError, MissingGlyphError
from certificates.glyphs import check_glyphs
from certificates.markup import Manuscript
from certificates.pdf import render_certificate, render_report
from certificates.snapshot import Client
from certificates.typesetting import typeset
from tests.certificates.documents import ASSETS, issued, ring, text_of

RARE = "𠮷"
RARE_CLIENT = Client(name=Text("Yoshida Water", f"{RARE}田水务"))
LOGO = Text("the logo", "标志")


def font_with(character, permissions=0, space=" "):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 800))
    pen.lineTo((900, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "space", "added"])
    builder.setupCharacterMap({ord(space): "space", ord(character): "added"})
    blank = TTGlyphPen(None).glyph()
    builder.setupGlyf({".notdef": blank, "space": blank, "added": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "space": (300, 0), "added": (1000, 100)})
    builder.setupHorizontalHeader(ascent=880, descent=-120)
    builder.setupNameTable({"familyName": "Added", "styleName": "Regular"})
    builder.setupOS2(fsType=permissions)
    builder.setupPost()
    output = BytesIO()
    builder.save(output)
    return output.getvalue()


def say(words, assets=ASSETS):
    return render_report(Text("", "报告"), None, "", [Paragraph(text=Text("", words))], assets)


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_a_missing_glyph_is_named_with_its_place():
    with pytest.raises(MissingGlyphError) as raised:
        check_glyphs(issued(client=RARE_CLIENT).content, ASSETS)
    assert f"{RARE} (U+20BB7) in the client's name or address (“{RARE}田水务”)" in str(raised.value)
    assert "客户名称" in raised.value.text.zh
    assert pickle.loads(pickle.dumps(raised.value)).text == raised.value.text


def test_a_signers_name_is_checked_too():
    check_glyphs(issued().content, ASSETS, ["王芳"])
    with pytest.raises(MissingGlyphError, match=f"王{RARE}"):
        check_glyphs(issued().content, ASSETS, [f"王{RARE}"])


@pytest.mark.parametrize("character", [RARE, "א", "😀", "\ud800"], ids=ascii)
def test_rendering_refuses_a_missing_glyph_whatever_the_system_has(character):
    with pytest.raises(MissingGlyphError, match=f"U\\+{ord(character):04X}"):
        say(f"名称{character}")


def test_an_added_font_prints_what_was_missing():
    font = font_with(RARE)
    check_font(font)
    snapshot = issued(client=RARE_CLIENT)
    with pytest.raises(MissingGlyphError):
        render_certificate(snapshot, ASSETS)
    assert f"{RARE}田水务" in text_of(render_certificate(snapshot, Assets(ASSETS.images, [font])))


def test_an_added_font_serves_titles_plots_and_text_with_spaces():
    words = Text("", f"{RARE} 田 {RARE} {RARE}")
    plot = Plot(title=Text("Plot", "图"), x_label=words, y_label=Text("y", "y"), series=[])
    pdf = render_report(words, None, "", [plot], Assets(fonts=[font_with(RARE)]))
    assert text_of(pdf).count(f"{RARE}田{RARE}{RARE}") == 3


def test_a_glyph_that_pango_finds_missing_is_refused_too():
    # Pango takes a space from the font before it, and this one skipped check_font.
    with pytest.raises(MissingGlyphError, match="U\\+0020"):
        say(f"{RARE} {RARE}", Assets(fonts=[font_with(RARE, space="_")]))


def test_symbols_print_and_invisible_characters_are_dropped():
    symbols = "m³·h⁻¹ CO₂ ℃ ≤ ± √ ∞ Δ ν ① Ⅱ ™ ⚾"
    assert f"{''.join(symbols.split())}ABC" in text_of(say(f"{symbols}\ufeffA\u200b\tB\u202e\x00C"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a TrueType"),
        (ring("red"), "not a TrueType"),
        (font_with(RARE)[:200], "not a TrueType"),
        (font_with(RARE, permissions=2), "forbids embedding"),
        (font_with(RARE, space="_"), "space character"),
    ],
    ids=["empty", "image", "truncated", "restricted", "spaceless"],
)
def test_an_unusable_font_is_refused(content, cause):
    with pytest.raises(ValueError, match=cause):
        check_font(content)


def test_a_missing_or_unreadable_image_is_named():
    with pytest.raises(DocumentError, match="image of the logo is missing"):
        render_certificate(issued())
    with pytest.raises(DocumentError, match="image of the logo is not a readable"):
        printable_image(Assets({"logo": ring("red")[:300]}), "logo", LOGO)


@pytest.mark.parametrize(
    ("mode", "kind", "colour", "expected"),
    [
        ("CMYK", "JPEG", (0, 255, 255, 0), (255, 0, 0)),
        ("RGBA", "PNG", (0, 0, 0, 0), (255, 255, 255)),
        ("I;16", "PNG", 32896, (128, 128, 128)),
    ],
)
def test_images_become_small_and_rgb(mode, kind, colour, expected):
    saved = BytesIO()
    Image.new(mode, (1200, 600), colour).save(saved, kind)
    image = Image.open(BytesIO(printable_image(Assets({"a": saved.getvalue()}), "a", LOGO)))
    assert image.size == (480, 240)
    assert image.getpixel((9, 9)) == pytest.approx(expected, abs=2)


def test_a_document_can_load_its_own_images_and_no_file(tmp_path):
    (tmp_path / "logo.png").write_bytes(ring("red"))
    url = (tmp_path / "logo.png").as_uri()
    html = f'<body><img src="{url}">'
    pdf = typeset(Manuscript(html, {url: ring("red")}), Assets())
    assert len(PdfReader(BytesIO(pdf)).pages[0].images) == 1
    with pytest.raises(DocumentError, match="may not load"):
        typeset(Manuscript(html, {}), Assets())


def test_without_pango_modules_import_and_rendering_names_the_package():
    finished = python(
        "import sys, cffi\n"
        "def absent(*arguments): raise OSError('cannot load library')\n"
        "cffi.FFI.dlopen = absent\n"
        "from certificates import errors, glyphs, labels, pdf, plots\n"
        "assert 'weasyprint' not in sys.modules\n"
        "try: labels.render_labels([labels.Label('a', [])])\n"
        "except errors.DocumentError as error: print(error)"
    )
    assert "apt-get install libpango-1.0-0" in finished.stdout
