"""A laboratory's own form: what is made of its blank pages, and what is printed on them."""

import io
import re

import numpy as np
import pytest
from PIL import Image, ImageChops
from pypdf import PdfReader, PdfWriter
from pypdf.actions import JavaScript
from pypdf.annotations import FreeText
from pypdf.generic import NameObject

from calibration import calculate
from calibration.core.text import Text
from calibration.registry import get_procedure
from certificates.assets import Assets
from certificates.content import draft_snapshot
from certificates.errors import AssetError
from certificates.forms.backgrounds import without_background
from certificates.forms.blanks import MOST_BYTES, page_pictures, read_blank
from certificates.forms.items import faults
from certificates.forms.layout import Form, Margins
from certificates.pdf import render_certificate
from certificates.snapshot import Client
from tests.certificates.blank_forms import blank_pdf, layout


def opened(picture):
    return Image.open(io.BytesIO(picture)).convert("RGB")


def saved(image, kind, **options):
    image.save(output := io.BytesIO(), kind, **options)
    return output.getvalue()


def edited(change):
    writer = PdfWriter(clone_from=io.BytesIO(blank_pdf()))
    change(writer)
    writer.write(output := io.BytesIO())
    return output.getvalue()


def form_of(placed):
    return Form(name="F", version=1, width=210, height=297, cover="c", inner="i", layout=placed)


@pytest.fixture(scope="module")
def cover():
    return read_blank(blank_pdf())


def test_scripts_and_annotations_leave_no_trace(cover):
    def burden(writer):
        writer.add_open_action(JavaScript("app.alert('hello')"))
        writer.add_annotation(0, FreeText(text="note", rect=(50, 50, 300, 300)))

    assert read_blank(edited(burden)) == cover
    assert opened(cover.picture).size == (2480, 3507)
    assert opened(cover.picture).getpixel((5, 5)) == (255, 255, 255)


def test_a_page_on_its_side_is_turned_when_asked():
    sideways = edited(lambda writer: writer.pages[0].rotate(90))
    with pytest.raises(AssetError, match="upright"):
        read_blank(sideways)
    picture = np.array(opened(read_blank(sideways, turn=270).picture)).min(axis=2)
    # The title is in the upper part, 50 to 65 mm down, and nothing is as far from the foot.
    assert picture[600:760, 300:2200].min() < 100 < picture[-520:-440, 300:2200].min()


def test_a_grainy_scan_is_made_small(cover):
    grain = np.random.default_rng(1).normal(-12, 6, (3507, 2480, 1))
    scan = (np.array(opened(cover.picture)) + grain).clip(0, 255).astype("uint8")
    upload = saved(Image.fromarray(scan), "JPEG", quality=95)
    blank = read_blank(upload)
    assert len(upload) > 2_000_000 > MOST_BYTES >= len(blank.picture)
    assert blank.size == (210, 297)
    assert opened(blank.picture).width >= 1240


def leave_out_fonts(writer):
    for font in writer.pages[0]["/Resources"]["/Font"].values():
        descriptor = font["/DescendantFonts"][0]["/FontDescriptor"]
        for name in ("/FontFile2", "/FontFile3"):
            descriptor.pop(NameObject(name), None)


@pytest.mark.parametrize(
    ("upload", "cause"),
    [
        (lambda: edited(lambda writer: writer.encrypt("secret")), "encrypted"),
        (lambda: edited(leave_out_fonts), "does not contain its font"),
        (lambda: blank_pdf()[:900], "damaged"),
        (lambda: b"PK\x03\x04 a .docx", "save the form as PDF"),
        (lambda: saved(Image.new("RGB", (210, 297)), "PNG"), "dots an inch"),
        (lambda: saved(Image.new("1", (7000, 9900)), "PNG"), "dots an inch"),
        (lambda: saved(Image.new("RGB", (900, 900)), "PNG"), "A4"),
    ],
)
def test_an_unusable_blank_is_refused_with_its_cause(upload, cause):
    with pytest.raises(AssetError, match=cause):
        read_blank(upload())


