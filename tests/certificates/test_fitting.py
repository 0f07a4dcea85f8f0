"""Nothing runs off the page, and nothing is lost to make it fit."""

import re
import shutil
import subprocess
from io import BytesIO

import pytest
from pypdf import PdfReader

from calibration.core.report import Chain, Facts, Row, Table, column, fact
from calibration.core.text import Text
from certificates.errors import DocumentError
from certificates.labels import Label, render_labels
from certificates.lines import Setting
from certificates.pdf import render_certificate, render_report
from certificates.snapshot import Client
from certificates.tables import draw_table
from tests.certificates.documents import ASSETS, LABORATORY, issued, pages_of, text_of

POINTS_PER_MM = 72 / 25.4
LONG = Text(
    "Example Petroleum and Natural Gas Pipeline Network Group Co., Ltd., North-East Branch",
    "示例石油天然气管网集团有限公司东北分公司计量测试中心第三计量站（示例经济技术开发区）",
)
needs_poppler = pytest.mark.skipif(
    not shutil.which("pdftotext"), reason="pdftotext (poppler-utils) measures where words stand"
)


def report(*blocks):
    return render_report(Text("Report", "报告"), None, "R-1", blocks)


def numbers(columns, rows):
    return Table(
        columns=[column(f"Pressure {at}", f"压力{at}", "kPa") for at in range(columns)],
        rows=[
            Row(cells=[f"−{1000 + row}.{100 + at}" for at in range(columns)]) for row in range(rows)
        ],
    )


def far_corner_mm(pdf):
    words = subprocess.run(
        ["pdftotext", "-bbox", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout.decode()
    return [
        max(map(float, re.findall(rf'{edge}="([\d.]+)"', words))) / POINTS_PER_MM
        for edge in ("xMax", "yMax")
    ]


@pytest.mark.parametrize("columns", [1, 12, 30])
def test_no_figure_of_a_wide_table_is_broken_or_lost(columns):
    table = numbers(columns, 2)
    words = PdfReader(BytesIO(report(table))).pages[0].extract_text().split()
    assert {cell for row in table.rows for cell in row.cells} <= set(words)


def test_a_table_too_wide_for_the_smallest_type_continues_with_its_first_column():
    parts = draw_table(numbers(30, 1), Setting())
    assert len(draw_table(numbers(12, 1), Setting())) == 1
    assert [part.body[0].words[0].text for part in parts] == ["−1000.100"] * 3


def test_a_long_table_repeats_its_header_on_each_page():
    pages = pages_of(report(numbers(2, 100)))
    assert len(pages) == 3
    assert all("压力1" in page for page in pages)
    assert "−1099.101" in pages[-1]


def test_a_remark_longer_than_a_page_is_printed_whole():
    remark = "\n".join(f"第{line}行" for line in range(120))
    text = text_of(report(Facts(items=[fact("Remarks", "备注", remark)])))
    assert re.findall(r"第(\d+)行", text) == [str(line) for line in range(120)]


@needs_poppler
def test_long_names_and_wide_blocks_stay_inside_the_margins():
    unbroken = "W" * 150
    snapshot = issued(
        laboratory=LABORATORY.model_copy(update={"name": LONG}),
        client=Client(name=LONG, address=LONG),
        place=unbroken,
        certificate_blocks=[
            numbers(14, 1),
            Table(columns=[column("Path", "路径")] * 3, rows=[Row(cells=[unbroken] * 3)]),
            Chain(title=LONG, stages=[[fact("Stage", "环节", unbroken)]] * 7),
        ],
    )
    pdf = render_certificate(snapshot, ASSETS)
    assert far_corner_mm(pdf)[0] < 210 - 17.5
    assert "lab@example.org" in pages_of(pdf)[0]


def test_each_label_is_one_page_of_70_by_40_mm():
    labels = [Label(f"https://lab.example.org/i/{n}/", ["流量计", f"SN-{n}"]) for n in range(3)]
    pdf = render_labels(labels)
    assert pages_of(pdf) == ["流量计SN-0", "流量计SN-1", "流量计SN-2"]
    box = PdfReader(BytesIO(pdf)).pages[0].mediabox
    assert [round(side / POINTS_PER_MM) for side in (box.width, box.height)] == [70, 40]


@needs_poppler
def test_a_long_name_gives_way_to_the_serial_number_on_a_label():
    pdf = render_labels([Label("https://lab.example.org/", [LONG.zh * 9, LONG.en, "SN-7731"])])
    (page,) = pages_of(pdf)
    assert "…" in page
    assert page.endswith("SN-7731")
    right, bottom = far_corner_mm(pdf)
    assert right < 69
    assert bottom < 39


@pytest.mark.parametrize(
    ("labels", "cause"), [([], "no labels"), ([Label("a" * 5000, [])], "too long for a QR")]
)
def test_labels_that_cannot_be_made_are_refused(labels, cause):
    with pytest.raises(DocumentError, match=cause):
        render_labels(labels)
