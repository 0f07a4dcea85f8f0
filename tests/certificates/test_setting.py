"""Languages, notation and page breaks, as read back from the PDF."""

import json
import re
import tarfile
from functools import cache
from io import BytesIO
from pathlib import Path

import pytest
from pypdf import PdfReader

from calibration.core.report import Facts, Row, Table, column, fact
from calibration.core.text import Text
from certificates.pdf import render_certificate, render_original_record
from certificates.snapshot import Client, Content
from tests.certificates.documents import ASSETS, issued, pages_of, squeezed, text_of

GAS = "gas-full-range"


@cache
def documents(procedure, language="both"):
    snapshot = issued(procedure, language=language)
    return render_certificate(snapshot, ASSETS), render_original_record(snapshot, ASSETS)


def italics(pdf):
    found = []

    def note(text, _matrix, _text_matrix, font, _size):
        if font and "italic" in font["/BaseFont"]:
            found.append(text.strip())

    for page in PdfReader(BytesIO(pdf)).pages:
        page.extract_text(visitor_text=note)
    return set(found) - {""}


def test_a_chinese_document_has_no_english_word():
    text = " ".join(
        page.extract_text()
        for pdf in documents(GAS, "zh")
        for page in PdfReader(BytesIO(pdf)).pages
    )
    words = set(re.findall("[A-Za-z][a-z]{3,}", text.replace("ab" * 32, "")))
    assert words - {"qmax", "νeff", "example", "flowlims", "Air"} == set()
    assert "第1页共3页" in squeezed(text)


def test_an_english_document_has_only_the_chinese_that_was_typed():
    typed = re.compile("示例[一-鿿]*|二号流量实验室|[高级]*工程师|技术负责人|空气|黑")
    text = "".join(map(text_of, documents(GAS, "en")))
    assert re.findall("[\u3000-鿿＀-￯]", typed.sub("", text)) == []
    assert "Page1of3" in text


@pytest.mark.parametrize(
    ("procedure", "most"), [(GAS, 3), ("dp-system-itemized", 7), ("liquid-online-instantaneous", 3)]
)
def test_a_record_is_short_and_its_signatures_stand_below_figures(procedure, most):
    pages = pages_of(documents(procedure)[1])
    assert len(pages) <= most
    assert re.search("输入量.*Approvedby", pages[-1])


def test_a_plot_takes_the_table_before_it_to_its_page():
    *_, plot = issued(GAS).content.certificate_blocks
    rows = [Row(cells=[f"{at}.25"]) for at in range(40)]
    table = Table(columns=[column("Reading", "读数")], rows=rows)
    last = pages_of(render_certificate(issued(certificate_blocks=[table, plot]), ASSETS))[-1]
    assert "误差曲线" in last
    assert "39.25" in last
    assert "读数Reading0.25" not in last


def test_quantities_are_in_the_italic_font_and_figures_have_true_signs():
    certificate, record = documents("dp-system-itemized")
    assert {"U", "k", "p", "β", "ρ"} <= italics(certificate)
    text = text_of(certificate) + text_of(record)
    assert "1.71×10⁻⁵°C⁻¹" in text
    assert re.findall(r"\de[-+]\d|[A-Za-z]_[a-z]|[^\dA-Z]-\d\.\d", text) == []


def test_a_users_text_is_never_set_as_a_quantity():
    typed = "δ q_max -1e-05"
    table = Table(columns=[column("Why", "原因", numeric=False)], rows=[Row(cells=[typed])])
    title = Text("Meter {serial}", "仪表 {serial}").format(serial=typed)
    blocks = [Facts(title=title, items=[fact("Remarks", "备注", typed)]), table]
    snapshot = issued(
        client=Client(name=Text(typed, typed)), place=typed, original_record_blocks=blocks
    )
    pdf = render_original_record(snapshot, ASSETS)
    assert text_of(pdf).count(squeezed(typed)) == 6
    assert italics(pdf) == {"U", "k"}


def test_what_the_first_release_signed_prints_in_both_languages_with_every_figure():
    with tarfile.open(Path(__file__).parents[1] / "data" / "backups" / "1.0.0.tar.gz") as backup:
        rows = list(map(json.loads, backup.extractfile("rows/jobs_signedcontent/000001.jsonl")))
    content = next(Content.model_validate_json(x) for _, x in rows if '"block":"chain"' in x)
    content = content.model_copy(update={"laboratory": issued().content.laboratory})
    text = text_of(render_certificate(issued().model_copy(update={"content": content}), ASSETS))
    (chain,) = (each for each in content.certificate_blocks if each.block == "chain")
    assert "校准结果Resultsofcalibration" in text
    assert all(squeezed(box.value) in text for stage in chain.stages for box in stage)