@pytest.mark.parametrize(
    ("placed", "kind", "fault"),
    [
        (layout([("cover", "client_address")]), "calibration", "must also show Client's address"),
        (layout([("inner", "page")]), "calibration", "Inner page: a certificate must also show"),
        (layout(), "verification", "Conclusion, Valid until"),
        (layout(model=(70, 150, 110, 9)), "calibration", "overlap"),
        (layout(qr=(200, 228, 24, 24)), "calibration", "runs off the page"),
        (layout(number=(95, 78, 20, 7)), "calibration", "needs at least 35 mm"),
        (layout().model_copy(update={"margins": Margins(top=20)}), "calibration", "results flow"),
        (layout().model_copy(update={"margins": Margins(left=80)}), "calibration", "must leave"),
    ],
)
def test_a_form_that_would_print_badly_or_too_little_has_faults(placed, kind, fault):
    assert faults(form_of(layout()), "calibration") == []
    assert fault in " ".join(each.en for each in faults(form_of(placed), kind))


def test_no_text_is_cut_and_the_copy_lacks_only_the_background(cover):
    record = get_procedure("averaging-pitot").example()
    draft = draft_snapshot(calculate(record), record, "zh")
    name, address = "某某市第一水务集团" * 7, "很长的地址" * 58
    client = Client(name=Text("", name), address=Text("", address))
    placed = layout().model_copy(update={"margins": Margins(left=35, right=35, bottom=60)})
    content = draft.content.model_copy(update={"form": form_of(placed), "client": client})
    white = saved(Image.new("RGB", (800, 1131), "white"), "JPEG")
    assets = Assets({"c": cover.picture, "i": white})
    pdf = render_certificate(draft.model_copy(update={"content": content}), assets)
    copy = without_background(pdf)

    texts, copied = (
        [re.sub(r"\s", "", page.extract_text()) for page in PdfReader(io.BytesIO(each)).pages]
        for each in (pdf, copy)
    )
    assert name in texts[0]
    assert "见第2页" in texts[0]
    assert address in texts[1]
    assert copied == texts

    def inked(picture, top=0, bottom=297):
        page = opened(picture)
        scale = page.width / 210
        part = page.crop((0, round(top * scale), page.width, round(bottom * scale)))
        edges = ImageChops.invert(part).convert("L").point(lambda n: 255 * (n > 80)).getbbox()
        return edges and [edge / scale for edge in edges]

    whole, bare = page_pictures(pdf, 1), page_pictures(copy)
    assert inked(whole[0], bottom=70)
    assert not inked(bare[0], bottom=70)
    left, top, right, bottom = inked(bare[0], 90, 112)
    assert 69.5 < left < right < 180.5
    assert 9.5 < top < bottom < 19.5
    for page in bare[1:]:
        left, _, right, bottom = inked(page, top=33)
        assert 34.5 < left < right < 175.5
        assert 33 + bottom < 297 - 59.5


def test_a_seal_lets_the_form_show_through_and_no_text_is_blended():
    record = get_procedure("averaging-pitot").example()
    draft = draft_snapshot(calculate(record), record, "en")
    laboratory = draft.content.laboratory.model_copy(update={"seal": "s"})
    content = draft.content.model_copy(update={"form": form_of(layout()), "laboratory": laboratory})
    yellow = saved(Image.new("RGB", (80, 113), (255, 255, 0)), "JPEG")
    seal = saved(Image.new("RGB", (80, 80), (255, 0, 255)), "PNG")
    issued = draft.model_copy(update={"content": content, "number": "1"})
    pdf = render_certificate(issued, Assets({"c": yellow, "i": yellow, "s": seal}))

    page = opened(page_pictures(pdf, 1)[0])
    middle_of_seal = page.getpixel((56 * page.width // 210, 199 * page.height // 297))
    assert middle_of_seal == pytest.approx((255, 0, 0), abs=12)
    drawn = b"".join(each.get_contents().get_data() for each in PdfReader(io.BytesIO(pdf)).pages)
    assert len(re.findall(rb"q /Ink gs /\w+ Do Q", drawn)) == drawn.count(b"/Ink") == 1


def test_the_built_in_cover_has_its_page_to_itself():
    record = get_procedure("master-meter-facility").example()
    pdf = render_certificate(draft_snapshot(calculate(record), record, "en"))
    cover, second, *_ = (page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert "Basis of verification" in second
    assert "Basis of verification" not in cover
